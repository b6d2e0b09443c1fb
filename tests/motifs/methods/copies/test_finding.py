"""Sounds planted at known times come back, through the real binaries."""

import re
from dataclasses import replace
from zlib import crc32

import numpy as np
import pytest
import soxr
from Bio import SeqIO

import audiohelix
from audiohelix.motifs.methods.copies import index
from tests.sounds import RATE, has_exactly, hiss, hum, mixed, tune, wandering_noise, write


def plant(folder, sound, starts, seconds=4.0, rate=RATE, level=0.02, stem="take"):
    """One file for each list of starts. Returns every (file, start, end)."""
    truth = []
    for number, of_file in enumerate(starts):
        name = f"{stem}{number}.wav"
        host = hiss(crc32(name.encode()), seconds, rate, level)
        write(folder / name, mixed(host, [(start, sound) for start in of_file], rate), rate)
        truth += [(name, start, start + len(sound) / rate) for start in of_file]
    return truth


def masked_letters(run):
    with (run.folder / "masked.fasta").open() as fasta:
        return [str(record.seq) for record in SeqIO.parse(fasta, "fasta")]


def test_each_sound_is_one_motif_with_all_its_sites(planted):
    assert len(planted.run.motifs) == 2
    for truth in planted.truth:
        assert any(has_exactly(motif, truth) for motif in planted.run.motifs)


def test_the_index_of_a_large_library_finds_them_too(planted, tmp_path, monkeypatch):
    # Otherwise it takes a day of sound to divide a list, and as long to fill a second run.
    monkeypatch.setattr(index, "COPIES", replace(index.COPIES, max_lists=2, list_size=24))
    monkeypatch.setattr(index, "_TASKS_A_RUN", 1)
    monkeypatch.setattr(index, "BLOCK", 128)
    first, second = (audiohelix.discover(planted.sounds, tmp_path / name) for name in "ab")
    assert all(any(has_exactly(motif, truth) for motif in first.motifs) for truth in planted.truth)
    assert (first.folder / "sites.csv").read_bytes() == (second.folder / "sites.csv").read_bytes()


def test_every_motif_is_the_one_in_its_meme_xml(planted):
    for motif in planted.run.motifs:
        (found,) = audiohelix.read_meme_xml(planted.run.folder / "chunks" / motif.chunk / "meme.xml").motifs
        assert np.array_equal(motif.pwm, found.pwm)
        assert motif.pwm.shape[1] == len(planted.run.alphabet.letters)
        assert all(0 < site.p_value < 1e-6 for site in motif.sites)


def test_times_stay_true_after_a_masked_stretch(tmp_path, discover):
    truth = []
    for number, drone in enumerate([3.0, 5.5, 8.25]):
        after = mixed(hiss(number, 3), [(1.0, tune(0))])
        write(tmp_path / f"sounds/{number}.wav", np.concatenate([np.zeros(round(drone * RATE)), after]))
        truth.append((f"{number}.wav", drone + 1, drone + 2))
    run = discover()
    assert all("?" * 40 in letters for letters in masked_letters(run))
    assert has_exactly(run.motifs[0], truth)


def test_the_paper_preset_keeps_times_after_a_drone_and_across_a_chunks_edge(tmp_path, discover):
    starts = [[*np.arange(1.5, 47, 6.0), 49.5, 53.1, 56.7], [5.0, 7.3]]
    sound = tune(0, 0.8, note=0.04)
    write(tmp_path / "sounds/0.wav", mixed(hiss(0, 59), [(at, sound) for at in starts[0]]))
    late = np.concatenate([hum(4), hiss(1, 5)])
    write(tmp_path / "sounds/1.wav", mixed(late, [(at, sound) for at in starts[1]]))
    run = discover(preset="paper", min_duration=0.75, max_duration=0.85)

    assert "?" * 150 in masked_letters(run)[1]
    first_chunk = (run.folder / "chunks/chunk-0001/sequences.fasta").read_text()
    edge = int(re.findall(r"/(\d+)$", first_chunk, re.MULTILINE)[-1]) * 0.02
    assert 49.5 < edge < 50.3
    sites = [site for motif in run.motifs[:2] for site in motif.sites]
    for number, of_file in enumerate(starts):
        for start in of_file:
            spans = [(site.start, site.end) for site in sites if site.file == f"{number}.wav"]
            assert pytest.approx((start, start + 0.8), abs=0.1) in spans


@pytest.mark.parametrize("starts", [[[1.0], [2.3], [], []], [[0.5, 2.6]]], ids=["two files", "one file"])
def test_a_sound_that_occurs_twice(tmp_path, discover, caplog, starts):
    truth = plant(tmp_path / "sounds", tune(3), starts)
    (motif,) = discover().motifs
    assert "untried" not in caplog.text
    assert has_exactly(motif, truth)


