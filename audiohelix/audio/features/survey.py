"""A first listen to some recordings: where their sounds lie, and how high the recorder reaches."""

import math
from typing import NamedTuple

import numpy as np
import scipy.fft

from audiohelix.audio.decoding.reader import read_excerpts
from audiohelix.audio.problems import UnreadableAudio
from audiohelix.audio.source import Source

_WINDOW, _POOLED = 256, 4
_STANDS_OUT = 20  # Times the median power, which pooled noise does not reach.
_CLIFF_DB, _CLIFF_BINS = 35, 8  # Only a filter falls this steeply.
_FIRST_CLIFF = _WINDOW // 16  # Lower down it is the top of a hum, and not of a recorder.
_GOLDEN = (math.sqrt(5) - 1) / 2


class Survey(NamedTuple):
    peaks: np.ndarray
    """For each moment at which something stands out of the noise, its loudest frequency."""
    bandwidth: float
    """Half the sample rate, or less where a filter or an earlier, lower rate has left nothing above."""


def spread_starts(duration: float, count: int, turn: int) -> list[float]:
    """The starts of up to `count` excerpts of a second, one in each equal part of a recording.

    Each `turn` has another phase, since a recorder may open all its files alike.
    """
    count = int(np.clip(math.ceil(duration), 1, count))
    part, phase = duration / count, (0.5 + turn * _GOLDEN) % 1
    return [at * part + phase * max(0, part - 1) for at in range(count)]


def survey(source: Source, rate: int, starts: list[float]) -> Survey:
    """From a second at each start. A file that cannot be read has no peaks."""
    try:
        excerpts, _ = read_excerpts(source, [(start, start + 1) for start in starts])
    except (UnreadableAudio, OSError):
        excerpts = []
    peaks, total = [np.zeros(0)], np.zeros(_WINDOW // 2 + 1)
    for samples in excerpts:
        if moments := len(samples) // (_WINDOW * _POOLED):
            windows = samples[: moments * _WINDOW * _POOLED].T.reshape(-1, moments, _POOLED, _WINDOW)
            spectra = scipy.fft.rfft(windows * np.hanning(_WINDOW).astype(np.float32))
            power = (np.abs(spectra) ** 2).mean(axis=(0, 2))
            noise = np.median(power, axis=0)
            total += noise
            power *= power > _STANDS_OUT * noise
            peaks.append(power[power.any(axis=1)].argmax(axis=1) * rate / _WINDOW)
    return Survey(np.concatenate(peaks), _last_bin(total) * rate / _WINDOW)


def _last_bin(power: np.ndarray) -> int:
    """Where the background falls off a cliff for good, from a plateau and not from a tone."""
    levels = 10 * np.log10(power + 1e-30)
    plateau = np.lib.stride_tricks.sliding_window_view(levels, _CLIFF_BINS).min(axis=1)
    beyond = np.maximum.accumulate(levels[::-1])[::-1][2 * _CLIFF_BINS :]
    cliffs = np.flatnonzero(plateau[: len(beyond)] > beyond + _CLIFF_DB)
    last = int(cliffs.max(initial=0)) + _CLIFF_BINS - 1
    return last if last >= _FIRST_CLIFF else len(power) - 1
