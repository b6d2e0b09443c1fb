"""The default method, on scenes whose events are known."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import audiohelix
from audiohelix import events, scan
from tests.scenes import KINDS, f_measure, onsets, take, write_scene
from tests.sounds import RATE, hiss, mixed, write

VERSION_1 = Path(__file__).parents[3] / "fixtures/events-v1"


def test_each_class_is_a_motif_whose_sites_start_at_its_onsets(yard):
    run, truth = yard
    by_count = sorted(onsets(run).values(), key=len)
    assert by_count == [pytest.approx(truth[kind], abs=0.02) for kind in ("bark", "knock")]
    assert all(0.05 < site.end - site.start < 0.3 for motif in run.motifs for site in motif.sites)


def test_every_motif_is_memes_and_the_run_opens_again(yard):
    run, _ = yard
    for motif in run.motifs:
        (memes,) = audiohelix.read_meme_xml(run.folder / "chunks" / motif.chunk / "meme.xml").motifs
        assert np.array_equal(motif.pwm, memes.pwm)
        assert motif.logo.is_file()
    stored = audiohelix.load_run(run.folder)
    assert stored.command == "events"
    assert [motif.sites for motif in stored.motifs] == [motif.sites for motif in run.motifs]


@pytest.mark.parametrize(("classes", "rate"), [(1, 8000), (3, 22050), (5, 48000)])
def test_the_number_of_classes_is_found(tmp_path, classes, rate):
    truth = write_scene(tmp_path / "a.wav", dict.fromkeys(list(KINDS)[:classes], 5), rate=rate)
    run = events(tmp_path / "a.wav", tmp_path / "run")
    assert len(run.motifs) == classes
    assert f_measure(run, truth) == 1


def test_fewer_classes_can_be_asked_for(tmp_path):
    truth = write_scene(tmp_path / "a.wav", {"bark": 6, "knock": 6, "kick": 6})
    run = events(tmp_path / "a.wav", tmp_path / "run", classes=2)
    assert len(run.motifs) == 2
    assert f_measure(run, truth) == pytest.approx(2 / 3)


def test_asking_for_more_classes_parts_sounds_that_are_close(tmp_path):
    random, starts = np.random.default_rng(0), 0.5 + 0.5 * np.arange(16)
    knocks = [(start, take("knock", random, speed=(1, 1.2)[at % 2])) for at, start in enumerate(starts)]
    path = write(tmp_path / "clock.wav", mixed(hiss(0, 9, level=0.005), knocks))
    assert f_measure(events(path, tmp_path / "one"), {"knock": starts}) == 1
    assert (
        f_measure(events(path, tmp_path / "two", classes=2), {"tick": starts[::2], "tock": starts[1::2]}) == 1
    )


def test_a_longer_recording_is_not_split_more_finely(tmp_path):
    random, starts = np.random.default_rng(0), 0.5 + 0.4 * np.arange(80)
    knocks = [(start, take("knock", random, speed=(1, 1.2)[at % 2])) for at, start in enumerate(starts)]
    path = write(tmp_path / "clock.wav", mixed(hiss(0, 33, level=0.005), knocks))
    assert f_measure(events(path, tmp_path / "run"), {"knock": starts}) == 1


def test_classes_that_are_not_there_are_not_made_up(tmp_path, caplog):
    truth = write_scene(tmp_path / "a.wav", {"bell": 5})
    assert f_measure(events(tmp_path / "a.wav", tmp_path / "run", classes=3), truth) == 1
    assert "Found only 1 of the 3 classes asked for." in caplog.messages


def test_events_are_found_under_noise_that_peaks_as_high(tmp_path):
    truth = write_scene(tmp_path / "a.wav", {"bark": 8, "knock": 15}, noise=0.11, gain=0.5)
    assert f_measure(events(tmp_path / "a.wav", tmp_path / "run"), truth, window=0.04) > 0.9


def test_what_sounds_only_in_the_tail_of_an_event_is_no_class(tmp_path):
    random, starts = np.random.default_rng(0), 0.5 + np.arange(6)
    barks = [(start, take("bark", random)) for start in starts]
    rattles = [(start + 0.11, 0.01 * take("hat", random)) for start in starts]
    quiet = hiss(0, 7, level=0.0002)
    assert len(events(write(tmp_path / "a.wav", mixed(quiet, rattles)), tmp_path / "alone").motifs) == 1
    run = events(write(tmp_path / "b.wav", mixed(quiet, barks + rattles)), tmp_path / "run")
    assert list(onsets(run).values()) == [pytest.approx(starts, abs=0.02)]


def test_events_at_the_very_start_and_end_count(tmp_path):
    random, starts = np.random.default_rng(0), 0.5 * np.arange(6)
    samples = mixed(hiss(0, 3, level=0.005), [(start, take("knock", random)) for start in starts])
    run = events(write(tmp_path / "a.wav", samples[: round(2.55 * RATE)]), tmp_path / "run")
    assert list(onsets(run).values()) == [pytest.approx(starts, abs=0.02)]


def test_digital_silence_between_events_does_no_harm(tmp_path):
    truth = write_scene(tmp_path / "a.wav", {"kick": 5, "bell": 5}, noise=0)
    assert f_measure(events(tmp_path / "a.wav", tmp_path / "run"), truth) == 1


@pytest.mark.parametrize("seed", [0, 1])
def test_a_rare_class_is_found_among_hundreds_of_another(tmp_path, seed):
    truth = write_scene(tmp_path / "a.wav", {"knock": 500, "bark": 4}, seed, pace=0.4)
    assert f_measure(events(tmp_path / "a.wav", tmp_path / "run"), truth) > 0.99


def test_two_sounds_at_once_are_an_event_of_both(tmp_path):
    random, beats = np.random.default_rng(0), 0.5 + 0.5 * np.arange(18)
    truth = {"kick": beats[np.arange(18) % 3 != 1], "knock": beats[np.arange(18) % 3 != 0]}
    hits = [(start, take(kind, random)) for kind, starts in truth.items() for start in starts]
    path = write(tmp_path / "kit.wav", mixed(hiss(0, 10, level=0.002), hits))
    assert f_measure(events(path, tmp_path / "run"), truth) == 1


def test_the_band_leaves_out_the_sounds_beyond_it(tmp_path):
    truth = write_scene(tmp_path / "a.wav", {"kick": 6, "hat": 6})
    run = events(tmp_path / "a.wav", tmp_path / "run", min_frequency=2000)
    assert list(onsets(run).values()) == [pytest.approx(truth["hat"], abs=0.02)]


def test_the_same_input_and_seed_give_the_same_files(yard, tmp_path):
    run, _ = yard
    events(run.recordings[0].path, tmp_path / "again")
    for name in ("sites.csv", "motifs.meme", "sequences.fasta", "run.json"):
        assert (tmp_path / "again" / name).read_bytes() == (run.folder / name).read_bytes()


def test_a_scan_of_the_same_recording_gives_the_same_events(yard, tmp_path):
    run, _ = yard
    again = scan(run, run.recordings[0].path, tmp_path / "scan")
    assert [motif.sites for motif in again.motifs] == [motif.sites for motif in run.motifs]


def test_a_scan_finds_the_classes_at_another_level_and_rate_and_nothing_else(yard, tmp_path):
    run, _ = yard
    counts = {"bark": 1, "knock": 4, "hat": 3, "bell": 3}
    truth = write_scene(tmp_path / "new/far.wav", counts, seed=1, rate=44100, gain=0.1)
    write(tmp_path / "new/hiss.wav", hiss(2, 5))
    found = onsets(scan(run, tmp_path / "new", tmp_path / "scan"))
    for rank, times in onsets(run).items():
        assert found[rank] == pytest.approx(truth["bark" if len(times) == 6 else "knock"], abs=0.02)


def test_a_run_of_format_1_scans_as_it_did(tmp_path):
    """The run is that of `yard`, and `scanned.csv` is what the version that made it found in this scene."""
    counts = {"bark": 3, "knock": 4, "hat": 3, "kick": 3}
    write_scene(tmp_path / "new.wav", counts, seed=1, noise=0.03, rate=44100, gain=0.3)
    scan(VERSION_1, tmp_path / "new.wav", tmp_path / "scan")
    now, then = (pd.read_csv(path) for path in (tmp_path / "scan/sites.csv", VERSION_1 / "scanned.csv"))
    assert len(then) == 7
    pd.testing.assert_frame_equal(now[then.columns], then, rtol=1e-3)


def test_two_drums_that_share_much_of_their_sound_are_two_classes(tmp_path):
    random = np.random.default_rng(0)
    body = take("kick", random)
    drums = {"kick": body + 0.31 * take("bark", random), "snare": body + 0.31 * take("knock", random)}
    truth = {"kick": 0.5 + np.arange(9.0), "snare": 1 + np.arange(9.0)}
    beats = [(at, random.uniform(0.8, 1) * drums[kind]) for kind in drums for at in truth[kind]]
    path = write(tmp_path / "beat.wav", mixed(hiss(0, 10, level=0.002), beats))
    assert f_measure(audiohelix.events(path, tmp_path / "out"), truth) == 1
