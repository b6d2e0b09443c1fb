"""Whether two sounds keep step wave for wave: generalised cross-correlation, with a search over speed.

As in the phase transform of Knapp and Carter, the level of each frequency is taken out. Here that is done for
each cell of a spectrogram, and a mask then says which cells count.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import maximum_filter, uniform_filter1d


@dataclass(frozen=True, eq=False)
class Whitened:
    spectrum: np.ndarray
    """Twice as fine as it need be, so that it can be stretched."""
    plain: np.ndarray
    """The same under the mask alone."""
    shares: np.ndarray
    """Of its power, in each cell."""

    @cached_property
    def mellin(self) -> np.ndarray:
        """The Fourier-Mellin transform of the spectrum's finest ripple. Speed only turns its phase."""
        levels, top = np.abs(self.spectrum), len(self.spectrum) - 1
        places = top * np.exp(-np.arange(4 * top, dtype=np.float32) / top)
        return scipy.fft.rfft(_between(levels - uniform_filter1d(levels, 25), places))


def whiten(samples: np.ndarray, mask: np.ndarray) -> Whitened:
    """`mask` weighs each cell, for windows of 2 * `hop` samples every `hop`: frames x `hop` + 1."""
    hop = mask.shape[1] - 1
    taper = np.sin(np.pi * (np.arange(2 * hop, dtype=np.float32) + 0.5) / (2 * hop))
    cells = scipy.fft.rfft(sliding_window_view(samples, 2 * hop)[::hop] * taper)
    levels = np.abs(cells)
    levels += 1e-3 * levels.max() + 1e-20
    cells *= mask
    # The hiss between two overtones is raised only halfway to them.
    white = cells * (1 / (np.sqrt(levels) * np.sqrt(maximum_filter(levels, (3, 17)))))
    power = np.abs(white) ** 2
    return Whitened(_spectrum(white, taper), _spectrum(cells, taper), power / (power.sum() + 1e-20))


def chance_deviation(ours: Whitened, theirs: Whitened) -> float:
    """The standard deviation of the correlation between two noises of these shapes."""
    return float(np.sqrt(np.vdot(ours.shares, theirs.shares)))


def likely_speeds(ours: Whitened, theirs: Whitened, max_change: float, count: int = 3) -> Iterator[float]:
    """The peaks of the Mellin correlation, highest first, each refined by a parabola."""
    top = len(ours.spectrum) - 1
    reach = int(max_change * top)
    fits = np.roll(scipy.fft.irfft(theirs.mellin * ours.mellin.conj()), reach)[: 2 * reach + 1]
    peaks = 1 + np.flatnonzero((fits[1:-1] > fits[:-2]) & (fits[1:-1] >= fits[2:]))
    for peak in peaks[np.argsort(-fits[peaks], kind="stable")[:count]]:
        before, here, after = fits[peak - 1 : peak + 2].tolist()
        yield float(np.exp((reach - peak - (after - before) / (2 * (2 * here - before - after))) / top))


def sustained_correlation(ours: np.ndarray, theirs: np.ndarray, speed: float = 1, parts: int = 4) -> float:
    """Between two spectra of one length, at the best lag, and in the poorest of a few parts in time."""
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
    weights = np.cumsum(np.abs(products))  # Parts of equal weight, so that a pause is not one.
    poorest = np.add.reduceat(products.real, np.searchsorted(weights, weights[-1] * np.arange(parts) / parts))
    return float(parts * poorest.min() / (np.linalg.norm(first) * np.linalg.norm(second)))


def phase_only_correlation(ours: np.ndarray, theirs: np.ndarray) -> np.ndarray:
    """Between pairs of patches, as Kuglin and Hines register images, but at no shift.

    Ripples of under three bands are left out, as a slight change of speed turns their phase.
    """
    kept = ours.shape[-1] // 3
    first, second = (scipy.fft.fft(scipy.fft.rfft(x)[..., :kept], axis=-2) for x in (ours, theirs))
    cross = first * second.conj()
    return np.mean(cross.real / (np.abs(cross) + 1e-6), axis=(-2, -1))


def _spectrum(cells: np.ndarray, taper: np.ndarray) -> np.ndarray:
    pieces, hop = scipy.fft.irfft(cells) * taper, len(taper) // 2
    sound = np.pad(pieces[:, :hop].ravel(), (0, hop)) + np.pad(pieces[:, hop:].ravel(), (hop, 0))
    size = 2 * scipy.fft.next_fast_len(len(sound), real=True)
    return scipy.fft.rfft(np.roll(np.pad(sound, (0, size - len(sound))), -(len(sound) // 2)))


def _between(values: np.ndarray, places: np.ndarray) -> np.ndarray:
    places = np.minimum(places, len(values) - 1.01)
    below = places.astype(np.int32)
    share = (places - below).astype(np.float32)
    return values[below] * (1 - share) + values[below + 1] * share
