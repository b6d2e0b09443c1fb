"""Sequence generation: a library written as letters, and the files that the binaries read them from."""

from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np

from audiohelix.common.shared import SharedArray
from audiohelix.motifs.steps.features import BLOCK, Library
from audiohelix.run.results import SEQUENCES
from audiohelix.runners.base import Runner
from audiohelix.sequencing.dictionary import Dictionary
from audiohelix.sequencing.fasta import as_fasta, as_text, index_fasta
from audiohelix.suite.alphabet import LETTERS, alphabet_file
from audiohelix.suite.markov import BACKGROUND, background_of, letter_frequencies, markov_job

MASKED = "masked.fasta"
ALPHABET = "alphabet.txt"

_FRAMES_A_TASK = 16 * BLOCK


@dataclass(frozen=True, eq=False)
class Database:
    dictionary: Dictionary
    sequences: list[str]
    """One for each recording, unmasked."""
    masked: list[str]
    background: bytes

    @property
    def letters(self) -> str:
        return LETTERS[: self.dictionary.coding.letter_count]

    @property
    def letters_per_frame(self) -> int:
        return self.dictionary.coding.letters_per_frame

    @property
    def frequencies(self) -> np.ndarray:
        return np.array(list(letter_frequencies(self.background).values()))


def quantise(library: Library, dictionary: Dictionary, runner: Runner) -> list[str]:
    """One sequence for each recording."""
    shards = [
        library.table.rows(at, at + _FRAMES_A_TASK) for at in range(0, len(library.table), _FRAMES_A_TASK)
    ]
    letters = "".join(runner.stream(partial(_quantise, dictionary), shards, "Writing letters"))
    return [
        letters[start:end] for start, end in pairwise(library.offsets * dictionary.coding.letters_per_frame)
    ]


def even_background(dictionary: Dictionary) -> bytes:
    letters = LETTERS[: dictionary.coding.letter_count]
    return "".join(f"{letter} {1 / len(letters):.6f}\n" for letter in letters).encode()


def estimate_background(fasta: bytes, dictionary: Dictionary, runner: Runner) -> bytes:
    job = markov_job("background", fasta, alphabet_file(LETTERS[: dictionary.coding.letter_count]), order=1)
    return background_of(runner.run([job], "Estimating background")[0])


def write_database(
    library: Library,
    dictionary: Dictionary,
    sequences: list[str],
    masked: list[str],
    runner: Runner,
    folder: Path,
    background: bytes | None = None,
) -> Database:
    """Without `background`, one is estimated from all recordings."""
    titles = [recording.file for recording in library.recordings]
    fasta = as_fasta(sequences, titles)
    alphabet = alphabet_file(LETTERS[: dictionary.coding.letter_count])
    background = background or estimate_background(fasta, dictionary, runner)
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in {
        SEQUENCES: fasta,
        MASKED: as_fasta(masked, titles),
        ALPHABET: alphabet,
        BACKGROUND: background,
    }.items():
        (folder / name).write_bytes(content)
    for name in (SEQUENCES, MASKED):
        index_fasta(folder / name)
    return Database(dictionary, sequences, masked, background)


def _quantise(dictionary: Dictionary, rows: SharedArray) -> str:
    frames = rows.array
    return "".join(as_text(dictionary.encode(frames[at : at + BLOCK])) for at in range(0, len(frames), BLOCK))
