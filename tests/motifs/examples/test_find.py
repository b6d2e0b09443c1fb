"""Sounds that are known by example."""

from types import SimpleNamespace

import numpy as np
import pytest
from click.testing import CliRunner

import audiohelix
from audiohelix.cli.main import main
from tests.sounds import RATE, has_exactly, hiss, mixed, tune, write

SYLLABLES = {"rise": (2000, 4000), "fall": (4000, 2000), "high rise": (3000, 6000), "flat": (5000, 5100)}


def sweep(low, high, seconds=0.08, rate=RATE):
    count = round(seconds * rate)
    return (
        0.3 * np.hanning(count) ** 0.5 * np.sin(2 * np.pi * np.cumsum(np.geomspace(low, high, count)) / rate)
    )


def sing(path, sounds, seed=0, seconds=0.08, rate=RATE):
    """Twelve takes of each sound, which differ in pitch, length and level. Returns where they are."""
    random, truth, placements = np.random.default_rng(seed), {name: [] for name in sounds}, []
    for number, name in enumerate(random.permutation(list(sounds) * 12), 1):
        pitches, length = (
            np.array(sounds[name]) * random.uniform(0.98, 1.02),
            seconds * random.uniform(0.9, 1.1),
        )
        start = (3 * seconds + 0.08) * number
        placements.append((start, random.uniform(0.4, 1) * sweep(*pitches, length, rate)))
        truth[name].append((path.name, start, start + length))
    write(path, mixed(hiss(seed, start + 8 * seconds, rate, 0.003), placements, rate), rate)
    return truth


def by_name(run):
    return {motif.name: motif for motif in run.motifs}


@pytest.fixture(scope="module")
def song(tmp_path_factory):
    """Three of four syllables are given, each in another way, and two sounds that are not there."""
    folder = tmp_path_factory.mktemp("song")
    truth = sing(folder / "song.wav", SYLLABLES)
    write(folder / "calls/rise.wav", sweep(*SYLLABLES["rise"]))
    write(folder / "calls/high rise/1.flac", 0.05 * sweep(*SYLLABLES["high rise"], rate=48_000), 48_000)
    write(folder / "calls/flat/1.wav", mixed(hiss(1, 1.5, level=0.002), [(0.7, sweep(*SYLLABLES["flat"]))]))
    write(folder / "calls/flat/2.wav", np.pad(sweep(*SYLLABLES["flat"], 0.085), RATE))
    write(folder / "calls/owl.wav", sweep(700, 500))
    write(folder / "calls/tune.wav", tune(3))
    words = ["find", str(folder / "calls"), str(folder / "song.wav"), "-o", str(folder / "out")]
    result = CliRunner().invoke(main, words, catch_exceptions=False)
    return SimpleNamespace(truth=truth, output=result.output, run=audiohelix.load_run(folder / "out"))


@pytest.mark.parametrize("name", ["rise", "high rise", "flat"])
def test_each_sound_gets_its_takes_and_no_others(song, name):
    assert has_exactly(by_name(song.run)[name], song.truth[name], within=0.02)
    assert by_name(song.run)[name].kind == "take"


def test_absent_sounds_stay_as_empty_motifs_from_meme(song):
    assert [each.name for each in song.run.motifs if not each.sites] == ["owl", "tune"]
    assert "Not found: owl, tune." in song.output
    assert all((song.run.folder / "chunks" / each.chunk / "meme.xml").exists() for each in song.run.motifs)


def test_the_examples_are_no_part_of_the_results(song):
    assert [each.file for each in song.run.recordings] == ["song.wav"]
    assert set(song.run.to_dataframe()["name"]) == {"rise", "high rise", "flat"}


def test_scan_carries_the_names_on_and_finds_what_was_absent(song, tmp_path):
    truth = sing(tmp_path / "later.wav", {"rise": SYLLABLES["rise"], "owl": (700, 500)}, seed=1)
    found = by_name(audiohelix.scan(song.run, tmp_path / "later.wav", tmp_path / "out"))
    assert all(has_exactly(found[name], truth[name], within=0.02) for name in truth)
    assert found["flat"].sites == ()


