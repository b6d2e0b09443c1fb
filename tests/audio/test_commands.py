"""Channels, clock times, warnings and pipes, as a user of the commands meets them."""

import os
import subprocess
import sys

import numpy as np
import pytest
import soundfile
from click.testing import CliRunner

import audiohelix
from audiohelix.cli.main import main
from tests.audio.forms import cut_off, save, timecode, with_guano
from tests.scenes import write_scene


@pytest.fixture(scope="module")
def knocks(tmp_path_factory):
    path = tmp_path_factory.mktemp("knocks") / "knocks.wav"
    write_scene(path, {"knock": 8})
    return soundfile.read(path)


def noise(frames, seed=0):
    return np.random.default_rng(seed).normal(0, 0.2, frames)


def test_a_run_remembers_its_channel_and_gives_clock_times(knocks, tmp_path):
    sound, rate = knocks
    path = save(tmp_path / "POND_20260512_235958.wav", np.c_[noise(len(sound)), sound], rate)
    audiohelix.events(path, tmp_path / "out", channel=2, timezone="America/Lima")
    run = audiohelix.load_run(tmp_path / "out")
    assert (run.recordings[0].channel, run.recordings[0].began) == (2, "2026-05-12T23:59:58-05:00")
    assert len(run.motifs[0].sites) == 8
    last = run.motifs[0].sites[-1]
    assert last.time == f"2026-05-13T00:00:{last.start - 2:06.3f}-05:00"
    assert {soundfile.info(clip).channels for clip in (tmp_path / "out/clips").rglob("*.wav")} == {1}


def test_warnings_come_again_when_the_features_are_cached(knocks, tmp_path, caplog):
    sound, rate = knocks
    path = cut_off(save(tmp_path / "a.wav", np.c_[sound, timecode(len(sound) / rate, rate=rate) / 2], rate))
    silent = cut_off(save(tmp_path / "b.wav", np.zeros(rate), rate))  # No clip is cut from it.
    for _ in range(2):
        caplog.clear()
        audiohelix.discover([path, silent], tmp_path / "out")
        assert caplog.text.count("a.wav has timecode on channel 2") == 1
        assert caplog.text.count("a.wav is cut off") == caplog.text.count("b.wav is cut off") == 1


def test_an_expanded_recording_gives_true_times(knocks, tmp_path):
    sound, rate = knocks
    plain = audiohelix.events(save(tmp_path / "plain.wav", sound, rate), tmp_path / "plain")
    path = with_guano(save(tmp_path / "slow.wav", sound, rate // 10), TE=10, Samplerate=rate)
    slow = audiohelix.events(path, tmp_path / "slow")
    assert [site.start for site in slow.motifs[0].sites] == [site.start for site in plain.motifs[0].sites]
    assert (slow.recordings[0].rate, slow.recordings[0].expansion) == (rate, 10)


def test_align_hears_the_chosen_channel_beside_a_mono_file(tmp_path):
    rate = 16000
    scene, decoy = (noise(12 * rate, seed) * np.abs(noise(120, seed)).repeat(rate // 10) for seed in (1, 2))
    camera = save(tmp_path / "camera.wav", np.c_[decoy, scene], rate)
    phone = save(tmp_path / "phone.wav", scene[3 * rate :], rate)
    assert audiohelix.align([camera, phone], channel=2).files[1].offset == pytest.approx(3, abs=0.002)
    assert len({file.group for file in audiohelix.align([camera, phone], channel=1).files}) == 2


@pytest.mark.parametrize(
    "words", [["discover"], ["events"], ["scan"], ["align"], ["textures"], ["tap", "query"]]
)
def test_every_command_that_reads_audio_takes_a_channel(words):
    assert "--channel N" in CliRunner().invoke(main, [*words, "--help"]).output


@pytest.mark.parametrize(
    ("words", "status"), [(["--help"], 0), (["align", "a.wav", "a.wav"], 0), (["align", "a.wav", "b.wav"], 1)]
)
def test_a_closed_pipe_leaves_the_exit_status_alone(tmp_path, words, status):
    cut_off(save(tmp_path / "a.wav", noise(48000)))
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run(
        [sys.executable, "-m", "audiohelix", *words], stdout=writer, stderr=writer, cwd=tmp_path, check=False
    )
    os.close(writer)
    assert done.returncode == status
