"""Whether two sounds keep step wave for wave, at some speed.

At 40 ms a frame, two takes of a finch's phrase are as alike as two copies under noise. But only copies
keep their phase from start to end, through another codec, another tone colour and other sound.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import maximum_filter, uniform_filter1d

from audiohelix.audio.features.spectrogram import Analysis

_CERTAIN = 14
"""In standard deviations of the correlation between two noises. Takes seldom pass 11."""
_ALWAYS_ENOUGH = 0.6
"""The correlation that will do at one speed for a click, which is too short for certainty."""
_PLAINLY_THE_SAME = 0.85
"""Evening out a whistle raises the noise around it, so the plain waveforms may speak too."""

_WINDOW = 512
_FLOOR = 0.001
_LEAST_PEAK = 0.15
_PARTS = 4
_RIPPLE_BINS = 25
_MOST_SPEED = 0.11
_SPEEDS_TRIED = 3


@dataclass(frozen=True, eq=False)
class Waveform:
    spectrum: np.ndarray
    """Twice as fine as it need be, so that it can be stretched."""
    plain: np.ndarray
    """The same with its own tone colour."""
    shares: np.ndarray
    """Of its power, in each cell of time and frequency."""

    @classmethod
    def of(cls, samples: np.ndarray, template: np.ndarray, analysis: Analysis) -> "Waveform":
        """The phases of `samples`, as loud as the peaks of `template`, which spans the same frames.

        Tone colour is then gone, and so is other sound where it does not lie on the motif.
        """
        hop = int(np.clip(len(samples) // 16, 1, _WINDOW // 2))
        taper = np.sin(np.pi * (np.arange(2 * hop, dtype=np.float32) + 0.5) / (2 * hop))
        cells = scipy.fft.rfft(sliding_window_view(samples, 2 * hop)[::hop] * taper)
        levels = np.abs(cells)
        levels += _FLOOR * levels.max() + 1e-20
        # The hiss between two overtones is raised only halfway to them.
        evening = 1 / (np.sqrt(levels) * np.sqrt(maximum_filter(levels, (3, 17))))
        hertz = np.arange(hop + 1) * analysis.rate / (2 * hop)
        bands = np.interp(hertz, analysis.frequencies, np.arange(analysis.bands)).round().astype(int)
        peaks = np.sqrt(maximum_filter(np.maximum(template - _LEAST_PEAK * template.max(), 0), (3, 5)))
        peaks = peaks[(np.arange(len(cells)) + 1) * hop // analysis.hop][:, bands]
        cells *= peaks * (hertz >= analysis.low)
        even = cells * evening
        power = np.abs(even) ** 2
        return cls(_spectrum(even, taper), _spectrum(cells, taper), power / (power.sum() + 1e-20))

    @cached_property
    def ripple(self) -> np.ndarray:
        """The finest detail of the spectrum, on an axis along which another speed only shifts it."""
        levels, top = np.abs(self.spectrum), len(self.spectrum) - 1
        places = top * np.exp(-np.arange(4 * top, dtype=np.float32) / top)
        return scipy.fft.rfft(_between(levels - uniform_filter1d(levels, _RIPPLE_BINS), places))


def _spectrum(cells: np.ndarray, taper: np.ndarray) -> np.ndarray:
    pieces, hop = scipy.fft.irfft(cells) * taper, len(taper) // 2
    sound = np.pad(pieces[:, :hop].ravel(), (0, hop)) + np.pad(pieces[:, hop:].ravel(), (hop, 0))
    size = 2 * scipy.fft.next_fast_len(len(sound), real=True)
    return scipy.fft.rfft(np.roll(np.pad(sound, (0, size - len(sound))), -(len(sound) // 2)))


def keep_step(ours: Waveform, theirs: Waveform) -> bool:
    """Whether the two are correlated beyond doubt in each of their quarters. They have one length."""
    deviation = np.sqrt(np.vdot(ours.shares, theirs.shares))
    needed = max(np.tanh(_CERTAIN * deviation), 0.1)
    if _poorest_correlation(ours.spectrum, theirs.spectrum, 1) >= min(needed, _ALWAYS_ENOUGH):
        return True
    if _poorest_correlation(ours.plain, theirs.plain, 1) >= _PLAINLY_THE_SAME:
        return True
    return any(
        _poorest_correlation(ours.spectrum, theirs.spectrum, speed) >= needed
        for speed in _speeds(ours, theirs)
    )


def _speeds(ours: Waveform, theirs: Waveform) -> Iterator[float]:
    top = len(ours.spectrum) - 1
    reach = int(_MOST_SPEED * top)
    fits = np.roll(scipy.fft.irfft(theirs.ripple * ours.ripple.conj()), reach)[: 2 * reach + 1]
    peaks = 1 + np.flatnonzero((fits[1:-1] > fits[:-2]) & (fits[1:-1] >= fits[2:]))
    for peak in peaks[np.argsort(-fits[peaks], kind="stable")[:_SPEEDS_TRIED]]:
        before, here, after = fits[peak - 1 : peak + 2].tolist()
        yield float(np.exp((reach - peak - (after - before) / (2 * (2 * here - before - after))) / top))


def _poorest_correlation(ours: np.ndarray, theirs: np.ndarray, speed: float) -> float:
    size = len(ours) - 1
    first = ours[::2]
    second = _between(theirs, np.arange(0, size + 1, 2, dtype=np.float32) * np.float32(speed))
    correlation = scipy.fft.ifft(first * second.conj(), size)
    lag = int(np.abs(correlation).argmax())
    if not correlation[lag]:
        return 0.0
    first = np.roll(scipy.fft.ifft(first, size), size // 2)
    second = np.roll(scipy.fft.ifft(second, size), size // 2 + lag)
    products = first * second.conj() * (correlation[lag].conj() / abs(correlation[lag]))
    # Parts of equal weight, so that a pause is not one.
    weights = np.cumsum(np.abs(products))
    firsts = np.searchsorted(weights, weights[-1] * np.arange(_PARTS) / _PARTS)
    poorest = np.add.reduceat(products.real, firsts).min()
    return float(_PARTS * poorest / (np.linalg.norm(first) * np.linalg.norm(second)))


def _between(values: np.ndarray, places: np.ndarray) -> np.ndarray:
    places = np.minimum(places, len(values) - 1.01)
    below = places.astype(np.int32)
    share = (places - below).astype(np.float32)
    return values[below] * (1 - share) + values[below + 1] * share
