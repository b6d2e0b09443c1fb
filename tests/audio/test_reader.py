import os
import subprocess
import sys
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import soxr
from hypothesis import given, settings
from hypothesis import strategies as st

from audiohelix.audio.decoding.reader import (
    UnreadableAudio,
    probe,
    read_excerpts,
    read_mono,
    stream_mono,
    stream_native,
)
from tests.audio.forms import FORMS, RATE, cut_off, encode, rewritten, save, sweeps, with_data_size

SOUND = sweeps(7.0)
LOW_RATE = 16000
LOW_SOUND = soxr.resample(SOUND, RATE, LOW_RATE)
COMMON_FORMS = ["16.wav", "a.aiff", "a.flac", "a.ogg", "ffmpeg.opus", "ffmpeg.mp3", "video.mkv"]


@pytest.fixture(scope="module")
def forms(tmp_path_factory):
    folder = tmp_path_factory.mktemp("forms")
    return {name: write(folder / name, SOUND) for name, write in FORMS.items()}


def own_copy(path, folder):
    (folder / path.name).write_bytes(path.read_bytes())
    return folder / path.name


def error(samples, start=0.0, end=7.0):
    """Relative to the true sound. A shift of one sample at LOW_RATE gives 0.5."""
    part = slice(round(start * LOW_RATE), round(end * LOW_RATE))
    return np.linalg.norm(samples[part] - LOW_SOUND[part]) / np.linalg.norm(LOW_SOUND[part])


@pytest.mark.parametrize("name", FORMS)
def test_every_form_gives_the_same_sound_at_the_same_time(forms, name, caplog):
    samples = read_mono(forms[name], LOW_RATE)
    assert samples.dtype == np.float32
    assert 7.0 <= len(samples) / LOW_RATE < 7.08
    assert error(samples) < 0.15
    assert probe(forms[name]).duration == pytest.approx(7.0, abs=0.08)
    assert bool(caplog.messages) == (name == "unfinished.wav")


@pytest.mark.parametrize("name", FORMS)
@settings(max_examples=3, deadline=None, derandomize=True)
@given(spans=st.lists(st.tuples(st.floats(-1, 8), st.floats(-1, 8)), max_size=4))
def test_excerpts_are_the_very_samples_of_the_stream(forms, name, spans):
    spans = [(6.9, 7.5), (1.2345, 5.9), *spans]
    whole = np.concatenate(list(stream_native(forms[name])))
    excerpts, rate = read_excerpts(forms[name], spans)
    assert (rate, whole.shape[1]) == (probe(forms[name]).rate, probe(forms[name]).channels)
    for (start, end), excerpt in zip(spans, excerpts, strict=True):
        np.testing.assert_array_equal(excerpt, whole[max(0, round(start * rate)) : max(0, round(end * rate))])


def test_threads_read_at_the_same_time(forms):
    paths = [forms[name] for name in COMMON_FORMS] * 2
    with ThreadPoolExecutor(7) as pool:
        for path, samples in zip(paths, pool.map(read_mono, paths, [LOW_RATE] * len(paths)), strict=True):
            np.testing.assert_array_equal(samples, read_mono(path, LOW_RATE))


@pytest.mark.parametrize("size", [0, 48000, 0x7FFFFFFF, 0xFFFFFFFF])
@pytest.mark.parametrize("name", ["16.wav", "float.wav", "extensible.wav", "rf64.wav", "twelve.wav"])
def test_an_unfinished_header_loses_nothing(forms, tmp_path, caplog, name, size):
    samples = read_mono(with_data_size(own_copy(forms[name], tmp_path), size), LOW_RATE)
    assert len(samples) == len(LOW_SOUND)
    assert error(samples) < 0.01
    assert "unfinished header" in caplog.text


def test_flac_of_unknown_length_loses_nothing(forms, tmp_path):
    path = rewritten(own_copy(forms["a.flac"], tmp_path), lambda old: old[:22] + bytes(4) + old[26:])
    assert error(read_mono(path, LOW_RATE)) < 0.01
    assert probe(path).duration == pytest.approx(7)


