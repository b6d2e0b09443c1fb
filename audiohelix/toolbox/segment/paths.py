"""Best paths along a sequence, by dynamic programming."""

import numpy as np

from audiohelix.common.compiling import compiled


def viterbi_labels(similarities: np.ndarray, penalty: float) -> np.ndarray:
    """From frames x classes, the labels with the highest sum, less `penalty` for each change of class."""
    labels = np.zeros(len(similarities), np.int64)
    compiled(_viterbi, "void(f4[:,::1], f8, i8[::1])")(np.array(similarities, np.float32), penalty, labels)
    return labels


def _viterbi(sums: np.ndarray, penalty: float, labels: np.ndarray) -> None:
    """The sums are kept relative to the best of the frame before, so that they never grow large."""
    for frame in range(len(sums)):
        for label in range(sums.shape[1]):
            if frame:
                sums[frame, label] += max(
                    sums[frame - 1, label] - sums[frame - 1, labels[frame - 1]], -penalty
                )
            if sums[frame, label] > sums[frame, labels[frame]]:
                labels[frame] = label
    for frame in range(len(sums) - 2, -1, -1):
        if sums[frame, labels[frame + 1]] >= sums[frame, labels[frame]] - penalty:
            labels[frame] = labels[frame + 1]


def best_disjoint(starts: np.ndarray, ends: np.ndarray, gains: np.ndarray) -> np.ndarray:
    """Weighted interval scheduling: the indices, in order of time, of the disjoint spans that gain most."""
    order = np.flatnonzero(gains > 0)
    order = order[np.argsort(ends[order], kind="stable")]
    before, chosen = np.searchsorted(ends[order], starts[order], side="right"), np.zeros(len(order), bool)
    compiled(_schedule, "void(i8[::1], f8[::1], b1[::1])")(before, gains[order].astype(float), chosen)
    return order[chosen]


def _schedule(before: np.ndarray, gains: np.ndarray, chosen: np.ndarray) -> None:
    best = np.zeros(len(gains) + 1)
    for span in range(len(gains)):
        best[span + 1] = max(best[span], best[before[span]] + gains[span])
    left = len(gains)
    while left:
        chosen[left - 1] = best[left] > best[left - 1]
        left = before[left - 1] if chosen[left - 1] else left - 1
