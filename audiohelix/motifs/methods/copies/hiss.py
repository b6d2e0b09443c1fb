"""Hiss is no motif, even where an editor has pasted the same second of it into every file."""

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter, uniform_filter1d

from audiohelix.audio.cache.feature_cache import Spectra
from audiohelix.motifs.methods.copies.cluster import Cluster
from audiohelix.motifs.methods.copies.parameters import COPIES
from audiohelix.motifs.settings import SHORTEST_FRAMES
from audiohelix.motifs.steps.features import Library
from audiohelix.toolbox.segment.endpoints import first_and_last


def far_from_sound(spectra: Spectra, start: int, end: int) -> np.ndarray:
    """For each of these frames, whether all is quiet and steady for a window's length on either side."""
    frames, bands, context = 4, 2, 4 * COPIES.window_frames  # A tile, and the time that sets its usual level.
    first = max(0, start - context)
    levels = np.maximum(spectra.read(first, end + context) - np.float32(spectra.peak), -90)
    levels = np.pad(levels, ((0, -len(levels) % frames), (0, -spectra.bands % bands)), "edge")
    tiles = levels.reshape(-1, frames, levels.shape[1]).mean(axis=1)
    tiles = np.mean([tiles[:, at::bands] for at in range(bands)], axis=0)
    rises = (tiles - uniform_filter1d(tiles, context // frames, axis=0)).max(axis=1)
    heard = (levels.reshape(len(tiles), -1).max(axis=1) > -COPIES.hiss_db) | (rises > COPIES.steady_db)
    near = maximum_filter1d(heard.repeat(frames), 2 * COPIES.window_frames + 1)
    return ~near[start - first : end - first]


def without_hiss(library: Library, cluster: Cluster) -> Cluster | None:
    """The cluster without the steady, quiet frames at its ends. None if it has no others."""
    best = cluster.hits[:3]
    if cluster.kind == "copy" and best["similarity"].mean() < COPIES.faint_similarity:
        return cluster
    places = best[["file", "start"]].tolist()
    loud = -COPIES.hiss_db if cluster.kind == "copy" else np.inf
    heard = [_heard(library, file, start, cluster.length, loud) for file, start in places]
    if not (mostly := np.mean(heard, axis=0) >= 0.5).any():
        return None
    first, last = map(int, first_and_last(mostly))
    length = min(cluster.length, max(SHORTEST_FRAMES, last + 1 - first))
    start = min(first, cluster.length - length)
    return cluster.spanning(start, start + length)


def _heard(library: Library, file: int, start: int, length: int, loud: float) -> np.ndarray:
    """For each frame of a site, whether it is loud, or stands out from the frames around it in some band."""
    spectra, first = library.spectra[file], max(0, start - COPIES.context_frames)
    levels = np.maximum(spectra.read(first, start + length + COPIES.context_frames) - spectra.peak, -70)
    smooth = uniform_filter(levels, (3, 5))
    rises = (smooth - np.percentile(smooth, 25, axis=0)).max(axis=1)
    heard = (levels.max(axis=1) > loud) | (rises > COPIES.stands_out_db)
    frames = np.arange(start, start + length) - first
    return heard.take(frames, mode="clip") & (frames >= 0) & (frames < len(heard))