@pytest.mark.parametrize("name", [*COMMON_FORMS[:-1], "rf64.wav"])
def test_a_cut_off_file_is_used_as_far_as_it_goes_with_one_warning(forms, tmp_path, caplog, name):
    path = cut_off(own_copy(forms[name], tmp_path))
    samples = read_mono(path, LOW_RATE)
    assert 2.9 < len(samples) / LOW_RATE < 4.6
    assert error(samples, end=2.8) < 0.15
    (early, late), rate = read_excerpts(path, [(1, 2), (6, 7)])
    assert (len(early), len(late)) == (rate, 0)
    assert len(caplog.messages) == 1
    assert name in caplog.text
    assert "cut off" in caplog.text


@pytest.mark.parametrize("name", ["a.flac", "a.ogg", "ffmpeg.opus", "aac.m4a"])
def test_damage_in_the_middle_does_not_shift_what_follows(forms, tmp_path, caplog, name):
    def damaged(content):
        middle = len(content) // 2
        return content[:middle] + bytes(600) + content[middle + 600 :]

    samples = read_mono(rewritten(own_copy(forms[name], tmp_path), damaged), LOW_RATE)
    assert error(samples, start=6) < 0.15
    assert "damaged" in caplog.text


@pytest.mark.parametrize("name", ["a.ogg", "ffmpeg.opus", "ffmpeg.mp3"])
def test_joined_recordings_are_read_to_the_end(tmp_path, name):
    first, second = (FORMS[name](tmp_path / f"{part}{name}", sweeps(2)) for part in "12")
    joined = rewritten(first, lambda content: content + second.read_bytes())
    assert len(read_mono(joined, LOW_RATE)) / LOW_RATE == pytest.approx(4, abs=0.15)


