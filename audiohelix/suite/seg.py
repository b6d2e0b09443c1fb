"""SEG: find stretches of low complexity. Intervals count from 0 and leave out their end.

SEG knows the 20 amino acids and silently drops other characters, so our letters are renamed for it.
A letter keeps its amino acid until 20 other letters have come up since it last did. Any stretch of
at most 20 different letters, and so any of SEG's usual windows, keeps exactly its complexity.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from audiohelix.suite.jobs import Job, JobResult

AMINO_ACIDS = "ACDEFGHIKLMNPQRSTVWY"
# SEG reads past the end of a table, and may crash, on a stretch of over 10,000 letters.
PIECE = 9000
OVERLAP = 500
HEADER = re.compile(rb"^>(\d+)_(\d+)\((\d+)-(\d+)\)", re.MULTILINE)


@dataclass(frozen=True)
class SegOptions:
    """The defaults are SEG's own, made for proteins."""

    window: int = 12
    trigger: float = 2.2
    """A window of at most this many bits starts a stretch."""
    extension: float = 2.5
    """Windows of at most this many bits extend it."""


def seg_job(name: str, sequences: Sequence[str], options: SegOptions) -> Job:
    fasta = "".join(
        f">{index}_{start}\n{_as_amino_acids(sequence[start : start + PIECE])}\n"
        for index, sequence in enumerate(sequences)
        for start in range(0, max(1, len(sequence) - OVERLAP), PIECE - OVERLAP)
    )
    args = ("sequences.fa", str(options.window), str(options.trigger), str(options.extension), "-l")
    return Job(name, "seg", args, {"sequences.fa": fasta.encode()}, time_limit=600 + len(fasta) / 1e4)


def masked_intervals(result: JobResult, sequence_count: int) -> list[list[tuple[int, int]]]:
    """For each sequence of the job, its stretches of low complexity, in order and apart."""
    found = (map(int, header) for header in HEADER.findall(result.stdout))
    stretches = sorted((index, offset + first - 1, offset + last) for index, offset, first, last in found)
    intervals: list[list[tuple[int, int]]] = [[] for _ in range(sequence_count)]
    for index, start, end in stretches:
        earlier = intervals[index]
        if earlier and start <= earlier[-1][1]:
            earlier[-1] = (earlier[-1][0], max(end, earlier[-1][1]))
        else:
            earlier.append((start, end))
    return intervals


def _as_amino_acids(letters: str) -> str:
    unused = list(AMINO_ACIDS)
    held: dict[str, str] = {}  # The letter that came up longest ago is first.
    renamed = []
    for letter in letters:
        acid = held.pop(letter, None) or (unused.pop() if unused else held.pop(next(iter(held))))
        held[letter] = acid
        renamed.append(acid)
    return "".join(renamed)
