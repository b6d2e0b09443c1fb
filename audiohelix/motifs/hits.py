"""A hit is a site while it is still counted in frames: a record of a recording's number and a start."""

import numpy as np
from numpy.typing import ArrayLike

from audiohelix.toolbox.intervals import non_maximum_suppression

HIT = np.dtype(
    [("file", np.int64), ("start", np.int64), ("speed", np.int64), ("similarity", float), ("p_value", float)]
)
"""One occurrence. `speed` counts the steps by which a copy is faster than its motif."""


def make_hits(files: ArrayLike, starts: ArrayLike, p_values: ArrayLike = 1.0) -> np.ndarray:
    hits = np.zeros(np.shape(files), HIT)
    hits["file"], hits["start"], hits["p_value"] = files, starts, p_values
    return hits


def moved(hits: np.ndarray, frames: int) -> np.ndarray:
    hits = hits.copy()
    hits["start"] += frames
    return hits


def near(hits: np.ndarray, others: np.ndarray, distance: int) -> np.ndarray:
    """Hits x others: whether the two start less than `distance` apart in one recording."""
    return np.abs(_clock(hits)[:, None] - _clock(others)) < distance


def apart(hits: np.ndarray, distance: int) -> np.ndarray:
    """The indices of hits that start at least `distance` from each other. Earlier entries win."""
    return non_maximum_suppression(_clock(hits), distance)


def best_p_values(hits: np.ndarray, matches: np.ndarray, reach: int) -> np.ndarray:
    """For each hit, the least p-value among the matches within `reach` frames of it, or infinity."""
    matches = matches[np.argsort(_clock(matches))]
    firsts, ends = np.searchsorted(_clock(matches), _clock(hits) + np.array([[-reach], [reach + 1]]))
    places = firsts[:, None] + np.arange((ends - firsts).max(initial=1))
    return np.append(matches["p_value"], np.inf)[np.where(places < ends[:, None], places, -1)].min(axis=1)


def _clock(hits: np.ndarray) -> np.ndarray:
    """All recordings on one count of frames, far apart."""
    return (hits["file"] << 40) + hits["start"]
