"""Synthetic sounds, and libraries with those sounds at known times."""

from itertools import pairwise

import numpy as np
import soundfile
from scipy import signal

RATE = 22050


def tune(seed, seconds=1.0, rate=RATE, low=400.0, note=0.1):
    """Gliding notes with overtones, two octaves up from `low`. Another seed gives another tune."""
    random = np.random.default_rng(seed)
    count, size = round(seconds / note), round(note * rate)
    starts = random.uniform(0, 2, count)
    octaves = np.linspace(starts, starts + random.uniform(-0.2, 0.2, count), size).T.ravel()
    phase = 2 * np.pi * np.cumsum(low * 2**octaves) / rate
    swell = np.tile(np.sin(np.linspace(0, np.pi, size)) ** 0.5, count)
    return 0.15 * swell * sum(np.sin(overtone * phase) / overtone for overtone in (1, 2, 3, 4))


def hiss(seed, seconds, rate=RATE, level=0.02):
    return level * np.random.default_rng([seed, 1]).standard_normal(round(seconds * rate))


def hum(seconds, rate=RATE):
    clock = np.arange(round(seconds * rate)) / rate
    return 0.1 * sum(np.sin(2 * np.pi * 100 * overtone * clock) / overtone for overtone in (1, 2, 3, 5))


def wandering_noise(seed, seconds, decibels, rate=RATE):
    """Noise whose five bands each rise and fall by about `decibels`, twice a second."""
    random, count = np.random.default_rng([seed, 2]), round(seconds * rate)
    edges, noise = np.geomspace(60, 9000, 6), np.zeros(count)
    for band in pairwise(edges):
        part = signal.sosfilt(
            signal.butter(4, band, "bandpass", fs=rate, output="sos"), random.normal(size=count)
        )
        knots = np.sort(random.uniform(0, count, round(2 * seconds)))
        levels = np.interp(np.arange(count), knots, random.normal(0, decibels, len(knots)))
        noise += part / part.std() * 10 ** (levels / 20)
    return 0.8 * noise / np.abs(noise).max()


def mixed(host, placements, rate=RATE):
    """`host` with each (start in seconds, sound) added."""
    mix = host.copy()
    for start, sound in placements:
        at = round(start * rate)
        mix[at : at + len(sound)] += sound
    return mix


def write(path, samples, rate=RATE):
    path.parent.mkdir(parents=True, exist_ok=True)
    soundfile.write(path, samples, rate)
    return path


def plant_library(folder, files=6, seconds=4.0, tunes=2):
    """Files of hiss that each hold every tune once. Returns each tune's (file, start, end)."""
    random, truth = np.random.default_rng(0), [[] for _ in range(tunes)]
    slot = seconds / tunes
    for number in range(files):
        name = f"take{number}.wav"
        starts = [slot * place + random.uniform(0.1, slot - 1.1) for place in random.permutation(tunes)]
        write(folder / name, mixed(hiss(number, seconds), [(at, tune(k)) for k, at in enumerate(starts)]))
        for sites, start in zip(truth, starts, strict=True):
            sites.append((name, start, start + 1.0))
    return truth


def has_exactly(motif, truth, within=0.12):
    """Whether the motif's sites are these (file, start, end), and no others."""
    found = [(site.file, site.start, site.end) for site in motif.sites]
    return len(found) == len(truth) and all(
        a[0] == b[0] and abs(a[1] - b[1]) <= within and abs(a[2] - b[2]) <= within
        for a, b in zip(sorted(found), sorted(truth), strict=True)
    )
