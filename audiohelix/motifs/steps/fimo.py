"""Completion: find where else in the database each motif's letters occur, with FIMO."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from audiohelix.motifs.hits import apart, make_hits
from audiohelix.motifs.steps.sequences import Database
from audiohelix.run.model import Pattern
from audiohelix.runners.base import Runner
from audiohelix.sequencing.fasta import as_fasta, as_text
from audiohelix.suite.fimo import fimo_job, parse_matches
from audiohelix.suite.jobs import Job
from audiohelix.suite.motif_format import MotifRecord, motif_file

_MOTIFS_A_JOB = 8
_LETTERS_A_JOB = 500_000
_PSEUDOCOUNT = 4.0
"""In sites. A PWM from three sites must allow for the letters that a fourth brings."""
_OVERHANG = 4
"""Frames by which a PWM may pass the ends of a recording, as clips are often trimmed to their sound."""


def run_fimo(patterns: Sequence[Pattern], database: Database, runner: Runner) -> list[np.ndarray]:
    """For each pattern, the hits within its `max_p_value`, best first and a few frames apart."""
    step, frequencies = database.letters_per_frame, database.frequencies
    overlap = max((len(pattern.pwm) for pattern in patterns), default=0)
    dictionary = database.dictionary
    silence = as_text(dictionary.encode(np.zeros((_OVERHANG, dictionary.atoms.shape[1]))))
    sequences = [silence + sequence + silence for sequence in database.sequences]
    parts = _parts(sequences, overlap)
    fastas = [as_fasta(sequences[file][start:end] for file, start, end in part) for part in parts]

    jobs: list[Job] = []
    scanned = []
    for first in range(0, len(patterns), _MOTIFS_A_JOB):
        batch = dict(enumerate(patterns[first : first + _MOTIFS_A_JOB], first))
        records = [MotifRecord(str(number), each.pwm, each.site_count) for number, each in batch.items()]
        motifs = motif_file(records, database.letters, frequencies)
        threshold = max(each.max_p_value for each in batch.values())
        for part, fasta in zip(parts, fastas, strict=True):
            jobs.append(fimo_job(f"fimo-{len(jobs) + 1:04d}", motifs, fasta, threshold, _PSEUDOCOUNT))
            scanned.append(part)

    found = defaultdict(list)
    for part, result in zip(scanned, runner.run(jobs, "Scanning with FIMO"), strict=True):
        for match in parse_matches(result):
            file, start, _ = part[int(match.sequence)]
            found[int(match.motif)].append((match.p_value, file, (start + match.start) // step - _OVERHANG))
    return [_as_hits(found[number], pattern) for number, pattern in enumerate(patterns)]


def _as_hits(matches: list[tuple[float, int, int]], pattern: Pattern) -> np.ndarray:
    p_values, files, starts = np.array(sorted(matches)).reshape(-1, 3).T
    hits = make_hits(files, starts - pattern.pwm_offset, p_values)[p_values <= pattern.max_p_value]
    return hits[apart(hits, 3)]


def _parts(sequences: Sequence[str], overlap: int) -> list[list[tuple[int, int, int]]]:
    """The (sequence, start, end) that each job scans. Pieces of a long sequence overlap."""
    parts: list[list[tuple[int, int, int]]] = []
    room = 0
    for number, sequence in enumerate(sequences):
        for start in range(0, len(sequence), _LETTERS_A_JOB):
            if room <= 0:
                parts.append([])
                room = _LETTERS_A_JOB
            end = min(len(sequence), start + _LETTERS_A_JOB + overlap)
            parts[-1].append((number, start, end))
            room -= end - start
    return parts
