"""Sounds that are made anew each time come back as motifs of takes, through the real binaries."""

import shutil
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import soxr
from click.testing import CliRunner
from scipy.signal import butter, sosfilt

import audiohelix
from audiohelix.cli.main import main
from audiohelix.motifs.methods.takes import library, method
from tests.songs import SYLLABLES, song, write_songs
from tests.sounds import RATE, has_exactly, hiss, mixed, tune, write

FORMAT_2 = Path(__file__).parents[3] / "fixtures/run-v2"


def motif_of(run, truth, within=0.02):
    (motif,) = (motif for motif in run.motifs if has_exactly(motif, truth, within))
    return motif


@pytest.fixture(scope="module")
def bird(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bird")
    truth = write_songs(folder / "sounds")
    run = audiohelix.discover(folder / "sounds", folder / "out")
    return SimpleNamespace(sounds=folder / "sounds", truth=truth, run=run)


def test_each_syllable_is_a_motif_whose_sites_have_their_own_ends(bird):
    assert len(bird.run.motifs) == 3
    for truth in bird.truth.values():
        motif = motif_of(bird.run, truth)
        assert motif.kind == "take"
        assert motif.significance > 3
        assert np.ptp([site.end - site.start for site in motif.sites]) > 0.015


@pytest.mark.parametrize(
    ("name", "low", "high"), [("down", 3000, 6000), ("arch", 2200, 7200), ("buzz", 800, 4400)]
)
def test_a_sites_band_is_tight_around_its_sound(bird, name, low, high):
    for site in motif_of(bird.run, bird.truth[name]).sites:
        assert 0.65 * low < site.low_hz < 1.15 * low
        assert 0.85 * high < site.high_hz < 1.2 * high


def test_every_motif_is_memes_in_letters_of_its_own(bird):
    for motif in bird.run.motifs:
        (found,) = audiohelix.read_meme_xml(bird.run.folder / "chunks" / motif.chunk / "meme.xml").motifs
        assert np.array_equal(motif.pwm, found.pwm)
        assert motif.alphabet.letters == bird.run.alphabet.letters
        assert motif.pwm_duration == pytest.approx(motif.duration)
        assert np.median([site.p_value for site in motif.sites]) < 1e-6


def test_takes_of_one_sound_lie_together_on_the_map(bird):
    points = [np.array([site.position for site in motif.sites]) for motif in bird.run.motifs]
    centres = np.array([each.mean(axis=0) for each in points])
    for number, each in enumerate(points):
        assert set(np.linalg.norm(each[:, None] - centres, axis=2).argmin(axis=1)) == {number}


def test_a_loaded_run_has_all_of_it(bird):
    loaded = audiohelix.load_run(bird.run.folder)
    assert loaded.hearings == bird.run.hearings
    assert loaded.to_dataframe().equals(bird.run.to_dataframe())
    assert np.array_equal(loaded.motifs[0].alphabet.spectra, bird.run.motifs[0].alphabet.spectra)
    assert loaded.motifs[0].sites[0].position == bird.run.motifs[0].sites[0].position


def test_a_scan_finds_new_takes_and_no_other_syllable(bird, tmp_path):
    truth = write_songs(tmp_path / "new", files=1, names=list(SYLLABLES), seed=1)
    found = audiohelix.scan(bird.run, tmp_path / "new", tmp_path / "out")
    for name, known in bird.truth.items():
        assert has_exactly(found.motifs[motif_of(bird.run, known).rank - 1], truth[name], 0.02)


def test_a_run_of_format_2_opens_and_scans(tmp_path):
    """The run on `write_songs`, without its report and chunks. It must never be made again."""
    run = audiohelix.load_run(shutil.copytree(FORMAT_2, tmp_path / "run"))
    assert [(motif.kind, len(motif.sites)) for motif in run.motifs] == [("take", 12)] * 3
    truth = write_songs(tmp_path / "new", files=1, seed=1)
    found = audiohelix.scan(run, tmp_path / "new", tmp_path / "out")
    assert sorted(motif_of(found, each).rank for each in truth.values()) == [1, 2, 3]


def test_blocks_and_a_sample_of_the_takes_give_the_same_sites(bird, tmp_path, monkeypatch):
    monkeypatch.setattr(library, "BLOCK", 200)  # Otherwise it takes minutes of sound,
    monkeypatch.setattr(method, "TAKES", replace(method.TAKES, sample_size=27))  # and thousands of takes.
    run = audiohelix.discover(bird.sounds, tmp_path)
    assert sorted(motif_of(run, each).rank for each in bird.truth.values()) == [1, 2, 3]


def test_the_options_still_choose(bird, tmp_path):
    run = audiohelix.discover(bird.sounds, tmp_path, max_duration=0.078, min_sites=10)
    assert motif_of(run, bird.truth["down"]).kind == "take"
    assert max(site.end - site.start for motif in run.motifs for site in motif.sites) <= 0.078


@pytest.mark.parametrize(
    ("speed", "said"),
    [(384_000 / RATE, "from 15 kHz to 136 kHz in frames of 0.29 ms"), (0.1, "to 1.1 kHz in frames of 36 ms")],
    ids=["bat", "whale"],
)
def test_the_band_and_the_frames_follow_the_audio(tmp_path, speed, said):
    truth = write_songs(tmp_path / "sounds", names=("down", "arch"), speed=speed, pauses=(0.6, 1))
    result = CliRunner().invoke(main, ["discover", str(tmp_path / "sounds"), "-o", str(tmp_path / "out")])
    assert said in result.stdout
    run = audiohelix.load_run(tmp_path / "out")
    assert len({motif_of(run, each, 0.025 / speed).rank for each in truth.values()}) == 2


def test_audible_sound_at_a_high_rate_is_heard_as_such(tmp_path):
    samples, marks = song(["down", "arch"] * 6, np.random.default_rng(0))
    path = write(tmp_path / "a.wav", soxr.resample(samples, RATE, 192_000), 192_000)
    run = audiohelix.discover(path, tmp_path / "out")
    assert run.hearings[1].high_hz == 11_025
    assert motif_of(run, [("a.wav", *span) for name, *span in marks if name == "down"]).kind == "take"


def test_a_faint_bird_over_passing_traffic(tmp_path):
    def traffic(length):
        rumble = sosfilt(
            butter(6, 900, fs=RATE, output="sos"), np.random.default_rng(length).normal(size=length)
        )
        return 0.7 * rumble * np.sin(np.linspace(0, np.pi, length)) ** 4

    truth = write_songs(tmp_path / "sounds", names=("down", "up"), each=6, host=traffic)
    run = audiohelix.discover(tmp_path / "sounds", tmp_path / "out")
    for each in truth.values():
        assert min(site.low_hz for site in motif_of(run, each).sites) > 2000


@pytest.mark.parametrize("hiss_seconds", [0.01, 1])
def test_words_come_whole_and_the_hiss_after_silence_is_no_motif(tmp_path, hiss_seconds):
    random, words = np.random.default_rng(0), {"one": ("buzz", "arch"), "two": ("arch", "down", "buzz")}
    truth = {word: [] for word in words}
    for number in range(12):
        word, silence = list(words)[number % 2], random.uniform(0.5, 1)
        samples, marks = song(words[word], random, pauses=(0.01, 0.05))
        samples = np.concatenate(
            [np.zeros(round(silence * RATE)), samples, hiss(number, hiss_seconds, level=0.002)]
        )
        write(tmp_path / f"sounds/{number}.wav", samples)
        truth[word].append((f"{number}.wav", silence + marks[0][1], silence + marks[-1][2]))
    run = audiohelix.discover(tmp_path / "sounds", tmp_path / "out")
    assert run.hearings[1].features == "words"
    assert len(run.motifs) == 2
    assert sorted(motif_of(run, each).rank for each in truth.values()) == [1, 2]


def test_a_phrase_names_its_syllables_and_a_copy_stands_beside_them(tmp_path):
    random, phrase, jingles = np.random.default_rng(0), ["down", "down", "arch", "buzz", "up", "arch"], []
    for number in range(8):
        samples, marks = song(phrase, random, pauses=(0.04, 0.05))
        jingles.append((f"{number}.wav", (start := len(samples) / RATE + random.uniform(0.2, 1)), start + 1))
        longer = np.concatenate([samples, hiss(number, 2.5, level=0.002)])
        write(tmp_path / f"sounds/{number}.wav", mixed(longer, [(start, tune(0))]))
    run = audiohelix.discover(tmp_path / "sounds", tmp_path / "out")
    assert motif_of(run, jingles, 0.12).kind == "copy"

    (whole,) = (motif for motif in run.motifs if motif.parts)
    (site,) = (site for site in whole.sites if site.file == "7.wav")
    heard = [(start + end) / 2 for _, start, end in marks if site.start < (start + end) / 2 < site.end]
    assert whole.kind == "phrase" and len(heard) == 6
    for rank, middle in zip(whole.parts, heard[1:], strict=True):  # A repeated syllable counts once.
        assert any(
            each.file == "7.wav" and each.start < middle < each.end for each in run.motifs[rank - 1].sites
        )


def test_a_call_that_jumps_in_pitch_is_one_take(tmp_path):
    truth = write_songs(tmp_path / "sounds", names=("jump", "down"))
    run = audiohelix.discover(tmp_path / "sounds", tmp_path / "out")
    sites = [site for motif in run.motifs for site in motif.sites]
    assert has_exactly(SimpleNamespace(sites=sites), truth["jump"] + truth["down"], 0.02)


def test_one_take_of_each_sound_is_no_motif(tmp_path):
    write_songs(tmp_path / "sounds", files=1, names=list(SYLLABLES), each=1)
    assert audiohelix.discover(tmp_path / "sounds", tmp_path / "out").motifs == ()
