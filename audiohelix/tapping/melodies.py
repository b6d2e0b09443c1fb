"""Melodies as rhythms, laid end to end so that a query runs over them in one pass."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

FEWEST_NOTES = 5
# Notes closer than this are heard as one chord, and taps as one tap.
TOGETHER = 0.04


@dataclass(frozen=True)
class Part:
    """A line that someone might tap: a track, or the top notes of one."""

    name: str
    onsets: np.ndarray


@dataclass(frozen=True)
class Melody:
    file: str
    title: str
    parts: tuple[Part, ...]


class Collection:
    def __init__(self, melodies: Sequence[Melody]) -> None:
        self.melodies = tuple(melodies)
        self.parts = [part for melody in melodies for part in melody.parts]
        self.onsets = np.concatenate([part.onsets for part in self.parts], dtype=np.float32)
        # Part k has the notes from note_bounds[k] up to note_bounds[k + 1], and a melody its parts likewise.
        self.note_bounds = np.cumsum([0, *(len(part.onsets) for part in self.parts)], dtype=np.int64)
        self.part_bounds = np.cumsum([0, *(len(melody.parts) for melody in melodies)], dtype=np.int64)

    def intervals(self, notes: int = 1) -> np.ndarray:
        """For each note, the time since the one `notes` before it. NaN where its part has none."""
        spans = self.onsets - np.roll(self.onsets, notes)
        for position in range(notes):
            spans[self.note_bounds[:-1] + position] = np.nan
        return spans

    def best_parts(self, part_scores: np.ndarray, count: int) -> list[tuple[Melody, int]]:
        """The best melodies, each with the number of its best part. Equal ones keep their order."""
        scores = np.maximum.reduceat(part_scores, self.part_bounds[:-1])
        best = []
        for index in np.argsort(-scores, kind="stable")[:count]:
            first, stop = self.part_bounds[index : index + 2]
            best.append((self.melodies[index], int(first + part_scores[first:stop].argmax())))
        return best


def group_starts(times: np.ndarray) -> np.ndarray:
    """The indices of the times that open a chord. It takes in all that follow within `TOGETHER`."""
    starts, opened = [], -np.inf
    for index, time in enumerate(times.tolist()):
        if time - opened >= TOGETHER:
            starts.append(index)
            opened = time
    return np.array(starts, np.int64)
