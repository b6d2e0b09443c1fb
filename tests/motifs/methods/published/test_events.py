"""The published configurations, through `events` and `discover`."""

import json
from functools import partial

import numpy as np
import pytest
import soundfile

import audiohelix
from audiohelix import events, scan
from audiohelix.api.runs import make_run
from audiohelix.audio.metadata.began import Clock
from audiohelix.motifs.event_settings import EventSettings
from audiohelix.motifs.methods.choose import for_events
from audiohelix.motifs.pipeline import find_motifs
from tests.scenes import f_measure, onsets, write_scene

# The options, then the letters of the alphabet and the letters that a frame takes.
CONFIGURATIONS = {"kmeans 8/1": ({"dictionary": "kmeans", "atoms": 8}, 8, 1)}
for kind in ("nmf", "pca"):
    CONFIGURATIONS |= {
        f"{kind} 3/1": ({"dictionary": kind, "atoms": 3}, 3, 1),
        f"{kind} 12/1": ({"dictionary": kind, "atoms": 12}, 12, 1),
        f"{kind} 3/3": ({"dictionary": kind, "atoms": 3, "layers": 3}, 4, 3),
        f"{kind} 12/3": ({"dictionary": kind, "atoms": 12, "layers": 3}, 13, 3),
        f"{kind} 3/1/m(15)": ({"dictionary": kind, "metasymbols": True}, 15, 1),
    }


def record(run):
    return json.loads((run.folder / "run.json").read_text())


def letters(run):
    return "".join((run.folder / "sequences.fasta").read_text().splitlines()[1:])


@pytest.fixture(scope="module")
def brief(tmp_path_factory):
    path = tmp_path_factory.mktemp("brief") / "barks.wav"
    write_scene(path, {"bark": 3}, pace=0.2)
    return path


@pytest.fixture(scope="module")
def published(tmp_path_factory):
    folder = tmp_path_factory.mktemp("published")
    truth = write_scene(folder / "a.wav", {"bark": 8}, noise=0.001)
    return events(folder / "a.wav", folder / "run", preset="paper", classes=1), truth


def test_the_preset_is_pca_with_fifteen_metasymbols_on_mfccs_of_10_ms(published):
    stored = record(published[0])
    analysis = stored["analysis"]
    assert stored["coding"] == {"dictionary": "pca", "atoms": 3, "layers": 3, "metasymbols": True}
    assert (stored["features"], len(stored["letters"])) == ("mfcc-60", 15)
    assert analysis["window"] == 2 * analysis["hop"] == pytest.approx(0.01 * analysis["rate"], abs=1)


def test_its_events_are_memes_sites_in_the_whole_unmasked_recording(published):
    run, truth = published
    (motif,) = run.motifs
    chunk, analysis = run.folder / "chunks" / motif.chunk, record(run)["analysis"]
    assert "".join((chunk / "sequences.fasta").read_text().splitlines()[1:]) == letters(run)
    positions = sorted(site.position for site in audiohelix.read_meme_xml(chunk / "meme.xml").motifs[0].sites)
    assert onsets(run)[1] == pytest.approx(np.array(positions) * analysis["hop"] / analysis["rate"], abs=1e-4)
    assert f_measure(run, truth, window=0.1) == 1


def test_a_scan_with_it_finds_new_takes(published, tmp_path):
    truth = write_scene(tmp_path / "new.wav", {"bark": 4}, seed=1, noise=0.001)
    assert f_measure(scan(published[0], tmp_path / "new.wav", tmp_path / "scan"), truth, window=0.1) == 1


def test_short_recordings_share_their_motifs(tmp_path):
    (tmp_path / "in").mkdir()
    truth = {
        name: write_scene(tmp_path / "in" / name, {"bark": 4}, seed, 0.001)["bark"]
        for seed, name in enumerate(["a.wav", "b.wav"])
    }
    soundfile.write(tmp_path / "in/click.wav", np.ones(200) / 2, 22050)
    search = partial(find_motifs, partial(for_events, EventSettings(preset="paper", classes=1)))
    clocks = {"clock": Clock(None, None, None), "display_timezone": None}
    (motif,) = make_run("events", search, tmp_path / "in", tmp_path / "run", {}, None, None, **clocks).motifs
    for name, times in truth.items():
        assert [site.start for site in motif.sites if site.file == name] == pytest.approx(times, abs=0.1)


def test_every_part_of_a_long_recording_keeps_its_events(tmp_path, caplog):
    truth = write_scene(tmp_path / "long.wav", {"bark": 20}, noise=0.001, pace=1)["bark"]
    run = events(tmp_path / "long.wav", tmp_path / "run", preset="paper", classes=1)
    assert np.sort(np.concatenate(list(onsets(run).values()))) == pytest.approx(truth, abs=0.1)
    assert "these 2 parts" in caplog.text


def test_kmeans_has_eight_letters_in_the_preset(brief, tmp_path):
    run = events(brief, tmp_path / "run", preset="paper", dictionary="kmeans", classes=1)
    assert len(run.alphabet.letters) == 8


@pytest.mark.parametrize("name", CONFIGURATIONS)
def test_events_and_discover_spell_a_recording_alike(brief, tmp_path, name):
    """With motifs from 25 ms, `discover` has the 5 ms frames of `events`."""
    options, alphabet, per_frame = CONFIGURATIONS[name]
    ours = events(brief, tmp_path / "events", preset="paper", classes=1, **options)
    theirs = audiohelix.discover(
        brief, tmp_path / "discover", preset="paper", min_duration=0.025, max_duration=0.05, **options
    )
    assert len(ours.alphabet.letters) == alphabet
    assert len(letters(ours)) / per_frame == pytest.approx(ours.recordings[0].duration / 0.005, abs=2)
    assert letters(ours) == letters(theirs)


@pytest.mark.parametrize("name", ["pca 3/1/m(15)", "nmf 12/3"])
def test_the_default_method_takes_these_choices_too(yard, tmp_path, name):
    (run, truth), (options, alphabet, _) = yard, CONFIGURATIONS[name]
    run = events(run.recordings[0].path, tmp_path / "run", **options)
    assert [motif.pwm.shape[1] for motif in run.motifs] == [alphabet, alphabet]
    assert f_measure(run, truth) == 1
