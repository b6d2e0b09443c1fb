"""From a label for each short stretch to segments and typical excerpts."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from audiohelix.textures.results import Segment

NO_TEXTURE = -1
TYPICAL_SECONDS = 6.0


@dataclass(frozen=True)
class Labelling:
    edges: np.ndarray
    """Stretch `i` lasts from `edges[i]` to `edges[i + 1]` seconds."""
    labels: np.ndarray
    """Each stretch's rank less one, or `NO_TEXTURE`."""
    typicality: np.ndarray
    """How firmly each belongs to its texture. Never negative."""
    note: str | None = None

    @property
    def count(self) -> int:
        return int(self.labels.max(initial=NO_TEXTURE)) + 1

    def segments(self, rank: int) -> tuple[Segment, ...]:
        return tuple(self._segment(start, stop) for start, stop in self._runs(rank))

    def typical(self, rank: int) -> Segment:
        """The unbroken few seconds of a texture that hold the most typicality."""
        held = np.r_[0, np.cumsum(self.typicality * np.diff(self.edges))]
        reach = np.searchsorted(self.edges, self.edges + TYPICAL_SECONDS)
        windows = [
            (at, min(reach[at], stop)) for start, stop in self._runs(rank) for at in range(start, stop)
        ]
        return self._segment(*max(windows, key=lambda window: held[window[1]] - held[window[0]]))

    def _runs(self, rank: int) -> list[tuple[int, int]]:
        return [run for run in runs(self.labels) if self.labels[run[0]] == rank - 1]

    def _segment(self, start: int, stop: int) -> Segment:
        begins, ends = (round(float(self.edges[index]), 3) for index in (start, stop))
        return Segment(begins, ends, int(self.labels[start]) + 1)


def runs(values: np.ndarray) -> list[tuple[int, int]]:
    """The start and stop of each run of equal values."""
    changes = np.flatnonzero(values[1:] != values[:-1]) + 1
    return list(pairwise([0, *changes.tolist(), len(values)]))
