from fractions import Fraction

import av
import numpy as np
import pytest

from audiohelix.audio.decoding.decoders.ffmpeg import FfmpegDecoder
from audiohelix.audio.decoding.reader import probe, read_excerpts, stream_mono, stream_native
from tests.audio.forms import cut_off, encode, rewritten, save, sweeps, with_tracks

RATE = 24000
SOUND = sweeps(16, RATE)


def _encoded(codec, rate=RATE, **form):
    return lambda path: encode(path, sweeps(16, rate), codec, rate, **form)


LONG_FORMS = {
    "a.wav": lambda path: save(path, SOUND, RATE),
    "a.flac": lambda path: save(path, SOUND, RATE),
    "vorbis.ogg": lambda path: save(path, SOUND, RATE),
    "a.opus": _encoded("libopus"),
    "a.webm": _encoded("libopus"),
    "a.mp3": _encoded("libmp3lame"),
    "variable.mp3": lambda path: save(path, SOUND, RATE),
    "headerless.mp3": _encoded("libmp3lame", options={"write_xing": "0"}),
    "joined.mp3": lambda path: rewritten(
        encode(path, SOUND[: 8 * RATE], "libmp3lame", RATE), lambda b: b + b
    ),
    "cut-off.mp3": lambda path: cut_off(encode(path, SOUND, "libmp3lame", RATE), 0.95),
    "a.m4a": _encoded("aac"),
    "a.aac": _encoded("aac"),
    "late.mp4": _encoded("aac", video="mpeg4", late=0.3),
    "a.mkv": _encoded("aac", 22050, video="mpeg4"),
    "tracks.m4a": lambda path: with_tracks(path, *[("aac", SOUND[::way, None], RATE, 0) for way in (1, -1)]),
}


@pytest.fixture(scope="module", params=LONG_FORMS)
def recording(request, tmp_path_factory):
    path = LONG_FORMS[request.param](tmp_path_factory.mktemp("long") / request.param)
    return path, np.concatenate(list(stream_native(path)))


def assert_same(found, expected):
    """AAC fills some bands with fresh noise. A shift of one sample differs by a tenth or more."""
    assert found.shape == expected.shape
    assert np.linalg.norm(found - expected) <= 0.02 * np.linalg.norm(expected)


def test_excerpts_lie_on_their_very_samples(recording):
    path, whole = recording
    starts = [15.9, 0, 0.3, 12.2, 20, *np.random.default_rng(0).uniform(0, 16, 5)]
    excerpts, rate = read_excerpts(path, [(start, start + 0.3) for start in starts])
    for start, excerpt in zip(starts, excerpts, strict=True):
        assert_same(excerpt, whole[round(start * rate) : round((start + 0.3) * rate)])


def test_a_late_excerpt_does_not_decode_what_lies_before_it(recording, monkeypatch):
    decoded, frames = [], FfmpegDecoder._frames

    def counted(decoder):
        for frame in frames(decoder):
            decoded.append(frame.samples / frame.rate)
            yield frame

    monkeypatch.setattr(FfmpegDecoder, "_frames", counted)
    (excerpt,), _ = read_excerpts(recording[0], [(14.5, 14.6)])
    assert probe(recording[0]).seeks
    assert sum(decoded) < 8 * excerpt.shape[1]


def test_a_stream_can_begin_anywhere(recording):
    path, whole = recording
    start = len(whole) * 5 // 6
    assert_same(np.concatenate(list(stream_native(path, start))), whole[start:])
    assert sum(map(len, stream_mono(path, probe(path).rate, start))) == len(whole) - start
    assert not list(stream_native(path, 2 * len(whole)))


def test_timestamps_that_drift_are_not_trusted(tmp_path):
    """A phone stamps its sound by a clock that runs apart from the samples."""
    steady, path = encode(tmp_path / "steady.m4a", SOUND, "aac", RATE), tmp_path / "phone.m4a"
    with av.open(str(steady)) as old, av.open(str(path), "w") as new:
        track = new.add_stream_from_template(old.streams.audio[0])
        for packet in filter(lambda packet: packet.size, old.demux()):
            packet.pts = packet.dts = round(packet.pts * Fraction(1001, 1000))
            packet.stream = track
            new.mux(packet)
    whole = np.concatenate(list(stream_native(path)))
    assert_same(read_excerpts(path, [(14, 15)])[0][0], whole[14 * RATE : 15 * RATE])


def test_a_chained_ogg_file_is_cut_from_the_right_link(tmp_path):
    second = save(tmp_path / "second.ogg", SOUND[::-1][: 11 * RATE], RATE).read_bytes()
    path = rewritten(save(tmp_path / "a.ogg", SOUND[: 11 * RATE], RATE), lambda first: first + second)
    whole = np.concatenate(list(stream_native(path)))
    early, late = read_excerpts(path, [(5, 6), (16, 17)])[0]
    assert_same(early, whole[5 * RATE : 6 * RATE])
    assert_same(late, whole[16 * RATE : 17 * RATE])
