"""A text is a library whose letters have no fixed length: each is a syllable, or a run of like frames."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from pathlib import Path

import numpy as np

from audiohelix.motifs.steps.features import Library
from audiohelix.motifs.steps.meme import Stretch
from audiohelix.motifs.steps.sequences import Database, estimate_background, write_database
from audiohelix.run.results import Motif
from audiohelix.runners.base import Runner
from audiohelix.sequencing.dictionary import Dictionary
from audiohelix.sequencing.fasta import as_fasta, as_text

LETTER = np.dtype(
    [("letter", np.int16), ("start", float), ("end", float), ("low_hz", np.float32), ("high_hz", np.float32)]
)
"""A letter's place in the alphabet, or `BREAK`, and its box in frames and Hz."""


@dataclass(frozen=True, eq=False)
class Text(Library):
    """Its table has a `LETTER` for each letter. A `BREAK` follows each bout or utterance."""

    dictionary: Dictionary
    legend: np.ndarray
    """The spectrum that each letter stands for."""
    motifs: Sequence[Motif | None] = field(default=(), kw_only=True)
    """The motif that each letter stands for, where letters are syllables."""
    exports: Mapping[str, Sequence[str]] = field(default_factory=dict, kw_only=True)
    """Further sequences in its alphabet, one for each recording, by the stem of their file."""

    @cached_property
    def letters(self) -> np.ndarray:
        return self.frames["letter"].astype(np.int64)

    def stretches(self, starts: np.ndarray, ends: np.ndarray) -> list[Stretch]:
        """From rows of the table."""
        files, firsts = self.locate(starts)
        return [Stretch(*each) for each in np.c_[files, firsts, firsts + ends - starts].tolist()]

    def rows(self, hits: np.ndarray, width: int) -> tuple[np.ndarray, np.ndarray]:
        """The hits that lie within their recordings, and the first row of each."""
        hits = hits[(hits["start"] >= 0) & (hits["start"] + width <= self.lengths[hits["file"]])]
        return hits, self.offsets[hits["file"]] + hits["start"]


def write_text(text: Text, runner: Runner, folder: Path, background: bytes | None = None) -> Database:
    """Without `background`, one is estimated. Each export gets its own."""
    letters = as_text(text.letters)
    sequences = [letters[start:end] for start, end in pairwise(text.offsets)]
    database = write_database(text, text.dictionary, sequences, sequences, runner, folder, background)
    for stem, others in text.exports.items():
        fasta = as_fasta(others, [recording.file for recording in text.recordings])
        (folder / f"{stem}.fasta").write_bytes(fasta)
        own = estimate_background(fasta, text.dictionary, runner) if any(others) else database.background
        (folder / f"{stem}.background.txt").write_bytes(own)
    return database
