"""Synthetic scenes, and what a recorder makes of them: a room, a microphone, noise and a clock."""

import contextlib
from fractions import Fraction

import av
import numpy as np
import soxr
from scipy import signal

RATE = 16000


def scene(seed, seconds, rate=RATE):
    """Notes and bursts of noise at random times. Nothing in it repeats."""
    random = np.random.default_rng([seed, 7])
    sound = np.zeros(round((seconds + 1) * rate), np.float32)
    for start in random.integers(0, round(seconds * rate), round(6 * seconds)):
        clock = np.arange(round(random.uniform(0.1, 0.6) * rate), dtype=np.float32) / rate
        if random.random() < 0.3:
            event = signal.lfilter([0.5], [1, -random.uniform(0, 0.9)], random.standard_normal(len(clock)))
        else:
            phase = 2 * np.pi * 110 * 2 ** random.uniform(0, 3) * clock * (1 + random.normal(0, 0.03) * clock)
            event = sum(np.sin(overtone * phase) / overtone for overtone in range(1, 7))
        sound[start : start + len(clock)] += random.uniform(0.2, 1) * event * np.exp(-5 * clock / clock[-1])
    return 0.1 * sound[: round(seconds * rate)]


def record(sound, start, seconds, seed, *, snr=10, direct=0, drift_ppm=0, noise=None, rate=RATE):
    """`sound` from `start` on. `snr` and `direct` are its level in dB over the noise and the room.

    A recorder with a positive drift runs fast: it takes more samples than it should.
    """
    random = np.random.default_rng([seed, 8])
    tail = np.arange(round(random.uniform(0.2, 1.0) * rate))
    room = random.standard_normal(len(tail)) * 1e-3 ** (tail / len(tail)) * (tail > 0.003 * rate)
    room *= 10 ** (-direct / 20) / np.linalg.norm(room)
    room[0] = 1
    first = round(start * rate)
    lead = min(first, len(room))
    played = sound[first - lead : first + round(seconds * rate)]
    heard = signal.oaconvolve(played, room.astype(np.float32))[lead : len(played)]
    band = [random.uniform(60, 300), random.uniform(3000, 7000)]
    heard = signal.sosfilt(signal.butter(2, band, "bandpass", fs=rate, output="sos"), heard)
    if noise is None:
        noise = signal.lfilter([1], [1, -random.uniform(0.5, 0.95)], random.standard_normal(len(heard)))
    heard += noise[: len(heard)] * (heard.std() / noise.std() * 10 ** (-snr / 20))
    if drift_ppm:
        heard = soxr.resample(heard, rate, rate * (1 + drift_ppm / 1e6))
    return 0.9 * heard / np.abs(heard).max()


def chords(seed, seconds, rate=RATE):
    """A slow piano: a few notes of one scale, each ringing on for seconds at a steady pitch."""
    random = np.random.default_rng([seed, 9])
    sound, clock = np.zeros(round((seconds + 7) * rate)), np.arange(5 * rate) / rate
    start = 0.0
    while start < seconds:
        for step in random.choice([0, 4, 7, 9, 12, 14, 16, 19, 21, 24], random.integers(1, 4), replace=False):
            at, pitch = round((start + random.uniform(0, 0.02)) * rate), 131 * 2 ** (step / 12)
            for overtone in range(1, 7):
                wave = np.sin(
                    2 * np.pi * (pitch * overtone * (1 + 2e-4 * overtone**2) * clock + random.random())
                )
                sound[at : at + len(clock)] += wave * np.exp(-0.5 * overtone * clock) / overtone**2
        start += random.choice([0.65, 1.3, 2.6])
    return 0.1 * sound[: round(seconds * rate)]


def at_tempo(sound, speed, rate=RATE):
    """Played `speed` times as fast at the same pitch, by FFmpeg's filter for that."""
    frame = av.AudioFrame.from_ndarray(sound[None].astype(np.float32), format="flt", layout="mono")
    frame.sample_rate, frame.pts = rate, 0
    graph = av.filter.Graph()
    source = graph.add_abuffer(sample_rate=rate, format="flt", layout="mono", time_base=Fraction(1, rate))
    graph.link_nodes(source, graph.add("atempo", str(speed)), graph.add("abuffersink")).configure()
    graph.push(frame)
    graph.push(None)
    blocks = []
    with contextlib.suppress(av.EOFError):
        while True:
            blocks.append(graph.pull().to_ndarray()[0])
    return np.concatenate(blocks)
