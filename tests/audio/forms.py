"""One sound, saved in the many forms that users bring."""

import struct
from fractions import Fraction

import av
import numpy as np
import soundfile
import soxr

RATE = 48000


def sweeps(seconds=3.0, rate=RATE):
    """A tone that never repeats, below 3 kHz so that every rate and codec keeps it."""
    time = np.arange(round(seconds * rate)) / rate
    pitch = 1200 + 600 * np.sin(2 * np.pi * 0.9 * time) + 300 * np.sin(2 * np.pi * 2.3 * time**1.3)
    fade = np.clip(np.minimum(time, seconds - time) * 10, 0, 1)
    return (0.4 * fade * np.sin(2 * np.pi * np.cumsum(pitch) / rate)).astype(np.float32)


def save(path, samples, rate=RATE, to_rate=None, **form):
    """With libsndfile, through an open file so that any name will do."""
    if to_rate:
        samples, rate = soxr.resample(samples, rate, to_rate), to_rate
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w+b") as file:
        soundfile.write(file, samples, rate, **{"format": path.suffix[1:] or "wav", **form})
    return path


def encode(path, samples, codec, rate=RATE, video=None, late=0.0, layout=None, options=None):
    """With FFmpeg. `video` names a codec for a black picture, and the sound starts `late` seconds in."""
    samples = np.ascontiguousarray(samples, np.float32).reshape(len(samples), -1)
    layout = layout or {1: "mono", 2: "stereo"}[samples.shape[1]]
    path.parent.mkdir(parents=True, exist_ok=True)
    with av.open(str(path), "w", options=options or {}) as container:
        picture = container.add_stream(video, 25, width=32, height=32) if video else None
        sound = container.add_stream(codec, rate, layout=layout) if codec else None
        for index in range(round((len(samples) / rate + late) * 25) if picture else 0):
            frame = av.VideoFrame.from_ndarray(np.zeros((32, 32, 3), np.uint8), "rgb24")
            frame.pts = index
            container.mux(picture.encode(frame))
        if picture:
            container.mux(picture.encode(None))
        if sound:
            sound.bit_rate = 96000 * samples.shape[1]
            frame = av.AudioFrame.from_ndarray(samples.reshape(1, -1), "flt", layout)
            frame.rate, frame.time_base, frame.pts = rate, Fraction(1, rate), round(late * rate)
            container.mux([*sound.encode(frame), *sound.encode(None)])
    return path


def rewritten(path, change):
    path.write_bytes(change(path.read_bytes()))
    return path


def cut_off(path, share=0.6):
    return rewritten(path, lambda content: content[: int(len(content) * share)])


def with_data_size(path, size):
    """A WAV whose header says `size`, as a recorder leaves it when its battery dies."""
    content = bytearray(path.read_bytes())
    data = content.index(b"data")
    if content.startswith(b"RF64"):
        struct.pack_into("<QQQ", content, 20, size + data, size, 0)
    else:
        struct.pack_into("<I", content, 4, min(size + data, 0xFFFFFFFF))
        struct.pack_into("<I", content, data + 4, size)
    path.write_bytes(content)
    return path


def with_metadata(path):
    """Broadcast chunks of odd size before the samples, and a long one after them."""

    def chunk(name, size):
        return name + struct.pack("<I", size) + b"x" * size + b"\0" * (size % 2)

    body = b"WAVE" + chunk(b"bext", 603) + path.read_bytes()[12:] + chunk(b"iXML", 9001)
    path.write_bytes(b"RIFF" + struct.pack("<I", len(body)) + body)
    return path


def _saved(**form):
    return lambda path, sound: save(path, sound, **form)


def _encoded(codec, **form):
    return lambda path, sound: encode(path, sound, codec, **form)


def _channels(*gains):
    return lambda path, sound: save(path, np.outer(sound, gains))


