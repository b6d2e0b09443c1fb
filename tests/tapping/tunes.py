"""Made-up tunes, as MIDI bytes and as recordings of taps."""

import struct

import numpy as np
import soundfile

TICKS = 480
QUARTER = 0.5


def rhythm(seed, notes=80):
    """Onsets in seconds, at 120 beats a minute."""
    lengths = np.random.default_rng(seed).choice([0.25, 0.25, 0.5, 0.5, 0.75, 1.0, 1.5], notes - 1)
    return np.concatenate([[0], np.cumsum(lengths)])


def notes(onsets, pitch=72, channel=0, length=0.2):
    """(seconds at 120 beats a minute, message) for each start and end."""
    lengths = np.broadcast_to(length, len(onsets))
    ends = [
        (onset + held, bytes([0x80 | channel, pitch, 0])) for onset, held in zip(onsets, lengths, strict=True)
    ]
    return ends + [(onset, bytes([0x90 | channel, pitch, 90])) for onset in onsets]


def meta(kind, payload, time=0):
    return [(time, bytes([0xFF, kind]) + _number(len(payload)) + payload)]


def track_name(name):
    return meta(3, name)


def tempo(time, beats_a_minute):
    return meta(0x51, round(60e6 / beats_a_minute).to_bytes(3), time)


def midi(*tracks, kind=1, division=TICKS):
    return b"MThd" + struct.pack(">IHHH", 6, kind, len(tracks), division) + b"".join(map(_track, tracks))


def write_tunes(folder, count):
    folder.mkdir(parents=True, exist_ok=True)
    for seed in range(count):
        (folder / f"{seed:02}.mid").write_bytes(midi(track_name(b"Tune %d" % seed), notes(rhythm(seed))))
    return folder


def write_list(path, times):
    path.write_text("\n".join(f"{time:.3f}" for time in times))
    return path


def record(path, taps, rate=11025, noise=0.003, hum=0.0, subtype="PCM_U8"):
    """Knocks of varied force that ring for a moment."""
    rng = np.random.default_rng(0)
    clock = np.arange(round((taps[-1] + 1) * rate)) / rate
    samples = rng.normal(0, noise, len(clock)) + hum * np.sin(2 * np.pi * 60 * clock)
    decay = np.exp(-clock[: rate // 10] / 0.006)
    for tap in taps:
        start = round(tap * rate)
        samples[start : start + len(decay)] += rng.uniform(0.4, 0.7) * decay * rng.uniform(-1, 1, len(decay))
    soundfile.write(path, samples.clip(-1, 1), rate, subtype)
    return path


def _track(events):
    body, now = b"", 0
    for time, message in sorted(events, key=lambda event: event[0]):
        tick = round(time / QUARTER * TICKS)
        body, now = body + _number(tick - now) + message, tick
    body += b"\0\xff\x2f\0"
    return b"MTrk" + struct.pack(">I", len(body)) + body


def _number(value):
    digits = [value & 0x7F]
    while value := value >> 7:
        digits.insert(0, value & 0x7F | 0x80)
    return bytes(digits)
