"""Dynamic time warping between many pairs of sequences of one length."""

from collections.abc import Callable
from functools import cache

import numpy as np

from audiohelix.common.compiling import compiled

_LANES = 32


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
    """Compiled for each size, so that the sums are unrolled. `_LANES` pairs advance together, as vectors."""

    def warp(
        ours: np.ndarray, theirs: np.ndarray, rows: np.ndarray, cols: np.ndarray, cost: float, out: np.ndarray
    ) -> None:
        totals = np.full((steps + 1, steps + 1, _LANES), 1e9, np.float32)
        totals[0, 0] = 0
        ones, others = (
            np.zeros((steps, features, _LANES), np.float32),
            np.zeros((steps, features, _LANES), np.float32),
        )
        local = np.empty(_LANES, np.float32)
        for first in range(0, len(rows), _LANES):
            count = min(_LANES, len(rows) - first)
            for lane in range(count):
                one, other = ours[rows[first + lane]], theirs[cols[first + lane]]
                for i in range(steps):
                    for k in range(features):
                        ones[i, k, lane], others[i, k, lane] = one[i, k], other[i, k]
            for i in range(steps):
                for j in range(max(0, i - band), min(steps, i + band + 1)):
                    for lane in range(_LANES):
                        square = np.float32(0)
                        for k in range(features):
                            square += (ones[i, k, lane] - others[j, k, lane]) ** 2
                        local[lane] = np.sqrt(square)
                    for lane in range(_LANES):
                        aside = min(totals[i, j + 1, lane], totals[i + 1, j, lane]) + cost
                        totals[i + 1, j + 1, lane] = local[lane] + min(
                            totals[i, j, lane] + local[lane], aside
                        )
            for lane in range(count):
                out[first + lane] = totals[steps, steps, lane] / (2 * steps)

    return compiled(warp, "void(f4[:,:,::1], f4[:,:,::1], i8[::1], i8[::1], f4, f4[::1])")
