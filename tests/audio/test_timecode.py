import numpy as np
import pytest
import soundfile
from scipy.signal import butter, lfilter

from audiohelix.audio.decoding.reader import read_excerpts, read_mono, stream_native
from audiohelix.audio.source import Source
from tests.audio.forms import RATE, encode, save, sweeps, timecode, with_tracks

SCENE = 0.01 * sweeps(5.0)


def error(heard, sound=SCENE):
    return np.linalg.norm(heard[: len(sound)] - sound) / np.linalg.norm(sound)


@pytest.mark.parametrize("rate", [8000, 16000, 22050, 44100, 48000, 192000])
@pytest.mark.parametrize("fps", [24000 / 1001, 24, 25, 30000 / 1001, 30])
def test_timecode_is_left_out_at_any_frame_rate_and_sample_rate(tmp_path, caplog, fps, rate):
    scene = 0.01 * sweeps(1, rate)
    path = save(tmp_path / "a.wav", np.c_[scene, 0.5 * timecode(1, fps, rate)], rate, subtype="FLOAT")
    assert error(read_mono(path, rate), scene) < 1e-6
    assert caplog.messages == [f"{path} has timecode on channel 2, which is left out."]


WEAR = {
    "faint": lambda code: code * 3e-4,
    "clipped": lambda code: np.clip(code * 5, -1, 1),
    "upside down, off centre": lambda code: 0.3 - 0.1 * code,
    "backwards": lambda code: 0.5 * code[::-1],
    "noisy": lambda code: 0.2 * (code + np.random.default_rng(0).normal(0, 0.35, len(code))),
    "through a low cut": lambda code: 0.3 * lfilter(*butter(1, 300, "high", fs=RATE), code),
    "muffled": lambda code: 0.5 * lfilter(*butter(2, 2500, fs=RATE), code),
    "fading": lambda code: code * np.geomspace(0.7, 0.05, len(code)),
    "at 60 frames": lambda code: 0.5 * timecode(5, 60),
    "starting late": lambda code: 0.5 * code * (np.arange(len(code)) > 2.33 * RATE),
    "ending early": lambda code: 0.5 * code * (np.arange(len(code)) < 1.07 * RATE),
}


@pytest.mark.parametrize("wear", WEAR)
@pytest.mark.parametrize("place", [0, 2])
def test_timecode_is_left_out_in_any_state_and_on_any_channel(tmp_path, caplog, wear, place):
    channels = np.insert(np.c_[SCENE, SCENE], place, WEAR[wear](timecode(5)), axis=1)
    assert error(read_mono(save(tmp_path / "a.wav", channels, subtype="FLOAT"), RATE)) < 1e-6
    assert f"channel {place + 1}" in caplog.text


@pytest.mark.parametrize(
    ("name", "codec"), [("a.m4a", "aac"), ("a.mp3", "libmp3lame"), ("a.opus", "libopus")]
)
def test_timecode_is_known_after_lossy_coding(tmp_path, name, codec):
    path = encode(tmp_path / name, np.c_[0.3 * timecode(2), 30 * SCENE[: 2 * RATE]], codec)
    assert error(read_mono(path, RATE), 30 * SCENE[: 2 * RATE - 2000]) < 0.15


def test_timecode_on_a_track_of_its_own_is_left_out(tmp_path):
    tracks = [("pcm_f32le", sound[:, None], RATE, 0) for sound in (0.5 * timecode(5), SCENE)]
    assert error(read_mono(with_tracks(tmp_path / "a.mov", *tracks), RATE)) < 1e-6


def test_a_channel_is_heard_again_after_a_burst_of_timecode(tmp_path):
    path = save(tmp_path / "a.wav", np.r_[0.5 * timecode(1), SCENE], subtype="FLOAT")
    heard = read_mono(path, RATE)
    assert not heard[:RATE].any()
    np.testing.assert_array_equal(heard[RATE + RATE // 4 :], SCENE[RATE // 4 :])


def test_a_sound_is_kept_on_a_channel_into_which_timecode_leaks(tmp_path):
    code, call = timecode(5), np.pad(sweeps(0.5), (2 * RATE, RATE * 5 // 2))
    path = save(tmp_path / "a.wav", np.c_[call + 0.001 * code, 0.5 * code], subtype="FLOAT")
    assert error(read_mono(path, RATE), call) < 0.01


def test_clips_lose_the_timecode_and_copies_keep_it(tmp_path):
    path = save(tmp_path / "a.wav", np.c_[SCENE, 0.5 * timecode(5)], subtype="FLOAT")
    for clip in read_excerpts(path, [(0, 0.004), (2, 2.004), (1, 4), (4.99, 6)])[0]:
        assert clip[:, 0].any()
        assert not clip[:, 1].any()
    np.testing.assert_array_equal(
        np.concatenate(list(stream_native(path))), soundfile.read(path, dtype="f")[0]
    )


def test_timecode_that_is_asked_for_is_heard(tmp_path, caplog):
    path = save(tmp_path / "a.wav", np.c_[SCENE, 0.5 * timecode(5)], subtype="FLOAT")
    assert error(read_mono(Source(path, 2), RATE), 0.5 * timecode(5)) < 1e-6
    assert "the one that was chosen" in caplog.text


TIME = np.arange(RATE) / RATE
LOOKALIKES = {
    "square wave": np.sign(np.sin(2 * np.pi * 2000 * TIME)),
    "cricket": np.sin(2 * np.pi * 2000 * TIME) * (TIME % 0.04 < 0.006),
    "two-tone alarm": np.sign(np.sin(2 * np.pi * np.cumsum(np.where(TIME % 0.04 < 0.01, 2000, 1000)) / RATE)),
    "modem": np.sin(
        2 * np.pi * np.cumsum(np.random.default_rng(0).choice([1000, 2000], 2000).repeat(24)) / RATE
    ),
    "noise": np.random.default_rng(0).normal(0, 0.3, RATE),
}


@pytest.mark.parametrize("name", LOOKALIKES)
def test_other_shrill_sounds_are_no_timecode(tmp_path, caplog, name):
    path = save(tmp_path / "a.wav", 0.5 * LOOKALIKES[name], subtype="FLOAT")
    assert error(read_mono(path, RATE), 0.5 * LOOKALIKES[name]) < 1e-6
    assert not caplog.messages
