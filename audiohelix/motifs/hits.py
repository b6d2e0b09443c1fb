"""A hit is a site while it is still counted in frames: a record of a recording's number and a start."""

import numpy as np
from numpy.typing import ArrayLike

HIT = np.dtype(
    [("file", np.int64), ("start", np.int64), ("speed", np.int64), ("similarity", float), ("p_value", float)]
)
"""One occurrence. `speed` counts steps of `similarity.SPEED_STEP` by which it is faster than its motif."""
SCENE = 250
"""Sites within this many frames of each other (10 s) are taken to be heard in one scene."""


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
    close = np.abs(hits["start"][:, None] - others["start"]) < distance
    return close & (hits["file"][:, None] == others["file"])


def apart(hits: np.ndarray, distance: int) -> np.ndarray:
    """The indices of hits that start at least `distance` from each other. Earlier entries win."""
    taken: dict[tuple[int, int], int] = {}
    kept = []
    for index, (file, start) in enumerate(zip(hits["file"].tolist(), hits["start"].tolist(), strict=True)):
        cell = start // distance
        near = (taken.get((file, other)) for other in (cell - 1, cell, cell + 1))
        if all(other is None or abs(other - start) >= distance for other in near):
            taken[file, cell] = start
            kept.append(index)
    return np.array(kept, np.int64)
