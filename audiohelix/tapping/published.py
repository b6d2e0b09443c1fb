"""The paper's matcher: Smith-Waterman alignment of the ratios of successive intervals."""

import numpy as np

from audiohelix.common.compiling import compiled
from audiohelix.tapping.melodies import Collection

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

    def score(self, taps: np.ndarray) -> np.ndarray:
        """For each part, its best alignment's score as a share of the most that the query could get."""
        return self._align(taps, self._bounds)[0] / (MATCH * (len(taps) - 2))

    def locate(self, taps: np.ndarray, part: int) -> tuple[int, int]:
        """The first and last note of the best alignment in a part, from 0."""
        _, first, last = self._align(taps, self._bounds[part : part + 2])
        return int(first[0] - self._bounds[part]), int(last[0] - self._bounds[part])

    def _align(self, taps: np.ndarray, bounds: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        intervals, parts = np.diff(taps), len(bounds) - 1
        found = np.empty(parts), np.empty(parts, np.int32), np.empty(parts, np.int32)
        compiled(_align_parts, _SIGNATURE)(self._ratios, bounds, intervals[1:] / intervals[:-1], *found)
        return found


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
