"""The model of Başaran et al.: two sequences of bits are noisy copies of one hidden sequence.

A lag is where the second sequence starts in the first, in frames. Scores are log likelihoods, less that of
the sequences lying apart, so the hypothesis of no overlap scores 0.
"""

from pathlib import Path

import numpy as np
from scipy import fft

from audiohelix.audio.decoding.reader import stream_mono
from audiohelix.audio.source import Source

RATE = 8000
HOP = 320
BANDS = 32

_FRAME = 1024
_EDGES = np.rint(np.geomspace(300, 2000, BANDS + 2) * _FRAME / RATE).astype(int)


def read_bits(source: Path | Source) -> np.ndarray:
    """Frames x 32: the sign of the change in band energy, over both frequency and time."""
    window = np.hanning(_FRAME).astype(np.float32)
    held, energies = np.zeros(0, np.float32), [np.zeros((0, BANDS + 1), np.float32)]
    for block in stream_mono(source, RATE):
        held = np.concatenate([held, block])
        if len(held) >= _FRAME:
            frames = np.lib.stride_tricks.sliding_window_view(held, _FRAME)[::HOP]
            power = np.square(np.abs(fft.rfft(frames * window)))
            energies.append(np.add.reduceat(power, _EDGES, axis=1)[:, :-1])
            held = held[len(frames) * HOP :]
    return np.diff(np.diff(np.concatenate(energies), axis=1), axis=0) > 0


class Score:
    """The score at one resolution: `span` frames share a hidden frame, and lags count in such frames.

    A bit equals its hidden bit with probability `fidelity`. The hidden bits are fair coins, and summed out.
    """

    def __init__(self, first: np.ndarray, second: np.ndarray, span: int, fidelity: float) -> None:
        self._first, self._second = (_count_ones(bits, span) for bits in (first, second))
        self.lags = range(1 - len(self._second), len(self._first))
        self.known: dict[int, float] = {}
        self.work = 0
        """How many pairs of frames have been compared."""
        self._alone, self._together = (_log_likelihoods(bits, fidelity) for bits in (span, 2 * span))

    def __call__(self, lag: int) -> float:
        if lag not in self.lags:
            return 0.0
        if lag not in self.known:
            first = self._first[max(lag, 0) : lag + len(self._second)]
            second = self._second[max(-lag, 0) :][: len(first)]
            gains = self._together[first + second] - self._alone[first] - self._alone[second]
            self.known[lag] = float(gains.sum())
            self.work += len(first)
        return self.known[lag]


def _count_ones(bits: np.ndarray, span: int) -> np.ndarray:
    return bits[: len(bits) // span * span].reshape(-1, span, bits.shape[1]).sum(axis=1, dtype=np.int16)


def _log_likelihoods(bits: int, fidelity: float) -> np.ndarray:
    """Of `bits` copies of one hidden bit, by how many of them are 1."""
    ones = np.arange(bits + 1)
    if_one = ones * np.log(fidelity) + (bits - ones) * np.log1p(-fidelity)
    return np.logaddexp(if_one, if_one[::-1]) - np.log(2)
