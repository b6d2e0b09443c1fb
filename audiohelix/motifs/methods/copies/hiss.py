"""Hiss is no motif, even where an editor has pasted the same second of it into every file."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import uniform_filter

from audiohelix.motifs.hits import moved
from audiohelix.motifs.methods.copies.group import Group
from audiohelix.motifs.settings import SHORTEST_FRAMES
from audiohelix.motifs.steps.features import Library

_ALIKE = 0.6
"""Copies that are less alike may share a sound too faint to stand out."""
_QUIET_DB, _INAUDIBLE_DB = 25, 70
"""Below the peak of the recording. A copy of louder steady noise, such as rain, is worth knowing of."""
_STANDS_OUT_DB = 8
_SITES = 3
_CONTEXT = 12


def without_hiss(library: Library, group: Group) -> Group | None:
    """The group without the steady, quiet frames at its ends. None if it has no others."""
    best = group.hits[:_SITES]
    if group.kind == "copy" and best["similarity"].mean() < _ALIKE:
        return group
    places = best[["file", "start"]].tolist()
    loud = -_QUIET_DB if group.kind == "copy" else np.inf
    heard = [_heard(library, file, start, group.length, loud) for file, start in places]
    frames = np.flatnonzero(np.mean(heard, axis=0) >= 0.5)
    if not len(frames):
        return None
    length = min(group.length, max(SHORTEST_FRAMES, int(frames[-1] + 1 - frames[0])))
    return replace(group, hits=moved(group.hits, min(int(frames[0]), group.length - length)), length=length)


def _heard(library: Library, file: int, start: int, length: int, loud: float) -> np.ndarray:
    """For each frame of a site, whether it is loud, or stands out from the frames around it in some band."""
    spectra, first = library.spectra[file], max(0, start - _CONTEXT)
    levels = np.maximum(spectra.read(first, start + length + _CONTEXT) - spectra.peak, -_INAUDIBLE_DB)
    smooth = uniform_filter(levels, (3, 5))
    rises = (smooth - np.percentile(smooth, 25, axis=0)).max(axis=1)
    heard = (levels.max(axis=1) > loud) | (rises > _STANDS_OUT_DB)
    frames = np.arange(start, start + length) - first
    return heard.take(frames, mode="clip") & (frames >= 0) & (frames < len(heard))
