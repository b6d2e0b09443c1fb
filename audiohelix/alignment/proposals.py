"""Search all offsets of two recordings for a few that deserve a close look.

Both searches go block by block. That bounds their memory, and the drift that can build up within a block.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import fft

from audiohelix.alignment.traces import CONTOUR_RATE, RATE, Trace, excerpt

SAME_LAG = 0.25
"""Lags this close are one match and its echoes."""

_CONTOUR_BLOCK = 2048
_PROBE = 20 * RATE
_PROBED_BLOCK = 2**20 - _PROBE
_PEAKS_PER_BLOCK = 6
_MOST = 8


@dataclass(frozen=True)
class Point:
    """What the first file holds around `time`, the second holds around `time - lag`."""

    time: float
    lag: float
    score: float
    """In standard deviations of chance."""
    slope: float = 0.0
    """How much the lag grows in a second."""

    def lag_at(self, time: float) -> float:
        return self.lag + self.slope * (time - self.time)


def propose_by_contour(first: Trace, second: Trace) -> list[Point]:
    """Quick, and complete unless the noise is stronger than the scene."""
    blocks, probes = (range(0, len(trace.contour), _CONTOUR_BLOCK) for trace in (first, second))
    return _best(_search(first.contour, second.contour, blocks, probes, CONTOUR_RATE))


def propose_by_waveform(first: Trace, second: Trace) -> list[Point]:
    """Look for the ends and the middle of `second`. Any overlap holds an end of the shorter file."""
    last = max(len(second.waveform) - _PROBE, 0)
    starts = range(0, last + 1, max(last // 2 if last > _PROBE else last, 1))
    blocks = range(0, len(first.waveform), _PROBED_BLOCK)
    return _best(_search(first.waveform[:, None], second.waveform[:, None], blocks, starts, RATE, _PROBE))


def spread(values: np.ndarray) -> float:
    """The standard deviation of values around 0, if their peaks are left out."""
    return 1.4826 * float(np.median(np.abs(values[:: 1 + len(values) // 2000])))


def _search(
    first: np.ndarray, second: np.ndarray, blocks: range, probes: range, rate: float, probe_size: int = 0
) -> Iterator[Point]:
    """The peaks of the correlation of each block of `first` with each probe of `second`."""
    block_size, probe_size = min(blocks.step, len(first)), min(probe_size or probes.step, len(second))
    size = fft.next_fast_len(block_size + probe_size, real=True)
    # Frequencies x probes x bands, so that one matrix product sums over the bands.
    probe_spectra = np.empty((size // 2 + 1, len(probes), second.shape[1]), np.complex64)
    for index, start in enumerate(probes):
        probe_spectra[:, index] = fft.rfft(excerpt(second, start, probe_size), size, axis=0).conj()

    lags = np.arange(1 - probe_size, block_size, dtype=np.int32)
    for block in blocks:
        spectrum = fft.rfft(excerpt(first, block, block_size), size, axis=0)[:, :, None]
        products = probe_spectra @ spectrum if first.shape[1] > 1 else probe_spectra * spectrum
        for start, product in zip(probes, products[:, :, 0].T, strict=True):
            ends = np.minimum(
                lags + min(probe_size, len(second) - start), min(block_size, len(first) - block)
            )
            overlaps = (ends - np.maximum(lags, 0)).clip(0).astype(np.float32)
            scores = np.roll(fft.irfft(product, size), probe_size - 1)[: len(lags)]
            scores /= np.sqrt((overlaps + rate / 2) * first.shape[1])
            scores /= max(spread(scores[overlaps > 0]), 0.5)
            # A microphone may turn the waveform over.
            for peak in _peaks(scores if first.shape[1] > 1 else np.abs(scores), round(SAME_LAG * rate)):
                time, lag = block + ends[peak] - overlaps[peak] / 2, block - start + int(lags[peak])
                yield Point(float(time) / rate, lag / rate, abs(float(scores[peak])))


def _peaks(scores: np.ndarray, distance: int) -> Iterator[int]:
    scores = scores.copy()
    for _ in range(_PEAKS_PER_BLOCK):
        peak = int(scores.argmax())
        if scores[peak] < 2:
            return
        yield peak
        scores[max(peak - distance, 0) : peak + distance] = 0


def _best(points: Iterator[Point]) -> list[Point]:
    kept: list[Point] = []
    for point in sorted(points, key=lambda point: -point.score):
        if len(kept) == _MOST:
            break
        if all(abs(point.lag - other.lag) > SAME_LAG + 1e-4 * abs(point.time - other.time) for other in kept):
            kept.append(point)
    return kept