def test_the_sound_of_a_video_keeps_the_time_of_its_picture(tmp_path):
    path = encode(tmp_path / "late.mkv", SOUND, "pcm_s16le", video="mpeg4", late=0.5)
    assert error(read_mono(path, LOW_RATE)[LOW_RATE // 2 :]) < 0.01


def test_a_tone_in_low_rate_opus_is_not_garbled(tmp_path):
    samples = read_mono(
        save(tmp_path / "a.opus", LOW_SOUND, LOW_RATE, format="OGG", subtype="OPUS"), LOW_RATE
    )
    assert error(samples) < 0.4


def test_surround_sound_keeps_its_channels(tmp_path):
    path = encode(tmp_path / "film.m4a", np.outer(SOUND, [0, 0, 1, 0, 0, 0, 0, 0]), "aac", layout="7.1")
    assert probe(path).channels == 8
    assert error(read_mono(path, LOW_RATE)) < 0.15


def test_ordinary_stereo_is_the_mean(tmp_path):
    stereo = np.random.default_rng(0).normal(0, [0.1, 0.03], (10 * LOW_RATE, 2))
    path = save(tmp_path / "stereo.wav", stereo, LOW_RATE, subtype="FLOAT")
    np.testing.assert_allclose(read_mono(path, LOW_RATE), stereo.mean(axis=1), atol=1e-6)


def test_phase_that_turns_over_halfway_cancels_nowhere(tmp_path):
    sound = sweeps(16, LOW_RATE)
    right = np.where(np.arange(len(sound)) < 8 * LOW_RATE, sound, -sound)
    mono = read_mono(save(tmp_path / "turn.wav", np.c_[sound, right], LOW_RATE), LOW_RATE)
    assert np.mean(np.abs(mono - sound) > 1e-3) < 0.002


def test_samples_that_are_no_numbers_become_silence(tmp_path, caplog):
    broken = SOUND.copy()
    broken[[100, 200, 300, 400]] = np.nan, np.inf, -np.inf, 1e30
    path = save(tmp_path / "nan.wav", broken, subtype="FLOAT")
    assert error(read_mono(path, LOW_RATE)) < 0.01
    assert not read_excerpts(path, [(0, 1)])[0][0][[100, 200, 300, 400]].any()
    assert len(caplog.messages) == 1


@pytest.mark.parametrize("name", ["a.flac", "ffmpeg.mp3"])
@pytest.mark.parametrize("stem", [b"caf\xe9", b"-x", b"http:%d #'\"", "鳥".encode()])
def test_any_name_can_be_read(forms, tmp_path, monkeypatch, name, stem):
    monkeypatch.chdir(tmp_path)
    path = own_copy(forms[name], tmp_path).rename(os.fsdecode(stem) + forms[name].suffix)
    assert error(read_mono(path, LOW_RATE)) < 0.15


UNUSABLE = {
    "missing.wav": (lambda path: None, "no such file"),
    "empty.wav": (lambda path: path.touch(), "an empty file"),
    "folder.wav": (lambda path: path.mkdir(), "a folder"),
    "pipe.wav": (os.mkfifo, "not a regular file"),
    "page.mp3": (lambda path: path.write_text("<html>Not found</html>" * 99), "not audio"),
    "noise.mp3": (lambda path: path.write_bytes(np.random.default_rng(0).bytes(99999)), "no sound"),
    "header.wav": (lambda path: save(path, SOUND[:0]), "no samples"),
    "no-index.m4a": (lambda path: cut_off(encode(path, SOUND[:RATE], "aac")), "damaged"),
    "mute.mp4": (lambda path: encode(path, SOUND[:RATE], None, video="mpeg4"), "no sound"),
    "wide.wav": (lambda path: save(path, np.zeros((10, 257))), "257 channels, and the limit is 256"),
    "slow.wav": (lambda path: save(path, SOUND, 1), "sample rate of 1 Hz"),
}


@pytest.mark.parametrize("read", [probe, lambda p: read_mono(p, 8000), lambda p: read_excerpts(p, [(0, 1)])])
@pytest.mark.parametrize("name", UNUSABLE)
def test_an_unusable_file_is_named_with_its_reason(tmp_path, name, read):
    make, reason = UNUSABLE[name]
    make(tmp_path / name)
    with pytest.raises(UnreadableAudio, match=name) as raised:
        read(tmp_path / name)
    assert reason in raised.value.reason


def test_a_playlist_does_not_lead_to_other_files(tmp_path):
    save(tmp_path / "other.wav", SOUND)
    (tmp_path / "list.mp3").write_text("ffconcat version 1.0\nfile other.wav\n")
    with pytest.raises(UnreadableAudio):
        read_mono(tmp_path / "list.mp3", LOW_RATE)


@pytest.mark.parametrize("name", [*COMMON_FORMS, "aac.m4a", "sndfile.mp3", "ima.wav"])
def test_mangled_files_give_finite_samples_or_a_reason_and_no_chatter(tmp_path, capfd, name):
    path = FORMS[name](tmp_path / name, sweeps(4))
    original = np.frombuffer(path.read_bytes(), np.uint8)
    random = np.random.default_rng(0)
    used = 0
    for first, last in [(0, 60), (0, 400), (len(original) * 0.9, len(original))] * 6:
        mangled = original.copy()
        mangled[random.integers(first, last, size=3)] = random.integers(256, size=3)
        path.write_bytes(mangled[: random.integers(len(original) * 2)].tobytes())
        try:
            assert np.isfinite(read_mono(path, 8000)).all()
            used += 1
        except UnreadableAudio as problem:
            assert problem.reason
    assert used
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("name", ["long.flac", "long.mka"])
def test_a_long_file_is_never_held_whole(tmp_path, name):
    stereo = np.tile(np.c_[LOW_SOUND, LOW_SOUND], (43, 1))
    path = encode(tmp_path / name, stereo, "flac", LOW_RATE)
    tracemalloc.start()
    frames = sum(len(block) for block in stream_mono(path, 8000))
    read_excerpts(path, [(1, 2), (299, 300)])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert frames == len(stereo) // 2
    assert peak < stereo.nbytes / 3


def test_common_files_do_not_pay_for_importing_ffmpeg(forms):
    script = (
        "import sys, pathlib; from audiohelix.audio.decoding.reader import read_mono;"
        "[read_mono(pathlib.Path(name), 8000) for name in sys.argv[1:]]; sys.exit('av' in sys.modules)"
    )
    paths = [forms[name] for name in ("metadata.wav", "a.flac", "a.ogg")]
    assert subprocess.run([sys.executable, "-c", script, *paths], check=False).returncode == 0
