"""The band and the frames follow the recordings, or the user."""

import csv

import numpy as np
import pytest
import soxr
from scipy.signal.windows import tukey

import audiohelix
from tests.sounds import hiss, mixed, write


def sweep(first, last, seconds, rate, wobble=(1,)):
    hertz = np.linspace(first, last, round(seconds * rate))
    hertz *= np.interp(np.linspace(0, 1, len(hertz)), np.linspace(0, 1, len(wobble)), wobble)
    return 0.2 * tukey(len(hertz), 0.3) * np.sin(2 * np.pi * np.cumsum(hertz) / rate)


def calling(seed, first, last, seconds, rate, starts, length):
    """Each call has a pitch and a length of its own, so they are takes."""
    random = np.random.default_rng(seed)
    calls = [
        (at, sweep(first, last, seconds * random.uniform(0.9, 1.1), rate, random.uniform(0.96, 1.04, 6)))
        for at in starts
    ]
    return mixed(hiss(seed, length, rate, level=0.002), calls, rate)


def bat(seed, starts=(0.2, 0.4, 0.65, 0.8), length=1):
    return calling(seed, 70_000, 40_000, 0.008, 192_000, starts, length)


def bird(seed, rate=22_050):
    return calling(seed, 2000, 3200, 0.12, rate, [0.3, 0.9, 1.3, 1.9], 2.4)


def test_bats_and_birds_share_a_folder_and_a_scan(tmp_path, discover):
    for seed in range(3):
        write(tmp_path / f"sounds/bat{seed}.wav", bat(seed), 192_000)
        write(tmp_path / f"sounds/wren{seed}.wav", bird(seed))
    write(tmp_path / "sounds/wren-by-day.wav", bird(7, 192_000), 192_000)
    run = discover()
    found = sorted((len(motif.sites), {site.file[:3] for site in motif.sites}) for motif in run.motifs)
    assert found == [(12, {"bat"}), (16, {"wre"})]
    assert all(len(run.letters(each.file, 0.2, 0.6)) >= 10 for each in run.recordings)
    assert len(run.sounds) == 28

    write(tmp_path / "new/bat.wav", bat(8), 192_000)
    write(tmp_path / "new/wren.wav", bird(9))
    later = audiohelix.scan(run.folder, tmp_path / "new", tmp_path / "later")
    for ours, theirs in zip(run.motifs, later.motifs, strict=True):
        assert [site.file[:3] for site in theirs.sites] == [ours.sites[0].file[:3]] * 4


def test_ultrasound_is_heard_though_every_file_opens_with_other_sound(tmp_path, discover):
    for seed in range(26):
        opening = [(0.1 + 0.4 * at, sweep(1000, 1000, 0.3, 192_000)) for at in range(5)]
        samples = mixed(
            bat(seed, np.array([2.2, 2.5, 2.9]) + seed * np.array([0.004, -0.003, 0]), 3.1), opening, 192_000
        )
        write(tmp_path / f"sounds/{seed}.wav", samples, 192_000)
    assert [len(motif.sites) for motif in discover().motifs if motif.kind == "take"] == [78]


@pytest.mark.parametrize("stored_at", [8000, 44_100], ids=["a lower rate", "once a lower rate"])
def test_a_call_is_one_motif_whichever_recorder_heard_it(tmp_path, discover, caplog, stored_at):
    for seed in range(6):
        samples = bird(seed, 44_100)
        samples += 2 * samples**2 + 10 * samples**3  # Overtones, which the narrow recorder misses.
        rate = stored_at if seed % 2 else 44_100
        samples = soxr.resample(soxr.resample(samples, 44_100, 8000), 8000, rate) if seed % 2 else samples
        write(tmp_path / f"sounds/{seed}.wav", samples, rate)
    assert [len(motif.sites) for motif in discover().motifs] == [24]
    assert "so takes are compared below" in caplog.text


def test_one_narrow_recording_does_not_narrow_the_band_of_all(tmp_path, discover, caplog):
    for seed in range(6):
        write(tmp_path / f"sounds/{seed}.wav", bird(seed, rate := 22_050 if seed else 8000), rate)
    assert discover().hearings[1].high_hz == 11_025
    assert "sampled at 8,000 to 22,050 Hz" in caplog.text


@pytest.mark.parametrize(
    ("call", "rate", "options"),
    [
        ((23, 18, 1.0), 200, {"min_frequency": 15, "max_frequency": 28}),
        ((23, 18, 1.0), 200, {}),
        ((17, 20, 4.0), 1000, {"min_frequency": 10, "max_frequency": 40, "min_duration": 2}),
        ((1000, 1400, 7.0), 8000, {"min_duration": 5}),
    ],
    ids=["fin whale", "fin whale unaided", "elephant", "siren"],
)
def test_a_narrow_band_or_a_long_duration_is_followed(tmp_path, discover, call, rate, options):
    starts = call[2] * (3 + 12 * np.arange(10) + np.random.default_rng(0).uniform(0, 4, 10))
    write(tmp_path / "sounds/deep.wav", calling(0, *call, rate, starts, 130 * call[2]), rate)
    run = discover(**options)
    assert [sound.start for sound in run.sounds] == pytest.approx(list(starts), abs=0.7 * call[2])
    assert sum(sound.motif == 1 for sound in run.sounds) >= 9


def test_a_sound_that_is_heard_once_is_listed_and_is_the_most_unusual(tmp_path, discover):
    for seed in range(3):
        rare = [(2.1, sweep(7000, 5000, 0.2, 22_050))] * (seed == 1)
        write(tmp_path / f"sounds/={seed}.wav", mixed(bird(seed), rare))
    run = discover()
    later = audiohelix.scan(run, tmp_path / "sounds", tmp_path / "later")
    for each in (run, later):
        assert audiohelix.load_run(each.folder).sounds == each.sounds
        rare = max(each.sounds, key=lambda sound: sound.novelty)
        assert (rare.file, rare.motif) == ("=1.wav", None)
        assert (rare.start, rare.end) == pytest.approx((2.1, 2.3), abs=0.03)
        with (each.folder / "sounds.csv").open() as table:
            rows = list(csv.DictReader(table))
        assert list(rows[0])[:7] == ["file", "start", "end", "low_hz", "high_hz", "time", "motif"]
        assert sorted(row["motif"] for row in rows) == ["", *["1"] * 12]
        assert not any(row["file"].startswith("=") for row in rows)


@pytest.mark.parametrize("channels", [2, 4])
def test_a_whistle_does_not_cancel_between_spaced_microphones(tmp_path, discover, channels):
    starts = 0.5 + 1.1 * np.arange(8)
    whistles = mixed(np.zeros(240_000), [(at, 0.1 * sweep(2400, 2400, 0.2, 24_000)) for at in starts], 24_000)
    hum = 0.1 * np.sin(2 * np.pi * 120 * np.arange(240_000) / 24_000)
    # Half a period apart, which the mean of the waveforms would lose.
    heard = [np.roll(whistles, 5 * at) + hum + hiss(at, 10, 24_000, 0.002) for at in range(channels)]
    write(tmp_path / "sounds/pair.wav", np.transpose(heard), 24_000)
    found = [sound.start for sound in discover().sounds if sound.high_hz > 2000]
    assert found == pytest.approx(list(starts), abs=0.05)
