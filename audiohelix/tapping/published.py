"""The paper's matcher: Smith-Waterman alignment of the ratios of successive intervals."""

import numpy as np

from audiohelix.tapping.compiling import compiled
from audiohelix.tapping.melodies import Collection, Fits

# The paper gives the form of the score (its equation 5), but none of these values.
MATCH = 1.0
MISMATCH = -1.0
GAP = -1.0
TOLERANCE = 1.8

_SIGNATURE = "void(f4[::1], i8[::1], f8[::1], f8[::1], i4[::1], i4[::1])"


class RatioAligner:
    def __init__(self, collection: Collection) -> None:
        intervals = collection.intervals()
        self._bounds = collection.note_bounds
        # A ratio stands at the last of its three notes.
        self._ratios = intervals / np.roll(intervals, 1)

    def fit(self, taps: np.ndarray) -> Fits:
        """A score is the alignment's, as a share of the best that the query could get."""
        intervals = np.diff(taps)
        ratios = intervals[1:] / intervals[:-1]
        parts = len(self._bounds) - 1
        score, first, last = np.empty(parts), np.empty(parts, np.int32), np.empty(parts, np.int32)
        compiled(_align_parts, _SIGNATURE)(self._ratios, self._bounds, ratios, score, first, last)
        return Fits(score / (MATCH * len(ratios)), first, last)


def _align_parts(
    written: np.ndarray,
    bounds: np.ndarray,
    tapped: np.ndarray,
    scores: np.ndarray,
    first_notes: np.ndarray,
    last_notes: np.ndarray,
) -> None:
    column, origins = np.zeros(len(tapped)), np.zeros(len(tapped), np.int64)
    for part in range(len(scores)):
        column[:] = 0
        scores[part], first_notes[part], last_notes[part] = 0, bounds[part], bounds[part]
        for note in range(bounds[part] + 2, bounds[part + 1]):
            diagonal, diagonal_origin, above, above_origin = 0.0, 0, 0.0, 0
            for tap in range(len(tapped)):
                apart = max(tapped[tap], written[note]) / min(tapped[tap], written[note])
                best = diagonal + (MATCH + 1 - apart if apart < TOLERANCE else MISMATCH)
                origin = diagonal_origin if diagonal > 0 else note - 2
                if above + GAP > best:
                    best, origin = above + GAP, above_origin
                if column[tap] + GAP > best:
                    best, origin = column[tap] + GAP, origins[tap]
                diagonal, diagonal_origin = column[tap], origins[tap]
                above, above_origin = max(best, 0.0), origin
                column[tap], origins[tap] = above, origin
                if best > scores[part]:
                    scores[part], first_notes[part], last_notes[part] = best, origin, note
