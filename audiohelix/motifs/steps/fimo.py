"""Completion: find where else in the database each motif's letters occur, with FIMO."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple, Protocol

import numpy as np

from audiohelix.common.parallel import batches
from audiohelix.motifs.hits import apart, best_p_values, make_hits
from audiohelix.motifs.steps.sequences import Database
from audiohelix.run.model import Pattern
from audiohelix.runners.base import Runner
from audiohelix.sequencing.fasta import as_text
from audiohelix.suite.alphabet import MASK
from audiohelix.suite.fimo import fimo_job, parse_matches
from audiohelix.suite.jobs import Job, JobResult
from audiohelix.suite.motif_format import MotifRecord, motif_file

NEAR = 4
"""Frames by which a hit may lie from a place that was asked about."""

_MOTIFS_A_JOB = 8
_LETTERS_A_JOB = 500_000
_PSEUDOCOUNT = 4.0
"""In sites. A PWM from three sites must allow for the letters that a fourth brings."""
_MATCH = np.dtype([("motif", np.int32), ("position", np.int32), ("p_value", float)])


class _Text(NamedTuple):
    """Stretches of the database as one sequence, with a wildcard between them that no match can span."""

    fasta: bytes
    positions: np.ndarray
    """Where each stretch begins in it."""
    files: np.ndarray
    starts: np.ndarray
    """Where each begins in its recording, in letters."""


class Fimo(Protocol):
    def __call__(
        self, patterns: Sequence[Pattern], *, near: Sequence[np.ndarray] | None = None
    ) -> list[np.ndarray]:
        """`run_fimo` on one database."""


def with_p_values(patterns: Sequence[Pattern], fimo: Fimo) -> list[Pattern]:
    """Each hit gets FIMO's p-value. A poor one drops none: a short sound is quantised in many ways."""
    asked = [replace(pattern, max_p_value=1.0) for pattern in patterns]
    found = [pattern.hits.copy() for pattern in patterns]
    for hits, matches in zip(found, fimo(asked, near=found), strict=True):
        hits["p_value"] = np.minimum(best_p_values(hits, matches, NEAR), 1)
    return [replace(pattern, hits=hits) for pattern, hits in zip(patterns, found, strict=True)]


def run_fimo(
    patterns: Sequence[Pattern], database: Database, runner: Runner, near: Sequence[np.ndarray] | None = None
) -> list[np.ndarray]:
    """For each pattern, the hits within its `max_p_value`, best first and a few frames apart.

    With `near`, each pattern is tried only within `NEAR` frames of its own hits there.
    """
    dictionary = database.dictionary
    silence = as_text(dictionary.encode(np.zeros((1, dictionary.atoms.shape[1]))))
    if near is None:
        texts = list(_everywhere(database, silence, max((len(each.pwm) for each in patterns), default=0)))
        groups = batches(range(len(patterns)), lambda _: 1, _MOTIFS_A_JOB)
        scans = [(numbers, text) for numbers in groups for text in texts]
    else:
        scans = [
            ([number], text)
            for number, (pattern, hits) in enumerate(zip(patterns, near, strict=True))
            for text in _around(database, silence, pattern, hits)
        ]
    jobs = [
        _job(f"fimo-{at:04d}", {number: patterns[number] for number in numbers}, text, database)
        for at, (numbers, text) in enumerate(scans, 1)
    ]

    found = [[make_hits([], [])] for _ in patterns]
    for (numbers, text), matches in zip(
        scans, runner.run_and_read(jobs, _read, "Scanning with FIMO"), strict=True
    ):
        for number in numbers:
            own = matches[matches["motif"] == number]
            found[number].append(_as_hits(own, text, patterns[number], database.letters_per_frame))
    tasks = batches(map(np.concatenate, found), len, _LETTERS_A_JOB // 10)
    return [hits for task in runner.map(_best_first, tasks, "Sorting matches") for hits in task]


def _everywhere(database: Database, silence: str, overlap: int) -> Iterator[_Text]:
    """Pieces of a long sequence overlap. A PWM may pass the ends, as clips may be trimmed to their sound."""
    overhang = NEAR * len(silence)
    spans = [
        (file, start, min(len(sequence) + overhang, start + _LETTERS_A_JOB + overlap))
        for file, sequence in enumerate(database.sequences)
        if sequence
        for start in range(-overhang, len(sequence) + overhang, _LETTERS_A_JOB)
    ]
    return _texts(database, silence, spans)


def _around(database: Database, silence: str, pattern: Pattern, hits: np.ndarray) -> Iterator[_Text]:
    step = database.letters_per_frame
    starts = (hits["start"] + pattern.pwm_offset - NEAR) * step
    ends = starts + (2 * NEAR + 1) * step - 1 + len(pattern.pwm)
    return _texts(
        database, silence, list(zip(hits["file"].tolist(), starts.tolist(), ends.tolist(), strict=True))
    )


def _texts(database: Database, silence: str, spans: list[tuple[int, int, int]]) -> Iterator[_Text]:
    """Each (file, start, end) counts letters. Beyond the ends of a recording is silence."""

    def stretch(file: int, start: int, end: int) -> str:
        sequence = database.sequences[file]
        if start >= 0 and end <= len(sequence):
            return sequence[start:end]
        before = "".join(silence[at % len(silence)] for at in range(start, min(end, 0)))
        after = "".join(silence[at % len(silence)] for at in range(max(start, len(sequence)), end))
        return before + sequence[max(start, 0) : max(end, 0)] + after

    for part in batches(spans, lambda span: span[2] - span[1], _LETTERS_A_JOB):
        files, starts, ends = np.array(part).T
        fasta = f">0\n{MASK.join(stretch(*span) for span in part)}\n".encode()
        yield _Text(fasta, np.cumsum([0, *(ends - starts + 1)[:-1]]), files, starts)


def _job(name: str, patterns: dict[int, Pattern], text: _Text, database: Database) -> Job:
    records = [MotifRecord(str(number), each.pwm, each.site_count) for number, each in patterns.items()]
    motifs = motif_file(records, database.letters, database.frequencies)
    threshold = max(each.max_p_value for each in patterns.values())
    return fimo_job(name, motifs, text.fasta, threshold, _PSEUDOCOUNT)


def _read(result: JobResult) -> np.ndarray:
    return np.array([(int(each.motif), each.start, each.p_value) for each in parse_matches(result)], _MATCH)


def _as_hits(matches: np.ndarray, text: _Text, pattern: Pattern, step: int) -> np.ndarray:
    matches = matches[matches["p_value"] <= pattern.max_p_value]
    stretches = np.searchsorted(text.positions, matches["position"], side="right") - 1
    letters = text.starts[stretches] + matches["position"] - text.positions[stretches]
    return make_hits(text.files[stretches], letters // step - pattern.pwm_offset, matches["p_value"])


def _best_first(found: list[np.ndarray]) -> list[np.ndarray]:
    ordered = [hits[np.lexsort((hits["start"], hits["file"], hits["p_value"]))] for hits in found]
    return [hits[apart(hits, 3)] for hits in ordered]
