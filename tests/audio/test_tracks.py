import numpy as np
import pytest
import soxr

from audiohelix import InputError
from audiohelix.audio.decoding.reader import UnreadableAudio, probe, read_excerpts, read_mono, stream_native
from audiohelix.audio.source import Source
from tests.audio.forms import RATE, save, sweeps, with_tracks

SOUND = sweeps(3.0)[:, None]
OTHER = SOUND[::-1]


def error(heard, sound):
    return np.linalg.norm(heard[: len(sound)] - sound[:, 0]) / np.linalg.norm(sound)


@pytest.mark.parametrize(
    ("name", "codec", "video"),
    [
        ("a.mov", "pcm_s16le", "mpeg4"),
        ("a.mp4", "aac", "mpeg4"),
        ("a.mka", "flac", None),
        ("a.ogg", "libopus", None),
    ],
)
def test_sound_behind_a_silent_first_track_is_heard(tmp_path, caplog, name, codec, video):
    silence = np.zeros((len(SOUND), 2))
    path = with_tracks(tmp_path / name, (codec, silence, RATE, 0), (codec, SOUND, RATE, 0), video=video)
    assert error(read_mono(path, RATE), SOUND) < 0.15
    assert probe(path).channels == 3
    assert len(caplog.messages) == 1
    assert "2 sound tracks (channels 1-2, 3)" in caplog.text


def test_tracks_keep_their_places_whatever_their_rates_starts_and_lengths(tmp_path):
    path = with_tracks(
        tmp_path / "a.mka",
        ("flac", soxr.resample(sweeps(1), RATE, 16000)[:, None], 16000, 0.5),
        ("flac", OTHER, RATE, 0),
    )
    both = np.concatenate(list(stream_native(path)))
    assert (probe(path).rate, probe(path).duration) == (RATE, pytest.approx(3, abs=0.05))
    assert error(both[:, 0], np.pad(sweeps(1), (RATE // 2, RATE * 3 // 2))[:, None]) < 0.01
    assert error(both[:, 1], OTHER) < 0.01
    np.testing.assert_array_equal(read_excerpts(path, [(1, 2)])[0][0], both[RATE : 2 * RATE])


def test_channels_count_on_through_the_tracks(tmp_path, caplog):
    tracks = ("pcm_s16le", np.c_[SOUND, -SOUND], RATE, 0), ("pcm_s16le", OTHER, RATE, 0)
    path = with_tracks(tmp_path / "a.mov", *tracks)
    for channel, sound in enumerate([SOUND, -SOUND, OTHER], 1):
        assert error(read_mono(Source(path, channel), RATE), sound) < 0.01
        (clip,), _ = read_excerpts(Source(path, channel), [(1, 2)])
        np.testing.assert_allclose(clip, sound[RATE : 2 * RATE], atol=1e-4)
    assert not caplog.messages


def test_a_channel_that_is_not_there_is_refused(tmp_path):
    path = save(tmp_path / "a.wav", np.c_[SOUND, OTHER])
    with pytest.raises(UnreadableAudio, match=r"a\.wav: has 2 channels, so there is no channel 3"):
        read_mono(Source(path, 3), RATE)


@pytest.mark.parametrize("channel", [0, -1, 1.5, "left", True])
def test_a_channel_is_a_whole_number_from_one(tmp_path, channel):
    with pytest.raises(InputError, match="whole number from 1"):
        Source(tmp_path, channel)