def test_a_sound_at_the_very_start_and_end_of_a_file(tmp_path, discover):
    truth = plant(tmp_path / "sounds", tune(3), [[0.0], [3.0], [1.5]])
    (motif,) = discover().motifs
    assert has_exactly(motif, truth)
    assert all(0 <= site.start < site.end <= 4 for site in motif.sites)


def test_a_sound_under_others_as_loud_and_at_other_speeds(tmp_path, discover):
    truth = []
    for number, speed in enumerate([1, 0.97, 1.03, 0.99, 1.02, 1]):
        sound, start = soxr.resample(tune(0), RATE * speed, RATE), 0.5 + 0.37 * number
        host = tune(100 + number, 4.0, note=0.2) + hiss(number, 4)
        write(tmp_path / f"sounds/{number}.wav", mixed(host, [(start, sound)]))
        truth.append((f"{number}.wav", start, start + 1))
    assert has_exactly(discover().motifs[0], truth, within=0.2)


def test_a_jingle_wider_than_memes_widest_motif_is_one_motif(tmp_path, discover):
    truth = plant(tmp_path / "sounds", tune(5, 20.0, note=0.2), [[7.0, 41.3, 80.7]], seconds=110)
    (motif,) = discover().motifs
    assert has_exactly(motif, truth, within=0.2)


def test_fimo_completes_a_motif_with_more_sites_than_its_chunk(tmp_path, discover):
    starts = 1 + 2.1 * np.arange(60) + np.random.default_rng(0).uniform(0, 0.8, 60)
    truth = plant(tmp_path / "sounds", tune(2, 0.6), [starts], seconds=130)
    run = discover()
    assert has_exactly(run.motifs[0], truth)
    (found,) = audiohelix.read_meme_xml(run.folder / "chunks" / run.motifs[0].chunk / "meme.xml").motifs
    assert len(found.sites) < len(truth)


def test_a_shared_sound_outranks_a_clock_and_the_clock_comes_once(tmp_path, discover):
    truth = plant(tmp_path / "sounds", tune(0), [[1.0], [2.0], [0.4], [2.7]])
    ticks = plant(tmp_path / "sounds", tune(9, 0.2, note=0.05), [np.arange(0.5, 59, 0.5)], 60, stem="clock")
    shared, clock = discover().motifs
    assert has_exactly(shared, truth)
    assert clock.duration <= 0.52
    assert all(site.start % 0.5 > 0.18 or site.start % 0.5 < 0.02 for site in clock.sites)  # Not in a tick.
    assert len(clock.sites) == pytest.approx(len(ticks), rel=0.1)


