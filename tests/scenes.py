"""Made-up scenes: short sounds of several kinds at known times, no two takes the same."""

import numpy as np
from scipy.signal import butter, sosfilt

from audiohelix.labels.score import score_onsets
from tests.sounds import RATE, hiss, mixed, write


def _ring(clock, hertz, decay):
    return sum(np.sin(2 * np.pi * each * clock) for each in hertz) * np.exp(-clock / decay)


def _rattle(random, clock, band, decay):
    filters = butter(4, band, "bandpass", fs=1 / clock[1], output="sos")
    return sosfilt(filters, random.normal(size=len(clock))) * np.exp(-clock / decay)


def _bark(clock, pitch):
    phase = 2 * np.pi * pitch * (clock - clock**2)
    return sum(np.sin(k * phase) / k for k in range(1, 5)) * clock * np.exp(-clock / 0.025)


KINDS = {
    "bark": lambda random, clock: _bark(clock, 450),
    "knock": lambda random, clock: _rattle(random, clock, (1800, 3500), 0.015),
    "kick": lambda random, clock: _ring(clock, (65, 110), 0.05),
    "hat": lambda random, clock: _rattle(random, clock, (6500, 9500), 0.03),
    "bell": lambda random, clock: _ring(clock, (4700,), 0.05),
}


def take(kind, random, rate=RATE, speed=1.0):
    """A quarter of a second, at a speed and level of its own."""
    clock = np.arange(rate // 4) / rate * speed * random.uniform(0.97, 1.03)
    sound = KINDS[kind](random, clock) * np.linspace(1, 0, len(clock)) ** 0.5
    return random.uniform(0.25, 0.5) * sound / np.abs(sound).max()


def write_scene(path, counts, seed=0, noise=0.005, rate=RATE, gain=1.0, pace=0.5):
    """`counts` is by kind. Returns each kind's onsets."""
    random = np.random.default_rng(seed)
    kinds = random.permutation([kind for kind, count in counts.items() for _ in range(count)])
    starts = pace * (1 + np.arange(len(kinds)) + random.uniform(-0.2, 0.2, len(kinds)))
    takes = [(start, take(kind, random, rate)) for start, kind in zip(starts, kinds, strict=True)]
    write(path, gain * mixed(hiss(seed, pace * (len(kinds) + 1) + 0.5, rate, noise), takes, rate), rate)
    return {kind: starts[kinds == kind] for kind in counts}


def onsets(run):
    return {motif.rank: np.array([site.start for site in motif.sites]) for motif in run.motifs}


def f_measure(run, truth, window=0.03):
    return score_onsets(truth, onsets(run), window).f_measure
