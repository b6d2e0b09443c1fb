"""How far apart two takes are, by time warping, and each take's nearest without comparing all pairs."""

from dataclasses import dataclass

import numpy as np

from audiohelix.common.compiling import compiled
from audiohelix.motifs.methods.takes.shapes import DETAIL, STEPS, unit

_WARP_STEPS = 4
_STRETCH_COST = 0.05
_LENGTH_COST = 0.1
"""For each factor of e between two takes' lengths."""
_CELL = 256
_CELLS_SEARCHED = 6
_SIGNATURE = "void(f4[:,:,::1], f4[:,:,::1], i8[::1], i8[::1], f4[::1])"


@dataclass(frozen=True)
class Sounds:
    """Takes, or means of takes, as they are compared."""

    shapes: np.ndarray
    log_lengths: np.ndarray

    @classmethod
    def of(cls, takes: np.ndarray) -> "Sounds":
        lengths = takes["end"] - takes["start"] + 2
        return cls(np.ascontiguousarray(takes["shape"], np.float32), np.log(lengths, dtype=np.float32))

    def __len__(self) -> int:
        return len(self.shapes)

    def __getitem__(self, chosen: np.ndarray | slice) -> "Sounds":
        return Sounds(np.ascontiguousarray(self.shapes[chosen]), self.log_lengths[chosen])

    def means(self, groups: list[np.ndarray]) -> "Sounds":
        shapes = np.array([self.shapes[each].mean(axis=0) for each in groups], np.float32)
        lengths = np.array([self.log_lengths[each].mean() for each in groups], np.float32)
        return Sounds(unit(shapes.reshape(-1, STEPS, DETAIL)), lengths)

    def outlines(self) -> np.ndarray:
        """Short unit vectors, which propose neighbours for the warping to check."""
        vectors = self.shapes.reshape(-1, STEPS // 3, 3, DETAIL).sum(axis=2).reshape(-1, STEPS // 3 * DETAIL)
        return vectors / (np.linalg.norm(vectors, axis=1, keepdims=True) + 1e-9)


def distances(ours: Sounds, theirs: Sounds, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """Between `ours[rows]` and `theirs[columns]`, which broadcast. 0 is the same, and 1.4 unrelated."""
    rows, columns = np.broadcast_arrays(rows, columns)
    found = np.empty(rows.shape, np.float32)
    pairs = (np.array(each, np.int64, order="C").ravel() for each in (rows, columns))
    compiled(_warp, _SIGNATURE)(ours.shapes, theirs.shapes, *pairs, found.ravel())
    return found + _LENGTH_COST * np.abs(ours.log_lengths[rows] - theirs.log_lengths[columns])


def as_similarity(distance: np.ndarray) -> np.ndarray:
    """The cosine between unit vectors that far apart."""
    return np.maximum(-1, 1 - distance.astype(float) ** 2 / 2)


def nearest(ours: Sounds, theirs: Sounds, count: int, tried: int) -> tuple[np.ndarray, np.ndarray]:
    """Ours x `count` indices into theirs, the nearest first, and their distances."""
    proposed = _proposed(ours, theirs, min(tried, len(theirs)))
    found = distances(ours, theirs, np.arange(len(ours))[:, None], np.maximum(proposed, 0))
    found[proposed < 0] = np.inf
    order = np.argsort(found, axis=1, kind="stable")[:, :count]
    return np.take_along_axis(np.maximum(proposed, 0), order, 1), np.take_along_axis(found, order, 1)


def _proposed(ours: Sounds, theirs: Sounds, count: int) -> np.ndarray:
    """Theirs are filed in cells, and each of ours meets a few cells. -1 fills up where those hold too few."""
    queries, known = ours.outlines(), theirs.outlines()
    centres = known[::_CELL]
    for _ in range(4):
        homes = (known @ centres.T).argmax(axis=1)
        centres = np.eye(len(centres), dtype=np.float32)[homes].T @ known
        centres /= np.linalg.norm(centres, axis=1, keepdims=True) + 1e-9
    visits = np.argsort(-(queries @ centres.T), axis=1, kind="stable")[:, :_CELLS_SEARCHED]
    best = np.full((len(ours), count), -1)
    costs = np.full(best.shape, np.inf, np.float32)
    for cell in range(len(centres)):
        members, visitors = np.flatnonzero(homes == cell), np.flatnonzero((visits == cell).any(axis=1))
        for some in np.array_split(visitors, 1 + len(visitors) * len(members) // 2**20):
            here = np.sqrt(np.maximum(2 - 2 * queries[some] @ known[members].T, 0))
            here += _LENGTH_COST * np.abs(ours.log_lengths[some, None] - theirs.log_lengths[members])
            both = np.hstack([costs[some], here])
            names = np.hstack([best[some], np.broadcast_to(members, here.shape)])
            kept = np.argpartition(both, count - 1, axis=1)[:, :count]
            costs[some], best[some] = np.take_along_axis(both, kept, 1), np.take_along_axis(names, kept, 1)
    return np.sort(best, axis=1)


def _warp(
    ours: np.ndarray, theirs: np.ndarray, rows: np.ndarray, columns: np.ndarray, found: np.ndarray
) -> None:
    """Dynamic time warping near the diagonal: the mean distance between the steps that it pairs."""
    costs = np.full((STEPS + 1, STEPS + 1), 1e9, np.float32)
    costs[0, 0] = 0
    squares = np.empty(STEPS, np.float32)
    turned = np.empty((DETAIL, STEPS), np.float32)
    for pair in range(len(rows)):
        one, other = ours[rows[pair]], theirs[columns[pair]]
        for j in range(STEPS):
            for k in range(DETAIL):
                turned[k, j] = other[j, k]
        for i in range(STEPS):
            squares[:] = 0
            for k in range(DETAIL):
                value = one[i, k]
                for j in range(STEPS):
                    squares[j] += (value - turned[k, j]) ** 2
            for j in range(max(0, i - _WARP_STEPS), min(STEPS, i + _WARP_STEPS + 1)):
                cost = np.sqrt(squares[j])
                aside = min(costs[i, j + 1], costs[i + 1, j]) + np.float32(_STRETCH_COST)
                costs[i + 1, j + 1] = cost + min(costs[i, j] + cost, aside)
        found[pair] = costs[STEPS, STEPS] / (2 * STEPS)
