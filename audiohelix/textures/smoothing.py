"""The best labelling in which no segment is too short."""

import numpy as np


def best_path(gains: np.ndarray, switch_cost: float, shortest: int) -> np.ndarray:
    """The label of each row of `gains` (rows x labels) that makes the sum largest, less the switches' cost.

    Every run of one label is `shortest` rows or longer, or else covers all the rows.
    """
    rows, labels = gains.shape
    shortest = min(max(shortest, 1), rows)
    totals = np.vstack([np.zeros(labels), np.cumsum(gains, axis=0)])
    best = np.r_[0.0, np.full(rows, -np.inf)]
    last_label, last_start = np.zeros((2, rows + 1), int)
    # For each label, the best row so far at which to have begun its run, and the score on entering there.
    entry_score, entry_row = np.full(labels, -np.inf), np.zeros(labels, int)

    # A run begins at least `shortest` rows before it ends, so that many ends can be settled at once.
    for first in range(shortest, rows + 1, shortest):
        ends = np.arange(first, min(first + shortest, rows + 1))
        starts = ends - shortest
        offers = best[starts, None] - totals[starts] - switch_cost
        scores = np.maximum.accumulate(np.vstack([entry_score, offers]))
        taken = np.where(offers > scores[:-1], starts[:, None], entry_row)
        entries = np.maximum.accumulate(taken)
        finished = scores[1:] + totals[ends]
        best[ends], last_label[ends] = finished.max(axis=1), finished.argmax(axis=1)
        last_start[ends] = entries[np.arange(len(ends)), last_label[ends]]
        entry_score, entry_row = scores[-1], entries[-1]

    path, end = np.empty(rows, int), rows
    while end:
        path[last_start[end] : end] = last_label[end]
        end = last_start[end]
    return path
