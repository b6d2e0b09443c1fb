"""What is kept of a recording to match it: two small views from which the microphone's colour is gone.

The waveform is whitened moment by moment, so a loud noise counts for no more than a quiet passage. It tells
an offset to the sample. The contour is a coarse spectrogram, which is quick to search and ignores phase.
Together they take 36 MB an hour.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import fft
from scipy.ndimage import uniform_filter1d

from audiohelix.audio.reader import stream_mono
from audiohelix.audio.source import Source

RATE = 8000
HOP = 256
CONTOUR_RATE = RATE / HOP
UNIT = 32
"""Both views are 8-bit, with about this RMS. Clipping at 4 times that keeps two clicks from matching."""

_WINDOW = np.sin(np.pi * (np.arange(2 * HOP) + 0.5) / (2 * HOP)).astype(np.float32)
_LOWEST_BIN = 4
_BANDS = 64
_WHITENING_BINS = 15
_MEAN_FRAMES = 15
_MEAN_BANDS = 9
_CHUNK = 1024 * HOP
_MARGIN_FRAMES = 8
_SILENCE = 1e-16

# Low frequencies count for more: most scenes are strongest there, and they outlast drift and movement.
# The scale leaves chance correlations as large as those of white noise.
_FREQUENCIES = fft.rfftfreq(2 * HOP, 1 / RATE)
_TILT = (1 + (_FREQUENCIES / 1500) ** 2) ** -0.25
_TILT[:_LOWEST_BIN] = 0
_TILT = (_TILT / np.mean(_TILT**4) ** 0.25).astype(np.float32)


@dataclass(frozen=True)
class Trace:
    waveform: np.ndarray
    contour: np.ndarray
    """Frames x bands."""

    @property
    def duration(self) -> float:
        return len(self.waveform) / RATE


def read_trace(source: Path | Source) -> Trace:
    waveforms, contours = [np.zeros(0, np.int8)], [np.zeros((0, _BANDS), np.int8)]
    margin = _MARGIN_FRAMES * HOP
    for chunk in _chunks(stream_mono(source, RATE), margin):
        length = len(chunk) - 2 * margin
        frames = np.lib.stride_tricks.sliding_window_view(np.pad(chunk, HOP), 2 * HOP)[::HOP]
        spectra = fft.rfft(frames * _WINDOW)
        power = np.square(np.abs(spectra))
        waveforms.append(_to_bytes(_whitened(spectra, power)[margin : margin + length]))
        contours.append(_to_bytes(_contour(power)[_MARGIN_FRAMES : _MARGIN_FRAMES + length // HOP]))
    return Trace(np.concatenate(waveforms), np.concatenate(contours))


def excerpt(view: np.ndarray, start: int, length: int) -> np.ndarray:
    """Part of a waveform or contour at unit scale, with zeros where it passes either end."""
    part = np.zeros((length, *view.shape[1:]), np.float32)
    inside = view[max(start, 0) : max(start + length, 0)]
    part[max(-start, 0) :][: len(inside)] = inside
    part /= UNIT
    return part


def _chunks(blocks: Iterable[np.ndarray], margin: int) -> Iterator[np.ndarray]:
    """Consecutive stretches, each with `margin` samples of its neighbours on both sides."""
    held = silence = np.zeros(margin, np.float32)
    for block in blocks:
        held = np.concatenate([held, block])
        while len(held) > _CHUNK + 2 * margin:
            yield held[: _CHUNK + 2 * margin]
            held = held[_CHUNK:]
    yield np.concatenate([held, silence])


def _whitened(spectra: np.ndarray, power: np.ndarray) -> np.ndarray:
    around = power.copy()
    around[1:] += power[:-1]
    around[:-1] += power[1:]
    # The floor keeps rounding errors in empty bands from being raised to full level.
    floor = 1e-7 * around.mean(axis=1, keepdims=True) + _SILENCE
    levels = np.sqrt(np.abs(uniform_filter1d(around, _WHITENING_BINS)) + floor)
    frames = fft.irfft(spectra * (_TILT / levels)) * (_WINDOW * (3 * HOP) ** 0.5)
    return (frames[:-1, HOP:] + frames[1:, :HOP]).ravel()


def _contour(power: np.ndarray) -> np.ndarray:
    bins = power[:, _LOWEST_BIN : _LOWEST_BIN + 2 * _BANDS]
    levels = np.log(bins[:, ::2] + bins[:, 1::2] + _SILENCE)
    levels -= uniform_filter1d(levels, _MEAN_BANDS, axis=1)
    levels -= uniform_filter1d(levels, _MEAN_FRAMES, axis=0)
    return 1.5 * np.tanh(levels * 1.2)


def _to_bytes(values: np.ndarray) -> np.ndarray:
    return np.rint(values * UNIT).clip(-127, 127).astype(np.int8)