@pytest.mark.parametrize("period", [0.32, 0.45, 0.6, 0.77])
@pytest.mark.parametrize("seed", [3, 9])
def test_a_clocks_logo_reaches_the_tick_that_is_its_site(tmp_path, discover, period, seed):
    starts = np.arange(0.1, 7.5, period)
    plant(tmp_path / "sounds", tune(seed, 0.1, note=0.05), [starts], 8)
    (clock,) = discover().motifs
    site = clock.sites[len(clock.sites) // 2]
    (tick,) = (middle - site.start for middle in starts + 0.05 if site.start <= middle < site.end)
    assert clock.pwm_start < tick + 0.05 and tick - 0.05 < clock.pwm_start + clock.pwm_duration


@pytest.mark.parametrize("wander", [0, 4, 9])
def test_noise_has_no_motif(tmp_path, discover, wander):
    write(tmp_path / "sounds/noise.wav", wandering_noise(wander, 20, wander))
    run = discover()
    assert run.motifs == ()
    assert run.report.is_file()
    assert (run.folder / "sites.csv").read_text().splitlines() == [
        "motif,file,start,end,p_value,similarity,kind,low_hz,high_hz,name,time"
    ]


def test_tunes_that_differ_share_a_few_notes_at_most(tmp_path, discover):
    for number in range(6):
        write(tmp_path / f"sounds/{number}.wav", mixed(hiss(number, 4), [(1.0, tune(number, 2.0))]))
    for motif in discover().motifs:
        assert motif.duration <= 0.4
        if len(motif.sites) > 2:  # Among 120 notes, several have one pitch. Those are takes of a note.
            assert motif.kind == "take"


def test_a_hum_is_no_motif_and_nor_is_the_cut_at_each_end_of_it(tmp_path, discover):
    for number in range(3):
        write(tmp_path / f"sounds/{number}.wav", hum(5) + hiss(number, 5, level=0.01))
    assert discover().motifs == ()


def test_min_sites_and_max_motifs(tmp_path, discover):
    often = plant(tmp_path / "sounds", tune(0), [[1.0], [2.0], [0.4], [2.7]])
    plant(tmp_path / "sounds", tune(1), [[1.0], [2.2]], stem="rarely")
    assert len(discover().motifs) == 2
    for settings in ({"min_sites": 3}, {"max_motifs": 1}):
        (motif,) = discover(**settings).motifs
        assert has_exactly(motif, often)


def test_durations(tmp_path, discover):
    long = plant(tmp_path / "sounds", tune(0, 2.0), [[1.0], [0.3], [1.7]])
    plant(tmp_path / "sounds", tune(1, 0.5), [[1.0], [2.2], [0.7]], stem="short")
    (motif,) = discover(min_duration=1.0).motifs
    assert has_exactly(motif, long)
    assert 0.6 < max(motif.duration for motif in discover(max_duration=0.8).motifs) <= 0.8


def test_a_band_chooses_between_a_high_and_a_low_sound(tmp_path, discover):
    high = soxr.resample(tune(0, rate=8 * RATE, low=3500), 4, 1)  # Or its overtones fold into the low band.
    whistle = plant(tmp_path / "sounds", high, [[1], [2], [0.4]], rate=2 * RATE)
    growl = plant(tmp_path / "sounds", tune(1, low=100), [[1.0], [2.2], [0.7]], stem="growl")
    for band, truth in (({"min_frequency": 3000}, whistle), ({"max_frequency": 1500}, growl)):
        (motif,) = discover(**band).motifs
        assert has_exactly(motif, truth)


@pytest.mark.parametrize(
    ("speed", "band"), [(12, {"min_frequency": 15_000}), (0.05, {"max_frequency": 400})], ids=["bat", "whale"]
)
def test_sounds_beyond_hearing(tmp_path, discover, speed, band):
    rate, truth = round(RATE * speed), []
    for number, start in enumerate([1.0, 2.2, 0.4, 2.7]):
        call = tune(0, low=1300 if speed > 1 else 400)
        write(tmp_path / f"sounds/{number}.wav", mixed(hiss(number, 4), [(start, call)]), rate)
        truth.append((f"{number}.wav", start / speed, (start + 1) / speed))
    assert has_exactly(discover(**band).motifs[0], truth, within=0.15 / speed)


def broadcast(path, breaks, seconds):
    """Adverts between tunes that never repeat. Returns each play as (advert, start, end)."""
    parts, plays = [tune(50, 5.0, note=0.23)], []
    for number, adverts in enumerate(breaks):
        for advert in adverts:
            start = sum(map(len, parts)) / RATE
            plays.append((advert, start, start + seconds))
            parts.append(tune(ord(advert), seconds, note=0.1))
        parts.append(tune(51 + number, 5.0 + 0.37 * number, note=0.23))
    sound = np.concatenate(parts)
    write(path, sound + hiss(len(breaks), len(sound) / RATE + 1, level=0.002)[: len(sound)])
    return plays


def shared_seconds(run, plays):
    """Sites of copies of over a second x plays, and the sites' lengths."""
    sites = [x for motif in run.motifs if motif.kind == "copy" and motif.duration > 1 for x in motif.sites]
    shared = [[max(0, min(x.end, end) - max(x.start, start)) for _, start, end in plays] for x in sites]
    return np.reshape(shared, (len(sites), len(plays))), np.array([x.end - x.start for x in sites])


@pytest.mark.parametrize("seconds", [1.5, 4.0])
def test_adverts_that_mostly_run_together_are_found_alone_too(tmp_path, discover, seconds):
    plays = broadcast(tmp_path / "sounds/radio.wav", ["ABC", "AB", "CA", "BB", "AB", "C"], seconds)
    shared, lengths = shared_seconds(discover(), plays)
    assert shared.max(axis=0).min() > 0.8 * seconds
    assert (lengths - shared.sum(axis=1)).max() < 0.5


def test_a_scan_takes_no_half_of_a_motif_for_the_whole(tmp_path, discover):
    broadcast(tmp_path / "sounds/monday.wav", ["AB", "AB", "AB"], 4.0)
    plays = broadcast(tmp_path / "new/tuesday.wav", ["A", "AB", "B", "C"], 4.0)
    found = audiohelix.scan(discover().folder, tmp_path / "new", tmp_path / "scanned")
    shared, _ = shared_seconds(found, plays)
    assert shared.round().tolist() == [[0, 4, 4, 0, 0]]


def test_a_run_says_when_it_leaves_close_matches_untried(tmp_path, discover, caplog):
    sounds = [tune(number, 0.6, note=0.06) for number in range(120)]
    for name, order in (("a", range(120)), ("b", np.random.default_rng(0).permutation(120))):
        places = [(1.7 * at + 0.5, sounds[number]) for at, number in enumerate(order)]
        write(tmp_path / f"sounds/{name}.wav", mixed(hiss(ord(name), 205, level=0.002), places))
    discover(max_motifs=2)
    assert "close matches untried" in caplog.text
