"""Low-complexity filtering: hide drones and silence, or MEME's best motif is a run of one letter."""

from collections.abc import Sequence
from functools import partial

from audiohelix.common.parallel import batches
from audiohelix.runners.base import Runner
from audiohelix.suite.alphabet import MASK
from audiohelix.suite.jobs import Job
from audiohelix.suite.seg import OVERLAP, PIECE, SegOptions, masked_intervals, seg_job

_LETTERS_A_JOB = 12 * (PIECE - OVERLAP)
"""A long sequence is cut only where SEG's own pieces begin, which changes nothing of the result."""


def mask_low_complexity(sequences: Sequence[str], options: SegOptions, runner: Runner) -> list[str]:
    """The sequences at their own lengths, with `MASK` wherever SEG finds too little variety."""
    spans = [
        (number, start, min(len(sequence), start + _LETTERS_A_JOB + OVERLAP))
        for number, sequence in enumerate(sequences)
        if sequence
        for start in range(0, max(1, len(sequence) - OVERLAP), _LETTERS_A_JOB)
    ]
    parts = batches(spans, lambda span: span[2] - span[1], _LETTERS_A_JOB)
    texts = [[sequences[number][start:end] for number, start, end in part] for part in parts]
    jobs = runner.map(partial(_job, options), enumerate(texts, 1), "Preparing for SEG")

    masked = [bytearray(sequence.encode()) for sequence in sequences]
    for part, result in zip(parts, runner.run(jobs, "Masking drones"), strict=True):
        for (number, offset, _), intervals in zip(part, masked_intervals(result, len(part)), strict=True):
            for start, end in intervals:
                masked[number][offset + start : offset + end] = MASK.encode() * (end - start)
    return [letters.decode() for letters in masked]


def _job(options: SegOptions, numbered: tuple[int, list[str]]) -> Job:
    number, sequences = numbered
    return seg_job(f"seg-{number}", sequences, options)
