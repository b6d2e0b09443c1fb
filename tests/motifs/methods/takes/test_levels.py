"""Each kind of sound comes once and whole, at a level that the audio calls for."""

from itertools import pairwise
from types import SimpleNamespace

import numpy as np
from scipy.signal import butter, sosfilt
from scipy.signal.windows import tukey

import audiohelix
from tests.songs import song
from tests.sounds import RATE, has_exactly, hiss, mixed, write


def tone(hertz, seconds, rate=RATE, overtones=1):
    course = np.linspace(0, 1, round(seconds * rate))
    phase = 2 * np.pi * np.cumsum(np.interp(course, np.linspace(0, 1, len(hertz)), hertz)) / rate
    return 0.1 * tukey(len(course), 0.1) * sum(np.sin(n * phase) / n for n in range(1, overtones + 1))


def band_noise(random, low, high, seconds, rate=RATE):
    noise = sosfilt(
        butter(2, (low, high), "bandpass", fs=rate, output="sos"), random.normal(size=round(seconds * rate))
    )
    return 0.1 * noise / noise.std()


def in_a_row(path, sounds, pauses, random, rate=RATE, others=()):
    """Returns each sound's (file, start, end)."""
    truth, start = [], 0.3
    for sound in sounds:
        truth.append((path.name, start, start + len(sound) / rate))
        start = truth[-1][2] + random.uniform(*pauses)
    placed = [(at, sound) for (_, at, _), sound in zip(truth, sounds, strict=True)]
    write(path, mixed(hiss(0, start + 0.3, rate, 0.002), [*placed, *others], rate), rate)
    return truth


def lists_exactly(run, truth, within):
    return has_exactly(SimpleNamespace(sites=run.sounds), truth, within)


def test_a_pulsed_call_is_one_site_also_in_a_scan(tmp_path, discover):
    def growls(path, random):
        calls = [
            tone([300, 380 * random.uniform(0.9, 1.1), 280], random.uniform(0.2, 0.35), overtones=9)
            for _ in range(12)
        ]
        for call in calls[::3]:
            call *= np.sin(np.pi * 30 * np.arange(len(call)) / RATE) ** 4
        return in_a_row(path, calls, (0.22, 0.35), random)

    truth = growls(tmp_path / "sounds/a.wav", np.random.default_rng(0))
    run = discover()
    assert run.hearings[1].features == "calls"
    assert lists_exactly(run, truth, 0.04)
    truth = growls(tmp_path / "b.wav", np.random.default_rng(1))
    later = audiohelix.scan(run.folder, tmp_path / "b.wav", tmp_path / "later")
    assert lists_exactly(later, truth, 0.04)
    assert sum(sound.motif is not None for sound in later.sounds) >= 8


def test_a_rats_long_and_short_calls_come_whole(tmp_path, discover):
    random, rate = np.random.default_rng(0), 250_000
    kinds = (
        (np.r_[26_000, np.linspace(23_000, 22_000, 15)], (0.5, 1.3)),
        ([50_000, 62_000, 50_000], (0.035, 0.05)),
    )
    calls = [
        tone(random.normal(hertz, 120) * random.uniform(0.98, 1.02), random.uniform(*span), rate)
        for hertz, span in kinds * 8
    ]
    truth = in_a_row(tmp_path / "sounds/cage.wav", calls, (0.25, 0.55), random, rate)
    long, short = (motif for motif in discover().motifs if motif.kind == "take")
    assert has_exactly(long, truth[::2], 0.02) and has_exactly(short, truth[1::2], 0.02)


def test_a_whistle_that_fades_is_whole_and_rustling_is_no_sound(tmp_path, discover):
    random, rate = np.random.default_rng(0), 250_000
    calls = [
        tone([60_000, 78_000 * random.uniform(0.95, 1.05), 70_000], random.uniform(0.06, 0.09), rate)
        for _ in range(12)
    ]
    calls = [each * (0.51 + 0.49 * np.cos(np.linspace(0, 2 * np.pi, len(each)))) for each in calls]
    rustles = [(at, 0.2 * band_noise(random, 5000, 110_000, 0.05, rate)) for at in random.uniform(0, 1.8, 10)]
    truth = in_a_row(tmp_path / "sounds/cage.wav", calls, (0.06, 0.1), random, rate, rustles)
    run = discover()
    assert run.hearings[1].features == "whistles"
    assert lists_exactly(run, truth, 0.012)