def test_a_long_sound_under_another_and_one_that_is_heard_once(tmp_path):
    write(tmp_path / "calls/jingle.wav", np.pad(tune(1, 2, 16_000), 16_000), 16_000)
    write(tmp_path / "calls/once.wav", tune(2))
    placements = [(1.0, tune(1, 2)), (4.5, tune(9, 4, low=700)), (5.31, tune(1, 2)), (10, tune(2))]
    write(tmp_path / "day.wav", mixed(hiss(0, 14), placements))
    found = by_name(audiohelix.find(tmp_path / "calls", tmp_path / "day.wav", tmp_path / "out"))
    assert has_exactly(found["jingle"], [("day.wav", 1, 3), ("day.wav", 5.31, 7.31)])
    assert has_exactly(found["once"], [("day.wav", 10, 11)])
    assert found["jingle"].kind == "copy"


def test_a_bat_call_of_five_milliseconds(tmp_path):
    calls = {"pip": (80_000, 45_000), "other": (40_000, 25_000)}
    truth = sing(tmp_path / "night.wav", calls, seconds=0.005, rate=384_000)
    clip = write(tmp_path / "pip.wav", sweep(*calls["pip"], 0.005, 250_000), 250_000)
    (motif,) = audiohelix.find(clip, tmp_path / "night.wav", tmp_path / "out").motifs
    assert has_exactly(motif, truth["pip"], within=0.002)


@pytest.mark.parametrize("name", ["bat", "bird"])
def test_an_example_is_sought_in_its_own_band_of_a_mixed_folder(tmp_path, name):
    calls = {"bat": ((70_000, 40_000), 0.005, 2), "bird": (SYLLABLES["rise"], 0.08, 1)}
    truth = {
        kind: [
            site
            for seed in range(files)
            for site in sing(tmp_path / f"all/{kind}{seed}.wav", {kind: hz}, seed, seconds, 192_000)[kind]
        ]
        for kind, (hz, seconds, files) in calls.items()
    }
    clip = write(tmp_path / "clip.wav", sweep(*calls[name][0], calls[name][1], 192_000), 192_000)
    (motif,) = audiohelix.find(clip, tmp_path / "all", tmp_path / "out").motifs
    assert has_exactly(motif, truth[name], within=0.02)


def test_narrow_recordings_do_not_hide_a_sound_that_lies_above_them(tmp_path):
    truth = sing(tmp_path / "all/wide.wav", {"low": (900, 1500), "lower": (700, 500), "high": (6000, 8000)})
    sing(tmp_path / "all/narrow.wav", {"low": (900, 1500)}, rate=8000)
    clip = write(tmp_path / "high.wav", sweep(6000, 8000))
    (motif,) = audiohelix.find(clip, tmp_path / "all", tmp_path / "out").motifs
    assert has_exactly(motif, truth["high"], within=0.02)


@pytest.mark.parametrize("samples", [0 * hiss(0, 2), hiss(0, 0.01)], ids=["silence", "a click"])
def test_audio_with_nothing_in_it(tmp_path, samples):
    clip = write(tmp_path / "tune.wav", tune(0))
    (motif,) = audiohelix.find(clip, write(tmp_path / "a.wav", samples), tmp_path / "out").motifs
    assert (motif.name, motif.sites) == ("tune", ())


@pytest.mark.parametrize(
    ("clips", "message"),
    [
        ({}, "the folder is empty"),
        ({"bad.wav": np.zeros(RATE)}, "bad.wav cannot be used: it is silent"),
        ({"good.wav": tune(0), "bad.wav": None}, "bad.wav cannot be used"),
        ({"bad.wav": hiss(0, 61)}, "bad.wav lasts 61.0 s, and the limit is 60 s"),
        ({"bad.wav": hiss(0, 0.002)}, "bad.wav has less than 12 ms"),
        ({"a.wav": tune(0), "bad.wav": tune(0)}, "bad.wav cannot be used: a copy of a.wav"),
    ],
)
def test_bad_examples(tmp_path, clips, message):
    (tmp_path / "calls").mkdir()
    for name, samples in clips.items():
        path = tmp_path / "calls" / name
        path.write_text("no sound") if samples is None else write(path, samples)
    with pytest.raises(audiohelix.InputError, match=message):
        audiohelix.find(tmp_path / "calls", write(tmp_path / "day.wav", hiss(1, 2)), tmp_path / "out")
    assert not (tmp_path / "out/sites.csv").exists()