# Each writes a mono sound of RATE to a path that ends in the key.
FORMS = {
    "u8.wav": _saved(subtype="PCM_U8"),
    "16.wav": _saved(subtype="PCM_16"),
    "24.wav": _saved(subtype="PCM_24"),
    "32.wav": _saved(subtype="PCM_32"),
    "float.wav": _saved(subtype="FLOAT"),
    "double.wav": _saved(subtype="DOUBLE"),
    "ulaw.wav": _saved(subtype="ULAW"),
    "ima.wav": _saved(subtype="IMA_ADPCM"),
    "ms.wav": _saved(subtype="MS_ADPCM"),
    "extensible.wav": _saved(format="WAVEX", subtype="PCM_24"),
    "rf64.wav": _saved(format="RF64"),
    "big-endian.wav": _saved(endian="BIG"),
    "metadata.wav": lambda path, sound: with_metadata(save(path, sound)),
    "unfinished.wav": lambda path, sound: with_data_size(save(path, sound, subtype="PCM_24"), 0),
    "8k.wav": _saved(to_rate=8000),
    "384k.wav": _saved(to_rate=384000),
    "silent-left.wav": _channels(0, 1),
    "opposite.wav": _channels(1, -1),
    "twelve.wav": _channels(0, 1, -1, 1, 0, 1, -1, -1, 1, 0, 0, -1),
    "a.aiff": _saved(),
    "a.w64": _saved(),
    "a.caf": _saved(),
    "a.flac": _saved(to_rate=44100),
    "a.ogg": _saved(to_rate=22050),
    "sndfile.opus": _saved(format="OGG", subtype="OPUS"),
    "ffmpeg.opus": _encoded("libopus"),
    "sndfile.mp3": _saved(to_rate=22050),
    "ffmpeg.mp3": _encoded("libmp3lame"),
    "headerless.mp3": _encoded("libmp3lame", options={"write_xing": "0"}),
    "holding-mp3.wav": _encoded("libmp3lame"),
    "aac.m4a": _encoded("aac"),
    "alac.m4a": _encoded("alac"),
    "adts.aac": _encoded("aac"),
    "opposite.m4a": lambda path, sound: encode(path, np.outer(sound, [1, -1]), "aac"),
    "video.mp4": _encoded("aac", video="mpeg4"),
    "video.mov": _encoded("pcm_s16le", video="mpeg4"),
    "video.avi": _encoded("libmp3lame", video="mpeg4"),
    "video.mkv": _encoded("aac", video="mpeg4"),
    "video.webm": _encoded("libopus", video="libvpx"),
    "really-mp3.wav": _saved(format="MP3"),
    "really-flac.mp3": _saved(format="FLAC"),
    "really-wav.raw": _saved(format="WAV"),
}


def with_chunk(path, name, content, first=False, padded=True):
    """A WAV with one more chunk, after its samples or before them."""
    content = content.encode() if isinstance(content, str) else content
    chunk = name + struct.pack("<I", len(content)) + content + b"\0" * (padded and len(content) % 2)
    old = path.read_bytes()[12:]
    body = b"WAVE" + (chunk + old if first else old + chunk)
    path.write_bytes(b"RIFF" + struct.pack("<I", len(body)) + body)
    return path


def with_guano(path, **fields):
    lines = [f"{key}: {value}" for key, value in fields.items()]
    return with_chunk(path, b"guan", "\n".join(["GUANO|Version: 1.0", *lines]))


def with_tracks(path, *tracks, video=None):
    """Each track is a codec, its samples as frames x channels, their rate, and its start in seconds."""
    with av.open(str(path), "w") as container:
        picture = container.add_stream(video, 25, width=32, height=32) if video else None
        streams = [
            container.add_stream(codec, rate, layout={1: "mono", 2: "stereo"}[samples.shape[1]])
            for codec, samples, rate, _ in tracks
        ]
        if picture:
            frame = av.VideoFrame.from_ndarray(np.zeros((32, 32, 3), np.uint8), "rgb24")
            container.mux([*picture.encode(frame), *picture.encode(None)])
        for stream, (_, samples, rate, start) in zip(streams, tracks, strict=True):
            packed = np.ascontiguousarray(samples, np.float32).reshape(1, -1)
            for first in range(0, len(samples), 1024):
                part = packed[:, first * samples.shape[1] : (first + 1024) * samples.shape[1]]
                frame = av.AudioFrame.from_ndarray(part, "flt", stream.layout.name)
                frame.rate, frame.time_base, frame.pts = rate, Fraction(1, rate), round(start * rate) + first
                container.mux(stream.encode(frame))
            container.mux(stream.encode(None))
    return path


def timecode(seconds, fps=25.0, rate=RATE, first_second=3600):
    """Linear timecode at full scale."""
    frames, whole = first_second * round(fps) + np.arange(int(seconds * fps) + 2), round(fps)
    bits = np.zeros((len(frames), 80), int)
    bits[:, 66:78] = bits[:, 79] = 1
    counts = (frames % whole, frames // whole % 60, frames // whole // 60 % 60, frames // whole // 3600)
    for field, count in enumerate(counts):
        bits[:, 16 * field : 16 * field + 4] = count[:, None] % 10 >> np.arange(4) & 1
        bits[:, 16 * field + 8 : 16 * field + 11] = count[:, None] // 10 >> np.arange(3) & 1
    halves = np.cumsum(np.c_[np.ones(bits.size, int), bits.ravel()]) % 2 * 2.0 - 1
    return soxr.resample(np.repeat(halves, 24), fps * 160 * 24, rate)[: round(seconds * rate)]
