"""The band of each site: where it agrees with the other sites, and so not where its background is."""

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from audiohelix.motifs.hits import moved
from audiohelix.motifs.methods.copies.group import TEMPLATE_SITES
from audiohelix.motifs.methods.copies.similarity import SPEED_STEP, Matcher
from audiohelix.motifs.patches import unit
from audiohelix.motifs.steps.features import Library
from audiohelix.run.model import Pattern

_LEFT_OUT = 0.02
"""The share of the agreement that may lie beyond each edge."""
_FAINT = 0.01
"""A band in which the sites agree less than this, against the best band, holds only chance."""
_STRAY = 0.04
"""Bands that lie apart from the others, and hold less than this share, are the rumble of the room."""
_SMOOTHED_BANDS = 3
_CONTEXT = 12


def site_bands(library: Library, pattern: Pattern) -> tuple[np.ndarray, np.ndarray]:
    """The bottom and the top of each of the pattern's hits, in Hz."""
    hits, analysis, matcher = pattern.hits, library.analysis, Matcher(library)
    lows, highs = np.full(len(hits), analysis.low), np.full(len(hits), analysis.high)
    if pattern.template is not None and pattern.template.shape[1] == analysis.bands and len(hits):
        # Only peaks count, as the features put a trough on either side of each tone.
        peaks = np.maximum(unit(pattern.template), 0)
        shared = _shared(matcher, pattern)
        edges = np.concatenate([[analysis.low], analysis.frequencies, [analysis.high]])
        for part in matcher.batches(len(hits), pattern.length):
            own = np.einsum("hfb,fb->hb", unit(matcher.patches(hits[part], pattern.length)), peaks)
            own = np.sqrt(np.clip(uniform_filter1d(own, _SMOOTHED_BANDS), 1e-3 * shared, shared))
            shares = np.cumsum(own, axis=1) / own.sum(axis=1, keepdims=True)
            speeds = (1 + SPEED_STEP) ** hits["speed"][part]
            lows[part] = edges[(shares > _LEFT_OUT).argmax(axis=1)] * speeds
            highs[part] = edges[(shares >= 1 - _LEFT_OUT).argmax(axis=1) + 2] * speeds
    tops = np.array([library.spectra[file].native_rate / 2 for file in hits["file"].tolist()])
    highs = np.minimum(highs, np.minimum(tops, analysis.high))
    return np.clip(lows, analysis.low, np.maximum(0.95 * highs, analysis.low)).round(), highs.round()


def _shared(matcher: Matcher, pattern: Pattern) -> np.ndarray:
    """For each band, how far the peaks of one site are found in another. A hum around them all is none."""
    around = matcher.patches(moved(pattern.hits[:TEMPLATE_SITES], -_CONTEXT), pattern.length + 2 * _CONTEXT)
    hum = np.maximum(np.percentile(around.mean(axis=0), 25, axis=0), 0).astype(np.float32)
    patches = unit(around[:, _CONTEXT:-_CONTEXT] - hum)
    others = patches.sum(axis=0) - patches if len(patches) > 1 else np.array([pattern.template])
    products = np.einsum("hfb,hfb->b", patches, np.maximum(unit(others), 0)) / len(patches)
    products = uniform_filter1d(products, _SMOOTHED_BANDS)
    products = np.maximum(products - _FAINT * products.max(), 0)
    islands = np.cumsum(maximum_filter1d(products, _SMOOTHED_BANDS) == 0)
    return products * (np.bincount(islands, products)[islands] > _STRAY * products.sum()) + 1e-12
