"""Spans on one clock, and how they overlap."""

import numpy as np


def best_overlapping(ours: np.ndarray, theirs: np.ndarray, values: np.ndarray | None = None) -> np.ndarray:
    """For each of our spans, the highest value among those of theirs that are the same place, or else 0.

    Spans are rows. Two are the same place if their intersection over union is a half or more.
    """
    order = np.argsort(theirs[:, 0], kind="stable")
    starts, ends = theirs[order].T
    values = np.ones(len(order)) if values is None else values[order]
    best = np.zeros(len(ours))
    for at, (start, end) in enumerate(ours.tolist()):
        near = slice(*np.searchsorted(starts, [2 * start - end, end]))
        intersection = np.minimum(ends[near], end) - np.maximum(starts[near], start)
        union = np.maximum(ends[near], end) - np.minimum(starts[near], start)
        best[at] = values[near][2 * intersection >= union].max(initial=0)
    return best


def non_maximum_suppression(positions: np.ndarray, distance: int) -> np.ndarray:
    """The indices of the positions that lie at least `distance` from every earlier one that was kept."""
    taken: dict[int, int] = {}
    kept = []
    for index, position in enumerate(positions.tolist()):
        cell = position // distance
        near = (taken.get(other) for other in (cell - 1, cell, cell + 1))
        if all(other is None or abs(other - position) >= distance for other in near):
            taken[cell] = position
            kept.append(index)
    return np.array(kept, np.int64)


class IntervalSet:
    """The union of the spans that have been added. None is negative."""

    def __init__(self) -> None:
        self._starts, self._ends, self._before = np.array([-2]), np.array([-1]), np.array([0])

    def add(self, starts: np.ndarray, ends: np.ndarray) -> None:
        starts = np.sort(np.concatenate([self._starts, starts]), kind="stable")
        ends = np.sort(np.concatenate([self._ends, ends]), kind="stable")
        gaps = starts[1:] > ends[:-1]
        self._starts, self._ends = starts[np.append(True, gaps)], ends[np.append(gaps, True)]
        self._before = np.append(0, np.cumsum(self._ends - self._starts))

    def covered(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        """How much of each span lies in the set."""
        return self._below(ends) - self._below(starts)

    def _below(self, positions: np.ndarray) -> np.ndarray:
        at = np.searchsorted(self._starts, positions, side="right") - 1
        return self._before[at] + np.minimum(positions, self._ends[at]) - self._starts[at]
