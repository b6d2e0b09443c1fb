"""Motif finding: give chunks of the database to MEME, and place what it finds in the library."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from audiohelix.motifs.hits import make_hits
from audiohelix.motifs.steps.sequences import Database
from audiohelix.run.model import Pattern
from audiohelix.runners.base import Runner
from audiohelix.sequencing.fasta import as_fasta, stretch
from audiohelix.suite.alphabet import MASK, alphabet_file
from audiohelix.suite.meme import MEME_XML, MemeOptions, meme_job
from audiohelix.suite.meme_xml import MemeMotif, parse_meme_xml

ALIGNED_SITES = 24
"""Where MEME only describes a cluster, it is given so many sites. More would cost time and add little."""


class Stretch(NamedTuple):
    """Frames `start` up to `end` of one recording."""

    file: int
    start: int
    end: int


@dataclass(frozen=True)
class Chunk:
    """One MEME job. The widths in `options` count letters."""

    stretches: Sequence[Stretch]
    options: MemeOptions


Meme = Callable[[Sequence[Chunk]], list[list[Pattern]]]
"""`run_meme` on one database."""


def run_meme(
    chunks: Sequence[Chunk], database: Database, runner: Runner, run: Path, stem: str
) -> list[list[Pattern]]:
    """The motifs of each chunk. Each job's input and output stay in `chunks/` of the `run` folder."""
    step, alphabet = database.letters_per_frame, alphabet_file(database.letters)
    jobs = {}
    for number, chunk in enumerate(chunks):
        spans = [(file, start * step, end * step) for file, start, end in chunk.stretches]
        sequences = [stretch(database.masked[file], start, end) for file, start, end in spans]
        if _worth_searching(sequences, chunk.options):
            fasta = as_fasta(sequences, [f"{file}/{start}/{end}" for file, start, end in spans])
            jobs[number] = meme_job(
                f"{stem}-{number + 1:04d}", fasta, alphabet, database.background, chunk.options
            )

    found: list[list[Pattern]] = [[] for _ in chunks]
    results = runner.run(list(jobs.values()), "Running MEME")
    for (number, job), result in zip(jobs.items(), results, strict=True):
        folder = run / "chunks" / job.name
        folder.mkdir(parents=True)
        (folder / "sequences.fasta").write_bytes(job.inputs["sequences.fa"])
        (folder / MEME_XML).write_bytes(result.files[MEME_XML])
        motifs = parse_meme_xml(result.files[MEME_XML], f"{job.name}/{MEME_XML}").motifs
        found[number] = [_place(motif, job.name, chunks[number].stretches, step) for motif in motifs]
    return found


def _worth_searching(sequences: Sequence[str], options: MemeOptions) -> bool:
    """Not if SEG has left its sequences under a third of the least width, on average."""
    letters = sum(len(sequence) - sequence.count(MASK) for sequence in sequences)
    return letters >= options.min_width * len(sequences) / 3


def _place(motif: MemeMotif, chunk: str, stretches: Sequence[Stretch], step: int) -> Pattern:
    homes = [stretches[int(site.sequence)] for site in motif.sites]
    hits = make_hits(
        [home.file for home in homes],
        [home.start + site.position // step for home, site in zip(homes, motif.sites, strict=True)],
        [site.p_value for site in motif.sites],
    )
    return Pattern(motif.pwm, motif.e_value, motif.site_count, chunk, hits, length=-(-motif.width // step))
