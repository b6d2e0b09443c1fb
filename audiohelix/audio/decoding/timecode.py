"""Find linear timecode (LTC) among a recording's channels, and silence it.

LTC is a square wave that turns over at the start of each bit, and in the middle of a 1. Each frame of 80
bits ends in a sync word, which holds twelve ones between two zeros: 24 short half-waves between two long
ones. Three such words, each 80 bits after the last, are timecode at any level, frame rate or direction.
"""

from itertools import pairwise

import numpy as np

PIECE_SECONDS = 0.2
"""Enough for four frames at the slowest rate."""

_SHORT_IN_SYNC = 24
_SHORT_IN_FRAME = 160
_FRAME_RATES = (20, 65)
_LOWEST_RATE = 8000
_AMPLE_RATE = 44100


def timecode_spans(samples: np.ndarray, rate: int) -> list[tuple[int, slice]]:
    """Each channel, from 0, and stretch of frames in which timecode is all that can be heard.

    A channel is searched only if timecode reaches the start or the end of `samples`, so pass a few seconds.
    """
    size = round(PIECE_SECONDS * rate)
    if rate < _LOWEST_RATE or len(samples) < size:
        return []
    return [
        (number, span)
        for number, channel in enumerate(samples.T)
        if _is_timecode(channel[:size], rate) or _is_timecode(channel[-size:], rate)
        for span in _spans(channel, rate, size)
    ]


def _spans(channel: np.ndarray, rate: int, size: int) -> list[slice]:
    """From just before the first piece of timecode to just after the last, but for louder sound within."""
    spans = [
        slice(start, start + size) for start in (*range(0, len(channel) - size, size), len(channel) - size)
    ]
    found = [index for index, span in enumerate(spans) if _is_timecode(channel[span], rate)]
    loudest = 2 * max(channel[spans[index]].std() for index in found)
    return [span for span in spans[max(0, found[0] - 1) : found[-1] + 2] if channel[span].std() <= loudest]


def _is_timecode(piece: np.ndarray, rate: int) -> bool:
    turns = _turns(piece, rate)
    if len(turns) < _SHORT_IN_FRAME:
        return False
    waves = np.diff(turns)
    short = (turns[_SHORT_IN_SYNC + 1 : -1] - turns[1 : -_SHORT_IN_SYNC - 1]) / _SHORT_IN_SYNC
    is_framed = np.minimum(waves[: -_SHORT_IN_SYNC - 1], waves[_SHORT_IN_SYNC + 1 :]) > 1.5 * short
    framed = np.flatnonzero(is_framed)
    runs = waves[framed[:, None] + np.arange(1, _SHORT_IN_SYNC + 1)] / short[framed, None]
    words = framed[(np.abs(runs - 1) < 0.5).all(axis=1)]
    frames = 0
    for first, second in pairwise(words):
        period = turns[second] - turns[first]
        frames += (
            _FRAME_RATES[0] < 1 / period < _FRAME_RATES[1]
            and abs(period / short[first] / _SHORT_IN_FRAME - 1) < 0.04
            and waves[first:second].max() < 3 * short[first]
        )
    return frames >= 2


def _turns(piece: np.ndarray, rate: int) -> np.ndarray:
    """The times at which the wave swings to its other side. Noise and droop near the middle do not count."""
    step = max(1, rate // _AMPLE_RATE)
    wave = sum((piece[first::step][: len(piece) // step] for first in range(step)), np.float32(0))
    wave -= wave.mean()
    threshold = 0.5 * np.sqrt(wave @ wave / len(wave))
    sides = (wave > threshold).view(np.int8) - (wave < -threshold).view(np.int8)
    entries = 1 + np.flatnonzero((sides[1:] != sides[:-1]) & (sides[1:] != 0))
    turns = entries[1:][np.diff(sides[entries]) != 0]
    overshoot = (wave[turns] - threshold * sides[turns]) / (wave[turns] - wave[turns - 1])
    return (turns - overshoot) * (step / rate)
