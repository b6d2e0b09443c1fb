"""What is kept of a recording to match it: two small views from which the microphone's colour is gone.

The waveform is whitened moment by moment, so a loud noise counts for no more than a quiet passage, and then
hertz by hertz, so a held note counts for no more than the sound between notes. It tells an offset to the
sample. The contour is a coarse spectrogram, which is quick to search and ignores phase. Together they take
36 MB an hour.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soxr
from scipy import fft
from scipy.ndimage import uniform_filter1d

from audiohelix.audio.decoding.reader import stream_mono
from audiohelix.audio.source import Source

RATE = 8000
HOP = 256
CONTOUR_RATE = RATE / HOP
UNIT = 32
"""Both views are 8-bit, with about this RMS. Clipping at 4 times that keeps two clicks from matching."""

_LONG_HOP = 8 * HOP
_LOWEST_BIN = 4
_BANDS = 64
_WHITENING_BINS = 15
_MEAN_FRAMES = 31
_MEAN_BANDS = 9
_CHUNK = 1024 * HOP
_MARGIN_FRAMES = 16
_SILENCE = 1e-16
_QUIETEST = 1e-11
_OVERLAP_LOSS = 1.1
"""Frames that were changed no longer add up to their full power."""

# Low frequencies count for more: most scenes are strongest there, and they outlast drift and movement.
# The scale leaves chance correlations as large as those of white noise.
_FREQUENCIES = fft.rfftfreq(2 * _LONG_HOP, 1 / RATE)
_TILT = (1 + (_FREQUENCIES / 1500) ** 2) ** -0.25
_TILT[: _LOWEST_BIN * _LONG_HOP // HOP] = 0
_TILT = (_TILT / np.mean(_TILT**4) ** 0.25).astype(np.float32)


@dataclass(frozen=True)
class Trace:
    waveform: np.ndarray
    contour: np.ndarray
    """Frames x bands."""

    @property
    def duration(self) -> float:
        return len(self.waveform) / RATE

    def cropped(self, start: float, end: float) -> tuple["Trace", float]:
        """The whole frames between two times, and when they start."""
        low, high = (max(round(time * CONTOUR_RATE), 0) for time in (start, end))
        return Trace(self.waveform[low * HOP : high * HOP], self.contour[low:high]), low / CONTOUR_RATE


def read_trace(source: Path | Source) -> Trace:
    waveforms, contours = [np.zeros(0, np.int8)], [np.zeros((0, _BANDS), np.int8)]
    margin = _MARGIN_FRAMES * HOP
    for chunk in _chunks(stream_mono(source, RATE), margin):
        length = len(chunk) - 2 * margin
        spectra, power = _spectra(chunk, HOP)
        # Resampling leaves rounding errors in digital silence, and whitening would raise them to full level.
        loudness = power.sum(axis=1)
        is_silent = loudness < _QUIETEST * loudness.max()
        spectra[is_silent] = power[is_silent] = 0
        waveform = _without_held_notes(_whitened(spectra, power))
        waveforms.append(_to_bytes(waveform[margin : margin + length]))
        contours.append(_to_bytes(_contour(power)[_MARGIN_FRAMES : _MARGIN_FRAMES + length // HOP]))
    return Trace(np.concatenate(waveforms), np.concatenate(contours))


def excerpt(view: np.ndarray, start: int, length: int) -> np.ndarray:
    """Part of a waveform or contour at unit scale, with zeros where it passes either end."""
    part = np.zeros((length, *view.shape[1:]), np.float32)
    inside = view[max(start, 0) : max(start + length, 0)]
    part[max(-start, 0) :][: len(inside)] = inside
    part /= UNIT
    return part


def slowed(trace: Trace, speed: float, moves_pitch: bool) -> Trace:
    """The trace of a recording that plays `speed` times too fast, as it would be at the right speed."""
    resampler = soxr.ResampleStream(RATE, RATE * speed, 1)
    blocks = (
        resampler.resample_chunk(trace.waveform[start : start + _CHUNK] / np.float32(UNIT))
        for start in range(0, len(trace.waveform), _CHUNK)
    )
    waveforms = [*map(_to_bytes, blocks), _to_bytes(resampler.resample_chunk(np.zeros(0, np.float32), True))]
    frames = np.arange(int(len(trace.contour) * speed))
    contours = [
        _to_bytes(slowed_contour(trace.contour, some, speed, moves_pitch))
        for some in np.array_split(frames, 1 + len(frames) * HOP // _CHUNK)
    ]
    return Trace(np.concatenate(waveforms), np.concatenate(contours))


def slowed_contour(contour: np.ndarray, frames: np.ndarray, speed: float, moves_pitch: bool) -> np.ndarray:
    """Some frames of a slowed contour, at unit scale."""
    rows = _between(contour, frames / speed) / UNIT
    if not moves_pitch:
        return rows
    lowest = (_LOWEST_BIN + 0.5) / 2
    return rows @ _between(np.eye(_BANDS, dtype=np.float32), (np.arange(_BANDS) + lowest) * speed - lowest).T


def _between(rows: np.ndarray, places: np.ndarray) -> np.ndarray:
    """Rows at places that need not be whole. Weights are such that noise keeps its level."""
    places = places.clip(0, len(rows) - 1)
    below = places.astype(int)
    share = (places - below).astype(np.float32)[:, None]
    scale = 1 / np.hypot(share, 1 - share)
    return rows[below] * (scale * (1 - share)) + rows[(below + 1).clip(max=len(rows) - 1)] * (scale * share)


def _chunks(blocks: Iterable[np.ndarray], margin: int) -> Iterator[np.ndarray]:
    """Consecutive stretches, each with `margin` samples of its neighbours on both sides."""
    held = silence = np.zeros(margin, np.float32)
    for block in blocks:
        held = np.concatenate([held, block])
        while len(held) > _CHUNK + 2 * margin:
            yield held[: _CHUNK + 2 * margin]
            held = held[_CHUNK:]
    yield np.concatenate([held, silence])


def _window(hop: int) -> np.ndarray:
    return np.sin(np.pi * (np.arange(2 * hop) + 0.5) / (2 * hop)).astype(np.float32)


def _spectra(samples: np.ndarray, hop: int) -> tuple[np.ndarray, np.ndarray]:
    """Frames x bins, and their power."""
    frames = np.lib.stride_tricks.sliding_window_view(np.pad(samples, hop), 2 * hop)[::hop]
    spectra = fft.rfft(frames * _window(hop))
    return spectra, np.square(np.abs(spectra))


def _samples(spectra: np.ndarray) -> np.ndarray:
    """The way back from `_spectra`, at a scale where bins of power 1 give samples of power 1."""
    hop = spectra.shape[1] - 1
    frames = fft.irfft(spectra)
    frames *= _window(hop) * hop**0.5
    return (frames[:-1, hop:] + frames[1:, :hop]).ravel()


def _whitened(spectra: np.ndarray, power: np.ndarray) -> np.ndarray:
    around = power.copy()
    around[1:] += power[:-1]
    around[:-1] += power[1:]
    # The floor keeps rounding errors in empty bands from being raised to full level.
    floor = 1e-7 * around.mean(axis=1, keepdims=True) + _SILENCE
    levels = np.sqrt(np.abs(uniform_filter1d(around, _WHITENING_BINS)) + floor)
    return _samples(spectra * (3**0.5 / levels))


def _without_held_notes(white: np.ndarray) -> np.ndarray:
    """A steady note matches itself at every period, and any other note of its pitch. That hides the lag."""
    spectra, power = _spectra(np.pad(white, (0, -len(white) % _LONG_HOP)), _LONG_HOP)
    # No bin keeps more than the mean power of white noise. Then each frame gets its power back.
    gains = 1 / np.maximum(power, _LONG_HOP)
    before, after = power.mean(axis=1) / _LONG_HOP, (power * gains).mean(axis=1)
    gains *= (_OVERLAP_LOSS * before / (after + _SILENCE))[:, None]
    # Long frames smear sound into digital silence, which should stay silent.
    return _samples(spectra * (np.sqrt(gains) * _TILT))[: len(white)] * (np.abs(white) > 1e-4)


def _contour(power: np.ndarray) -> np.ndarray:
    bins = power[:, _LOWEST_BIN : _LOWEST_BIN + 2 * _BANDS]
    levels = np.log(bins[:, ::2] + bins[:, 1::2] + _SILENCE)
    levels -= uniform_filter1d(levels, _MEAN_BANDS, axis=1)
    levels -= uniform_filter1d(levels, _MEAN_FRAMES, axis=0)
    return 1.5 * np.tanh(levels * 1.2)


def _to_bytes(values: np.ndarray) -> np.ndarray:
    return np.rint(values * UNIT).clip(-127, 127).astype(np.int8)
