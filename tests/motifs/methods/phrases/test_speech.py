"""Words in running speech, through the public interface."""

import shutil
from itertools import pairwise
from types import SimpleNamespace

import numpy as np
import pytest
import soundfile

import audiohelix
from audiohelix.cli.summary import print_summary
from audiohelix.suite.meme_xml import parse_meme_xml
from tests.songs import write_songs
from tests.sounds import hiss, tune, wandering_noise, write
from tests.speech import shares_found, write_talk


@pytest.fixture(scope="module")
def talk(tmp_path_factory):
    folder = tmp_path_factory.mktemp("talk")
    truth = write_talk(folder / "sounds", files=6)
    return SimpleNamespace(
        folder=folder, truth=truth, run=audiohelix.discover(folder / "sounds", folder / "out")
    )


def phrases(run):
    return [motif for motif in run.motifs if motif.kind == "phrase"]


def test_each_word_is_a_phrase_at_any_speed_and_pitch(talk):
    assert min(shares_found(talk.run, talk.truth)) > 0.8


def test_the_list_has_words_and_no_syllables(talk):
    assert {motif.kind for motif in talk.run.motifs} == {"phrase"}


def test_the_clicks_between_sentences_are_no_motif(talk, tmp_path, discover):
    for number, path in enumerate(sorted((talk.folder / "sounds").iterdir())):
        samples, rate = soundfile.read(path)
        for at in (0.1, 0.3):
            click = 0.004 * np.hanning(rate // 20) * np.sin(np.arange(rate // 20) * (1 + number / 1000))
            samples[int(at * rate) :][: len(click)] += click
        write(tmp_path / "sounds" / path.name, samples, rate)
    run = discover()
    assert sum(sound.end < 0.45 for sound in run.sounds) == 12
    assert {motif.kind for motif in run.motifs} == {"phrase"}


def test_a_words_pwm_and_some_of_its_sites_are_those_of_meme(talk):
    for motif in phrases(talk.run):
        (found,) = parse_meme_xml(
            (talk.run.folder / "chunks" / motif.chunk / "meme.xml").read_bytes(), ""
        ).motifs
        np.testing.assert_allclose(motif.pwm, found.pwm)
        assert all(len(site.letters) == found.width for site in motif.sites)
        assert motif.pwm_start + motif.pwm_duration < 1.3 * motif.duration
    assert np.median([site.p_value for site in talk.run.motifs[0].sites]) < 1e-3


def test_no_two_sites_overlap(talk):
    sites = sorted((site.file, site.start, site.end) for motif in phrases(talk.run) for site in motif.sites)
    assert all(a[0] != b[0] or a[2] <= b[1] for a, b in pairwise(sites))


def test_the_summary_suggests_a_model(talk, capsys):
    print_summary(talk.run, nothing="")
    assert "--model openai/whisper-base" in capsys.readouterr().out


def test_scan_finds_the_words_in_new_sentences_and_none_in_noise(talk, tmp_path):
    truth = write_talk(tmp_path / "new", files=2, seed=1)
    write(tmp_path / "new/noise.wav", wandering_noise(0, 10, 20))
    found = audiohelix.scan(talk.run.folder, tmp_path / "new", tmp_path / "out")
    assert min(shares_found(found, truth)) > 0.7
    assert not [site for motif in phrases(found) for site in motif.sites if site.file == "noise.wav"]


def test_scan_of_sound_with_no_utterance_finds_nothing(talk, tmp_path):
    write(tmp_path / "hiss.wav", hiss(0, 3))
    found = audiohelix.scan(talk.run, tmp_path / "hiss.wav", tmp_path / "out")
    assert len(found.motifs) == len(talk.run.motifs) and not any(motif.sites for motif in found.motifs)


def test_scan_refuses_a_model_that_the_run_did_not_use(talk, tmp_path):
    with pytest.raises(audiohelix.InputError, match="found without a model"):
        audiohelix.scan(talk.run, talk.folder / "sounds", tmp_path / "out", model="openai/whisper-tiny")


def test_birds_keep_their_syllables_beside_speech(talk, tmp_path, discover):
    shutil.copytree(talk.folder / "sounds", tmp_path / "sounds")
    write_songs(tmp_path / "sounds/birds", files=12, each=8)
    run = discover()
    takes = [motif for motif in run.motifs if motif.kind == "take"]
    assert sum(all(site.file.startswith("birds") for site in motif.sites) for motif in takes) >= 3
    assert min(shares_found(run, talk.truth)) > 0.7


def test_noise_and_tunes_are_no_speech(tmp_path, discover):
    write(tmp_path / "sounds/noise.wav", wandering_noise(0, 40, 25))
    write(tmp_path / "sounds/tune.wav", tune(0, 30))
    run = discover()
    assert not phrases(run) and not (run.folder / "speech").exists()
