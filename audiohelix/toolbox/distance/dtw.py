"""Dynamic time warping between many pairs of sequences of one length."""

from collections.abc import Callable
from functools import cache

import numpy as np

from audiohelix.common.compiling import compiled


def dtw_distances(
    ours: np.ndarray, theirs: np.ndarray, rows: np.ndarray, columns: np.ndarray, *, band: int, penalty: float
) -> np.ndarray:
    """The mean Euclidean distance along the best path between `ours[rows]` and `theirs[columns]`.

    Sequences are contiguous float32, steps x features, and the indices broadcast. The path is Sakoe and
    Chiba's symmetric one, within `band` steps of the diagonal, and pays `penalty` for each step aside.
    `librosa.sequence.dtw` takes one pair a call, which is far slower for such short sequences.
    """
    rows, columns = np.broadcast_arrays(rows, columns)
    found = np.empty(rows.shape, np.float32)
    pairs = (np.array(each, np.int64, order="C").ravel() for each in (rows, columns))
    _kernel(*ours.shape[1:], band)(ours, theirs, *pairs, penalty, found.ravel())
    return found


@cache
def _kernel(steps: int, features: int, band: int) -> Callable[..., None]:
    """Compiled for each size, so that the short inner loops are unrolled."""

    def warp(
        ours: np.ndarray, theirs: np.ndarray, rows: np.ndarray, cols: np.ndarray, cost: float, out: np.ndarray
    ) -> None:
        totals = np.full((steps + 1, steps + 1), 1e9, np.float32)
        totals[0, 0] = 0
        squares, turned = np.empty(steps, np.float32), np.empty((features, steps), np.float32)
        for pair in range(len(rows)):
            one, other = ours[rows[pair]], theirs[cols[pair]]
            for j in range(steps):
                for k in range(features):
                    turned[k, j] = other[j, k]
            for i in range(steps):
                squares[:] = 0
                for k in range(features):
                    value = one[i, k]
                    for j in range(steps):
                        squares[j] += (value - turned[k, j]) ** 2
                for j in range(max(0, i - band), min(steps, i + band + 1)):
                    local = np.sqrt(squares[j])
                    aside = min(totals[i, j + 1], totals[i + 1, j]) + cost
                    totals[i + 1, j + 1] = local + min(totals[i, j] + local, aside)
            out[pair] = totals[steps, steps] / (2 * steps)

    return compiled(warp, "void(f4[:,:,::1], f4[:,:,::1], i8[::1], i8[::1], f4, f4[::1])")
