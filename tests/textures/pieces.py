"""Synthetic pieces of a known form, such as ABAC. No passage is a copy of another."""

import numpy as np

from tests.sounds import RATE, hiss, hum, tune


def tone(hertz, seconds):
    return 0.3 * np.sin(2 * np.pi * hertz * np.arange(round(seconds * RATE)) / RATE)


def drums(seed, seconds):
    clock = np.arange(round(seconds * RATE)) / RATE
    kick = np.sin(2 * np.pi * 60 * clock) * np.exp(-20 * (clock % 0.5))
    return 0.3 * kick + hiss(seed, seconds, level=0.15) * np.exp(-40 * (clock % 0.25))


_BANDS = {
    "A": lambda seed, seconds: tune(seed, seconds + 1),
    "B": drums,
    "C": lambda seed, seconds: hum(seconds) + hiss(seed, seconds, level=0.01),
    "D": lambda seed, seconds: tune(seed, seconds + 1, low=80, note=0.4),
}


def passage(letter, seconds, seed=0):
    """A is a high tune, B drums, C a drone and D a bass line. A space is silence."""
    size = round(seconds * RATE)
    if letter == " ":
        return np.zeros(size)
    return _BANDS[letter](seed, seconds)[:size] + hiss(seed + 1000, seconds, level=0.001)


def piece(form, seconds=8.0):
    """Each letter lasts `seconds`."""
    return np.concatenate([passage(letter, seconds, seed) for seed, letter in enumerate(form)])


def form_of(analysis):
    """A letter for each segment, with the textures named in the order they enter."""
    ranks = [segment.texture for segment in analysis.segments]
    order = list(dict.fromkeys(ranks))
    return "".join(chr(ord("A") + order.index(rank)) for rank in ranks)
