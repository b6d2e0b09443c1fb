"""The band of each site: where it agrees with the other sites, and so not where its background is."""

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from audiohelix.motifs.hits import moved
from audiohelix.motifs.methods.copies.matching import Matcher
from audiohelix.motifs.methods.copies.parameters import COPIES
from audiohelix.motifs.steps.features import Library
from audiohelix.run.model import Pattern
from audiohelix.toolbox.distance.cosine import unit_patches


def site_bands(library: Library, pattern: Pattern) -> tuple[np.ndarray, np.ndarray]:
    """The bottom and the top of each of the pattern's hits, in Hz."""
    hits, analysis, matcher = pattern.hits, library.analysis, Matcher(library)
    lows, highs = np.full(len(hits), analysis.low), np.full(len(hits), analysis.high)
    if pattern.template is not None and pattern.template.shape[1] == analysis.bands and len(hits):
        # Only peaks count, as the features put a trough on either side of each tone.
        peaks = np.maximum(unit_patches(pattern.template), 0)
        shared = _shared(matcher, pattern)
        for part in matcher.batches(len(hits), pattern.length):
            own = np.einsum("hfb,fb->hb", unit_patches(matcher.patches(hits[part], pattern.length)), peaks)
            own = np.sqrt(np.clip(uniform_filter1d(own, 3), 1e-3 * shared, shared))
            shares = np.cumsum(own, axis=1) / own.sum(axis=1, keepdims=True)
            speeds = (1 + COPIES.speed_step) ** hits["speed"][part]
            first, last = (
                (shares > COPIES.band_tail_share).argmax(axis=1),
                (shares >= 1 - COPIES.band_tail_share).argmax(axis=1),
            )
            lows[part], highs[part] = np.multiply(analysis.band_limits(first, last), speeds)
    tops = np.array([library.spectra[file].native_rate / 2 for file in hits["file"].tolist()])
    highs = np.minimum(highs, np.minimum(tops, analysis.high))
    return np.clip(lows, analysis.low, np.maximum(0.95 * highs, analysis.low)).round(), highs.round()


def _shared(matcher: Matcher, pattern: Pattern) -> np.ndarray:
    """For each band, how far the peaks of one site are found in another. A hum around them all is none."""
    around = matcher.patches(
        moved(pattern.hits[: COPIES.template_sites], -COPIES.context_frames),
        pattern.length + 2 * COPIES.context_frames,
    )
    hum = np.maximum(np.percentile(around.mean(axis=0), 25, axis=0), 0).astype(np.float32)
    patches = unit_patches(around[:, COPIES.context_frames : -COPIES.context_frames] - hum)
    others = patches.sum(axis=0) - patches if len(patches) > 1 else np.array([pattern.template])
    products = np.einsum("hfb,hfb->b", patches, np.maximum(unit_patches(others), 0)) / len(patches)
    products = uniform_filter1d(products, 3)
    products = np.maximum(products - COPIES.band_tail_share / 2 * products.max(), 0)
    # Bands that lie apart from the others, and hold little, are the rumble of the room.
    runs = np.cumsum(maximum_filter1d(products, 3) == 0)
    return (
        products * (np.bincount(runs, products)[runs] > 2 * COPIES.band_tail_share * products.sum()) + 1e-12
    )
