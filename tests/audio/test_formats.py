"""Tags around the audio, rare formats, and formats that cannot be decoded."""

import struct

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from audiohelix.audio.decoding.reader import UnreadableAudio, probe, read_excerpts, read_mono
from audiohelix.audio.finding.files import find_audio
from audiohelix.audio.metadata.wrapping import find_body
from tests.audio.forms import FORMS, RATE, encode, rewritten, save, sweeps

SOUND = sweeps(1.0)


def id3(size, footer=False):
    picture = np.random.default_rng(0).bytes(size)
    frame = b"APIC" + _seven_bits(size) + bytes(2) + picture
    head = bytes([4, 0, 0x10 * footer]) + _seven_bits(len(frame))
    return b"ID3" + head + frame + (b"3DI" + head) * footer


def ape(size, header=True):
    item = struct.pack("<II", size, 2) + b"Cover\0" + np.random.default_rng(0).bytes(size)

    def edge(flags):
        return b"APETAGEX" + struct.pack("<IIII8x", 2000, len(item) + 32, 1, flags | header << 31)

    return edge(1 << 29) * header + item + edge(0)


def _seven_bits(number):
    return bytes(number >> shift & 0x7F for shift in (21, 14, 7, 0))


ID3_V1 = b"TAG" + b"Dawn chorus".ljust(125, b"\0")
WRAPPINGS = {
    "ID3": (id3(300), b""),
    "a large cover": (id3(1_500_000), b""),
    "two tags and padding": (id3(300) + id3(50, footer=True) + bytes(700), b""),
    "APE in front": (ape(300), b""),
    "all at the end": (b"", ape(20_000) + b"LYRICSBEGIN000011LYRICS200" + ID3_V1),
    "headless APE": (b"", ape(20_000, header=False)),
    "both ends": (id3(300), id3(9000, footer=True)),
}


@pytest.mark.parametrize(
    "name", ["16.wav", "a.aiff", "a.flac", "a.ogg", "ffmpeg.opus", "ffmpeg.mp3", "aac.m4a", "adts.aac"]
)
def test_tags_around_the_audio_change_nothing(tmp_path, caplog, name):
    plain = FORMS[name](tmp_path / name, SOUND)
    expected, content = read_mono(plain, RATE), plain.read_bytes()
    for number, (wrapping, (before, after)) in enumerate(WRAPPINGS.items()):
        path = tmp_path / f"{number}, {name}"
        path.write_bytes(before + content + after)
        np.testing.assert_array_equal(read_mono(path, RATE), expected, wrapping)
        np.testing.assert_array_equal(
            *(read_excerpts(each, [(0.5, 2)])[0] for each in (path, plain)), wrapping
        )
        assert not caplog.messages, wrapping


@settings(max_examples=150, deadline=None, derandomize=True)
@given(st.lists(st.sampled_from([id3(5), ape(5), ID3_V1, b"LYRICS200", b"RIFF"]) | st.binary(), max_size=6))
def test_some_of_any_file_is_left_between_its_tags(tmp_path_factory, parts):
    path = tmp_path_factory.getbasetemp() / "wrapped"
    size = path.write_bytes(b"".join(parts))
    body = find_body(path)
    assert body is None or 0 <= body.start < body.stop <= size


@pytest.mark.parametrize(
    ("name", "codec"),
    [
        ("a.voc", "pcm_s16le"),
        ("a.sox", "pcm_s32le"),
        ("a.ircam", "pcm_s16le"),
        ("a.nut", "flac"),
    ],
)
def test_rare_formats_are_found_and_read(tmp_path, name, codec):
    encode(tmp_path / name, SOUND, codec)
    (file,), _ = find_audio([tmp_path])
    np.testing.assert_allclose(read_mono(file.path, probe(file.path).rate), SOUND, atol=1e-4)


@pytest.mark.parametrize(
    ("name", "change", "words"),
    [
        ("a.w4v", lambda wav: wav[:20] + b"AW" + wav[22:], "W4V.*Kaleidoscope"),
        ("renamed.wav", lambda wav: wav[:20] + b"AW" + wav[22:], "W4V.*Kaleidoscope"),
        ("A.WAC", lambda wav: b"WAac\4\1" + wav[44:], "WAC.*Kaleidoscope"),
        ("renamed.wav", lambda wav: b"WAac\4\1" + wav[44:], "WAC.*Kaleidoscope"),
        ("odd.wav", lambda wav: wav[:20] + b"\x77\x77" + wav[22:], "recorder's own program"),
        ("a.sud", lambda wav: wav[44:], "SUD.*SoundTrap Host"),
        ("P7132033.37#", lambda wav: wav[44:], "zero-crossing"),
        ("a.aup3", lambda wav: b"SQLite format 3\0" + wav, "Audacity"),
    ],
)
def test_a_format_that_cannot_be_decoded_is_named_with_what_converts_it(tmp_path, name, change, words):
    rewritten(save(tmp_path / name, SOUND, format="WAV"), change)
    (file,), _ = find_audio([tmp_path])
    with pytest.raises(UnreadableAudio, match=words):
        probe(file.path)


def test_a_wav_under_a_foreign_name_is_read(tmp_path):
    assert probe(save(tmp_path / "converted.wac", SOUND, format="WAV")).duration == 1
