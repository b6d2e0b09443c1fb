"""Low-complexity filtering: hide drones and silence, or MEME's best motif is a run of one letter."""

from collections.abc import Sequence

from audiohelix.runners.base import Runner
from audiohelix.suite.alphabet import MASK
from audiohelix.suite.seg import SegOptions, masked_intervals, seg_job

_LETTERS_A_JOB = 100_000


def mask_low_complexity(sequences: Sequence[str], options: SegOptions, runner: Runner) -> list[str]:
    """The sequences at their own lengths, with `MASK` wherever SEG finds too little variety."""
    batches: list[list[str]] = []
    room = 0
    for sequence in sequences:
        if room <= 0:
            batches.append([])
            room = _LETTERS_A_JOB
        batches[-1].append(sequence)
        room -= len(sequence)
    jobs = [seg_job(f"seg-{number}", batch, options) for number, batch in enumerate(batches, 1)]
    return [
        _masked(sequence, intervals)
        for batch, result in zip(batches, runner.run(jobs, "Masking drones"), strict=True)
        for sequence, intervals in zip(batch, masked_intervals(result, len(batch)), strict=True)
    ]


def _masked(sequence: str, intervals: list[tuple[int, int]]) -> str:
    letters = bytearray(sequence.encode())
    for start, end in intervals:
        letters[start:end] = MASK.encode() * (end - start)
    return letters.decode()
