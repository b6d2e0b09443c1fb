"""What follows what, among the motifs of takes."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from audiohelix.run.results import Run
from audiohelix.tables.write import spreadsheet_text, write_table

TRANSITIONS = "transitions.csv"
COLUMNS = ("from_motif", "to_motif", "count", "share", "gap", "from_name", "to_name")
LONGEST_GAP = 5
"""In lengths of the longer of two sounds. A longer pause ends a bout."""


class Transition(NamedTuple):
    first: int
    second: int
    times: int
    share: float
    """Of all the transitions from `first`."""
    gap: float
    """The median pause between the two, in seconds."""


def find_transitions(run: Run) -> list[Transition]:
    """In order of ranks. A phrase is left out, since its parts stand for it."""
    files = {recording.file: number for number, recording in enumerate(run.recordings)}
    takes = [motif for motif in run.motifs if motif.kind == "take" and not motif.parts]
    rows = np.array([(files[s.file], s.start, s.end, motif.rank) for motif in takes for s in motif.sites])
    if not len(rows):
        return []
    file, start, end, rank = rows[np.lexsort(rows.T[::-1])].T
    length = end - start
    # On one clock for all files, a sound's successor is the first to start in its last quarter or later.
    clock = start + file * (end.max() + 1)
    successors = np.searchsorted(clock, clock + 0.75 * length, side="right")
    one = np.flatnonzero(successors < len(rows))
    other = successors[one]
    gaps = start[other] - end[one]
    close = (file[one] == file[other]) & (gaps <= LONGEST_GAP * np.maximum(length[one], length[other]))
    firsts, seconds, gaps = rank[one][close].astype(int), rank[other][close].astype(int), gaps[close]

    order = np.lexsort((gaps, seconds, firsts))
    pairs = (firsts * (int(rank.max()) + 1) + seconds)[order]
    _, at, counts = np.unique(pairs, return_index=True, return_counts=True)
    medians = (gaps[order][at + (counts - 1) // 2] + gaps[order][at + counts // 2]) / 2
    firsts, seconds, totals = firsts[order][at], seconds[order][at], np.bincount(firsts)
    columns = firsts, seconds, counts, (counts / totals[firsts]).round(4), medians.round(4) + 0.0
    return [Transition(*row) for row in zip(*(column.tolist() for column in columns), strict=True)]


def write_transitions(run: Run, folder: Path) -> None:
    names = {motif.rank: spreadsheet_text(motif.name) for motif in run.motifs}
    rows = ((*each, names[each.first], names[each.second]) for each in find_transitions(run))
    write_table(folder / TRANSITIONS, COLUMNS, rows)