def test_the_notes_of_a_trill_stay_apart_and_the_halves_of_a_syllable_do_not(tmp_path, discover):
    random = np.random.default_rng(0)
    halves = [np.r_[tone([5000, 6000], 0.04), np.zeros(220), tone([900, 800], 0.05, overtones=3)]] * 14
    truth = in_a_row(tmp_path / "sounds/a.wav", halves, (0.05, 0.06), random)
    notes = [tone([4500 * random.uniform(0.98, 1.02), 3000], 0.03) for _ in range(5)]
    truth += in_a_row(tmp_path / "sounds/b.wav", notes, (0.011, 0.013), random)
    assert lists_exactly(discover(), truth, 0.015)


def test_a_rare_sound_is_listed_though_it_is_fainter_than_the_song(tmp_path, discover):
    samples, marks = song(["down", "arch", "buzz"] * 5, np.random.default_rng(0))
    start, rare = len(samples) / RATE + 0.2, tone([8000, 7000, 8000], 0.1)
    write(tmp_path / "sounds/a.wav", mixed(np.r_[samples, hiss(9, 1, level=0.002)], [(start, 0.3 * rare)]))
    run = discover()
    assert lists_exactly(run, [("a.wav", *span) for _, *span in [*marks, ("", start, start + 0.1)]], 0.02)
    assert max(run.sounds, key=lambda sound: sound.novelty) == run.sounds[-1]
    for motif in run.motifs:
        assert all(one.end <= other.start for one, other in pairwise(motif.sites))


EFFECTS = {  # The band of its grains, their length and how many there are.
    "keys": (3000, 9000, 0.06, 80),
    "knocks": (120, 900, 0.3, 12),
    "paper": (600, 5000, 0.2, 20),
}


def write_effects(folder, count, seed):
    """Grains at random times and pitches, so that no two files share a course. Returns each kind's files."""
    random = np.random.default_rng(seed)
    for name, (low, high, seconds, grains) in EFFECTS.items():
        for number in range(count):
            length, placed = random.uniform(0.9, 1.3), []
            for at in random.uniform(0.3, length, grains):
                middle = np.exp(random.uniform(*np.log([low, high])))
                grain = band_noise(random, 0.8 * middle, 1.1 * middle, seconds * random.uniform(0.3, 1))
                placed.append((at, random.uniform(0.3, 1) * grain * np.geomspace(1, 0.03, len(grain))))
            clip = mixed(hiss(random.integers(2**30), length + 0.5, level=0.0001), placed)
            write(folder / f"{name}{number}.wav", random.uniform(0.2, 1) * clip)
    return sorted(sorted(f"{name}{number}.wav" for number in range(count)) for name in EFFECTS)


def files_of(run):
    return sorted(sorted(site.file for site in motif.sites) for motif in run.motifs)


def test_effects_that_share_only_a_timbre_are_sorted_whole_and_scanned(tmp_path, discover):
    kinds = write_effects(tmp_path / "sounds", 10, seed=0)
    run = discover()
    assert run.hearings[1].features == "clips"
    assert files_of(run) == kinds
    assert len(run.sounds) == 30 and min(sound.start for sound in run.sounds) > 0.25

    kinds = write_effects(tmp_path / "new", 2, seed=1)
    write(tmp_path / "new/whistle.wav", tone([2000, 2600], 1))
    later = audiohelix.scan(run.folder, tmp_path / "new", tmp_path / "later")
    assert files_of(later) == kinds
    assert max(later.sounds, key=lambda sound: sound.novelty).file == "whistle.wav"
