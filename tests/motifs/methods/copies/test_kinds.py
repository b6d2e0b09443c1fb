"""Copies are told from takes and stay exact, each site has its band, and hiss is no motif."""

import numpy as np
import soxr
from scipy import signal

from tests.sounds import RATE, hiss, mixed, tune, write


def said(word, take, seconds=0.5):
    """Another take of a word has the same melody within two percent, and so other phases."""
    count = round(seconds * RATE)
    melody, wobble = (np.random.default_rng(seed) for seed in (word, [word, take]))
    octaves = np.interp(np.linspace(0, 5, count), np.arange(6), melody.uniform(0, 1, 6))
    octaves += np.interp(np.linspace(0, 20, count), np.arange(21), wobble.normal(0, 0.025, 21))
    phase = 2 * np.pi * np.cumsum(180 * 2**octaves) / RATE
    overtones = sum(np.sin(n * phase + wobble.uniform(0, 7)) / np.sqrt(n) for n in range(1, 11))
    return 0.08 * np.sin(np.linspace(0, np.pi, count)) ** 0.3 * overtones


def copies(run):
    return [motif for motif in run.motifs if motif.kind == "copy"]


def files(motif):
    return sorted(site.file for site in motif.sites)


def test_each_take_of_a_word_is_a_motif_of_its_own_encodings(tmp_path, discover):
    encodings = {"a.wav": RATE, "b.flac": 8000, "c.ogg": 16_000}
    for take in range(4):
        for ending, rate in encodings.items():
            write(tmp_path / f"sounds/{take}{ending}", soxr.resample(said(0, take), RATE, rate), rate)
    found = copies(discover())
    assert sorted(map(files, found)) == [[f"{take}{ending}" for ending in encodings] for take in range(4)]
    assert all(motif.duration >= 0.4 for motif in found)
    assert all(site.high_hz <= 4000 for motif in found for site in motif.sites if site.file.endswith("flac"))


def test_a_word_that_is_said_again_is_no_copy(tmp_path, discover):
    for take in range(8):
        write(tmp_path / f"sounds/{take}.wav", mixed(hiss(take, 2, level=0.002), [(0.7, said(1, take, 0.9))]))
    run = discover()
    assert len(run.motifs[0].sites) == 8
    assert not copies(run)


def test_a_copy_at_another_speed_and_tone_is_still_one_and_has_its_own_band(tmp_path, discover):
    for number, speed in enumerate([1, 0.97, 1.031, 0.987, 1.02]):
        sound = soxr.resample(tune(0, low=700), RATE, RATE / speed)
        sound = signal.sosfilt(signal.butter(8, [600, 3000], "bandpass", fs=RATE, output="sos"), sound)
        sound = signal.lfilter([1, 0.15 * number - 0.3], [1], sound)
        traffic = signal.lfilter([0.3], [1, -0.98], hiss(number, 3))
        write(tmp_path / f"sounds/{number}.wav", mixed(traffic, [(0.5 + 0.21 * number, sound)]))
    (motif,) = copies(discover())
    assert len(motif.sites) == 5
    assert 10 < motif.significance <= 100
    assert all(500 < site.low_hz < 1100 and 2300 < site.high_hz < 4000 for site in motif.sites)


def test_the_same_hiss_in_every_file_is_no_motif_and_no_part_of_one(tmp_path, discover):
    room = hiss(0, 1.5, level=0.0005)
    for number, word in enumerate([0, 1, 2, 3, 3]):
        sound = said(10 + word, 0) + hiss(1 + number, 0.5, level=0.0005)
        write(tmp_path / f"sounds/{number}.wav", np.concatenate([room, sound, room[::-1]]))
    (motif,) = copies(discover())
    assert files(motif) == ["3.wav", "4.wav"]
    assert all(1.3 < site.start < 1.6 and 1.9 < site.end < 2.2 for site in motif.sites)


def test_a_copy_of_loud_steady_noise_is_a_motif(tmp_path, discover):
    rain = signal.lfilter([0.5], [1, -0.9], hiss(0, 3, level=0.1))
    write(tmp_path / "sounds/rain.wav", rain)
    write(tmp_path / "sounds/rain again.ogg", 0.5 * rain)
    (motif,) = copies(discover())
    assert motif.duration > 2.5


def test_one_clock_in_two_files_is_a_tick_and_not_the_longest_motif_there_may_be(tmp_path, discover):
    starts = np.arange(0.3, 39.5, 0.613)
    for number in range(2):
        ticks = [(start, tune(9, 0.3, note=0.05)) for start in starts]
        write(tmp_path / f"sounds/{number}.wav", mixed(hiss(number, 40, level=0.005), ticks))
    (clock,) = copies(discover(max_duration=25))
    assert clock.duration < 0.65
    assert len(clock.sites) == 2 * len(starts)


def test_a_rare_copy_is_not_displaced_by_words_that_are_said_often(tmp_path, discover):
    for take in range(5):
        words = [
            (0.5 + 1.5 * at, said(20 + (at + take) % 9 * (1, 2, 4, 5, 7)[take] % 9, take, 0.8))
            for at in range(9)
        ]
        jingle = [(14.2, tune(0, 1.2))] if take < 2 else []
        sound = mixed(hiss(take, 16, level=0.01), words + jingle)
        write(tmp_path / f"sounds/{take}.wav", sound)
    (motif,) = copies(discover(max_motifs=2))
    assert [round(site.start) for site in motif.sites] == [14, 14]
