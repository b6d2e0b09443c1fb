"""The sounds of a run, with a motif or without: which motif each has, and their two files."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate
from typing import Any

import numpy as np

from audiohelix.run.results import Motif, Recording, Sound
from audiohelix.tables.write import spreadsheet_safe

SOUND_COLUMNS = ("file", "start", "end", "low_hz", "high_hz", "time", "motif", "novelty")

_STORED = ("start", "end", "low_hz", "high_hz", "motif", "novelty")


def with_motifs(sounds: Sequence[Sound], motifs: Sequence[Motif]) -> tuple[Sound, ...]:
    """Give each sound the motif of the site that is most nearly the same box.

    The two must share some of their band, and half the time of the shorter.
    """
    rows = defaultdict(list)
    for motif in motifs:
        for site in motif.sites:
            rows[site.file].append(
                (site.start, site.end, site.low_hz or 0, site.high_hz or np.inf, motif.rank)
            )
    boxes = {file: _Boxes(each) for file, each in rows.items()}
    ranks = (boxes[each.file].rank_at(each) if each.file in boxes else None for each in sounds)
    return tuple(
        sound if sound.motif == rank else replace(sound, motif=rank)
        for sound, rank in zip(sounds, ranks, strict=True)
    )


class _Boxes:
    """The sites of one recording."""

    def __init__(self, rows: list[tuple[float, float, float, float, int]]) -> None:
        self._rows = sorted(rows)
        self._starts = [row[0] for row in self._rows]
        self._reached = list(accumulate((row[1] for row in self._rows), max))

    def rank_at(self, sound: Sound) -> int | None:
        near = self._rows[bisect_right(self._reached, sound.start) : bisect_left(self._starts, sound.end)]
        fits = []
        for start, end, low, high, rank in near:
            shared = min(end, sound.end) - max(start, sound.start)
            if (
                2 * shared >= min(end - start, sound.end - sound.start)
                and low < sound.high_hz
                and sound.low_hz < high
            ):
                fits.append((-shared / (max(end, sound.end) - min(start, sound.start)), rank))
        return min(fits)[1] if fits else None


def sound_rows(sounds: Sequence[Sound]) -> Iterator[tuple[Any, ...]]:
    """The rows of `sounds.csv`, in which a spreadsheet takes no name for a formula."""
    for sound in sounds:
        yield spreadsheet_safe(sound.file), *(getattr(sound, name) for name in SOUND_COLUMNS[1:])


def as_arrays(sounds: Sequence[Sound], recordings: Sequence[Recording]) -> dict[str, np.ndarray]:
    numbers = {recording.file: number for number, recording in enumerate(recordings)}
    arrays = {name: np.array([getattr(each, name) or 0 for each in sounds], float) for name in _STORED}
    return arrays | {
        "recording": np.array([numbers[each.file] for each in sounds], np.int64),
        "time": np.array([each.time for each in sounds], np.bytes_),
    }


def from_arrays(arrays: dict[str, np.ndarray], recordings: Sequence[Recording]) -> tuple[Sound, ...]:
    columns = (arrays[name].tolist() for name in ("recording", "time", *_STORED))
    return tuple(
        Sound(
            *(recordings[at].file, start, end, low, high, time.decode(), int(motif) or None, novelty),
            path=recordings[at].path,
            channel=recordings[at].channel,
        )
        for at, time, start, end, low, high, motif, novelty in zip(*columns, strict=True)
    )
