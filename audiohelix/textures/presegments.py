"""The paper's five features and its pre-segmentation (Sood and Krishnamurthy, sections 3 and 3.1)."""

from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import correlate1d, maximum_filter1d

from audiohelix.audio.decoding.reader import stream_mono
from audiohelix.audio.source import Source

RATE = 16_000
WINDOW = 256
HOP = 192
FRAME_SECONDS = HOP / RATE
BIN_HERTZ = RATE / WINDOW

_FILTERS = 40
_ROLLOFF_SHARE = 0.85
_EDGE_FRAMES = round(0.35 / FRAME_SECONDS)
_CRITICAL_LIMIT = 1.5
_LONGEST_FRAMES = int(2 / FRAME_SECONDS)
_TINY = 1e-10


@dataclass(frozen=True)
class Frames:
    """One row for each frame. The centroid and rolloff are in Hz."""

    power: np.ndarray
    centroid: np.ndarray
    rolloff: np.ndarray
    crossings: np.ndarray
    filter_bank: np.ndarray


def read_frames(source: Path | Source) -> Frames:
    """The file must be a frame long."""
    import librosa

    filters = librosa.filters.mel(sr=RATE, n_fft=WINDOW, n_mels=_FILTERS, norm=None).T
    held, measured = np.zeros(0, np.float32), []
    for block in stream_mono(source, RATE):
        held = np.concatenate([held, block])
        if len(held) >= WINDOW:
            windows = sliding_window_view(held, WINDOW)[::HOP]
            measured.append(_measure(windows, filters))
            held = held[len(windows) * HOP :]
    return Frames(*map(np.concatenate, zip(*measured, strict=True)))


def presegment(frames: Frames) -> np.ndarray:
    """The frames at which pre-segments begin, and last the number of frames."""
    logs = np.log1p(frames.filter_bank / (1e-3 * frames.filter_bank.mean() + _TINY))
    features = (frames.crossings, _centroid(logs), _centroid(frames.filter_bank))
    change = np.sum([_change(feature) for feature in features], axis=0)

    cuts = [0]
    for peak in np.flatnonzero((change > 0) & (change == maximum_filter1d(change, 2 * _EDGE_FRAMES + 1))):
        if cuts[-1] + _EDGE_FRAMES <= peak <= len(change) - _EDGE_FRAMES:
            cuts.append(int(peak))
    parts = [
        np.linspace(start, stop, -(-(stop - start) // _LONGEST_FRAMES), endpoint=False)
        for start, stop in pairwise([*cuts, len(change)])
    ]
    return np.concatenate([*parts, [len(change)]]).astype(int)


def _measure(windows: np.ndarray, filters: np.ndarray) -> tuple[np.ndarray, ...]:
    magnitudes = np.abs(np.fft.rfft(windows * np.hamming(WINDOW)))
    running = np.cumsum(magnitudes, axis=1)
    return (
        np.sqrt(np.mean(np.square(windows, dtype=float), axis=1)),
        _centroid(magnitudes) * BIN_HERTZ,
        np.argmax(running >= _ROLLOFF_SHARE * running[:, -1:], axis=1) * BIN_HERTZ,
        np.count_nonzero(np.diff(windows < 0, axis=1), axis=1),
        magnitudes @ filters,
    )


def _centroid(rows: np.ndarray) -> np.ndarray:
    return rows @ np.arange(rows.shape[1]) / (rows.sum(axis=1) + _TINY)


def _change(feature: np.ndarray) -> np.ndarray:
    """Equation 1, with small variations clipped to zero, on a scale of 0 to 1."""
    change = np.abs(correlate1d(feature.astype(float), np.repeat([-1, 1], _EDGE_FRAMES)))
    change[change < _CRITICAL_LIMIT * change.mean()] = 0
    return change / (change.max() + _TINY)
