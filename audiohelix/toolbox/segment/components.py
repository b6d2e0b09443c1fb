"""Segmentation in time and frequency, by the connected components of what stands above the noise."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from audiohelix.common.compiling import compiled
from audiohelix.toolbox.segment.noise import NoisySpectrogram


class Segment(NamedTuple):
    start: int
    end: int
    height: float
    """Its highest level, in dB above the noise."""
    weight: float
    """The sum, over its cells, of the dB above the noise's margin."""
    components: frozenset[int]

    def cells(self, labels: np.ndarray) -> np.ndarray:
        """Which of these cells are its own."""
        own = np.zeros(labels.shape, bool)
        for component in self.components:
            own |= labels == component
        return own


class Components(NamedTuple):
    labels: np.ndarray
    """Each cell's component, or 0 for noise."""
    excess: np.ndarray
    """How many times the noise's margin each cell of a component is."""
    cells: np.ndarray
    """The flat indices of the cells that have a component."""
    weights: np.ndarray
    """Their excess in dB."""


def connected_components(spectrogram: NoisySpectrogram, min_weight: float) -> Components:
    """Frames of mere noise are passed over, but for one after each sound, which keeps sounds apart."""
    smooth, noise, margin = spectrogram.smooth, spectrogram.noise, spectrogram.margin
    heard = (smooth > noise * margin).any(axis=1)
    frames = np.flatnonzero(heard | np.roll(heard, 1))
    labels, excess = np.zeros(smooth.shape, np.int32), np.zeros(smooth.shape, np.float32)
    excess[frames] = ratios = smooth[frames] / (noise[frames] * margin)
    found, count = ndimage.label(ratios > 1)
    cells = (frames[:, None] * len(margin) + np.arange(len(margin)))[ratios > 1]
    owners, weights = found[ratios > 1], 10 * np.log10(ratios[ratios > 1])
    solid = (np.bincount(owners, weights, count + 1) >= min_weight)[owners]
    labels.ravel()[cells[solid]] = owners[solid]
    return Components(labels, excess, cells[solid], weights[solid])


def split_at_dips(
    spectrogram: NoisySpectrogram, components: Components, *, dip_db: float, tail_db: float, tail_share: float
) -> list[Segment]:
    """One segment for each peak of a component's level that has a prominence of `dip_db`.

    It ends `tail_db` under its peak, or the share `tail_share` of its height if that is less.
    """
    labels, _, cells, weights = components
    if not len(cells):
        return []
    power, smooth, noise = (
        each.ravel()[cells] for each in (spectrogram.power, spectrogram.smooth, spectrogram.noise)
    )
    owners, frames = labels.ravel()[cells], cells // labels.shape[1]
    present = np.bincount(owners) > 0
    names, owners = np.flatnonzero(present), (np.cumsum(present) - 1)[owners]
    firsts, lasts = np.full(len(names), frames.max()), np.zeros(len(names), frames.dtype)
    np.minimum.at(firsts, owners, frames)
    np.maximum.at(lasts, owners, frames)
    # All components' levels are laid end to end, with a silent frame before and after each.
    offsets = np.cumsum([1, *(lasts - firsts + 2)])
    places = offsets[owners] + frames - firsts[owners]
    levels = 10 * np.log10(1 + np.bincount(places, np.minimum(power, 2 * smooth) / noise, offsets[-1]))
    running = np.cumsum(np.bincount(places + 1, weights, offsets[-1] + 1))

    hills = np.full((len(levels), 3), -1)
    find_peaks = compiled(_find_peaks, "void(f8[::1], i8[::1], f8, f8, f8, i8[:,::1])")
    find_peaks(levels, offsets, dip_db, tail_db, tail_share, hills)
    peaks = np.flatnonzero(hills[:, 0] >= 0)
    owners, starts, ends = hills[peaks].T
    shifts = (firsts - offsets[:-1])[owners]
    columns = (starts + shifts, ends + shifts, levels[peaks], running[ends] - running[starts], names[owners])
    rows = zip(*(each.tolist() for each in columns), strict=True)
    return [
        Segment(start, end, height, weight, frozenset([name])) for start, end, height, weight, name in rows
    ]


def _find_peaks(
    levels: np.ndarray, offsets: np.ndarray, dip: float, tail: float, tail_share: float, hills: np.ndarray
) -> None:
    """At each peak, note its component, its start and its end."""
    for component in range(len(offsets) - 1):
        start, stop = offsets[component], offsets[component + 1] - 1
        while start < stop:
            peak, lowest, end = start, start, stop
            for at in range(start, stop):
                if min(levels[peak], levels[at]) - levels[lowest] >= dip:
                    end = lowest
                    break
                if levels[at] > levels[peak]:
                    peak = lowest = at
                elif levels[at] < levels[lowest]:
                    lowest = at
            # It reaches as far as it lies above its foot on the whole. An echo's spike is too little.
            foot = levels[peak] - min(tail, tail_share * levels[peak])
            for side, step, limit in ((1, -1, start - 1), (2, 1, end)):
                total, best, last = 0.0, 0.0, peak
                for at in range(peak + step, limit, step):
                    total += levels[at] - foot
                    if total > best:
                        best, last = total, at
                hills[peak, side] = last + (step > 0)
            hills[peak, 0], start = component, end
