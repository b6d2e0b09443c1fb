"""A library written as letters: the files that the binaries read, which stay in the run's folder."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from audiohelix.motifs.library import BLOCK, Library
from audiohelix.runners.base import Runner
from audiohelix.sequencing.dictionary import Dictionary
from audiohelix.sequencing.fasta import as_fasta, as_text
from audiohelix.sequencing.masking import mask_low_complexity
from audiohelix.suite.alphabet import LETTERS, alphabet_file
from audiohelix.suite.markov import background_of, letter_frequencies, markov_job
from audiohelix.suite.seg import SegOptions

SEQUENCES = "sequences.fasta"
MASKED = "masked.fasta"
ALPHABET = "alphabet.txt"
BACKGROUND = "background.txt"


@dataclass(frozen=True, eq=False)
class Database:
    folder: Path
    dictionary: Dictionary
    sequences: list[str]
    """One for each recording, unmasked."""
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


def write_database(
    library: Library,
    dictionary: Dictionary,
    runner: Runner,
    folder: Path,
    *,
    seg: SegOptions | None,
    markov_order: int = 1,
    background: bytes | None = None,
) -> Database:
    """Without `seg` nothing is masked. Without `background`, one is estimated from all recordings."""
    sequences = [_spell(frames, dictionary) for frames in np.split(library.frames, library.offsets[1:])[:-1]]
    titles = [recording.file for recording in library.recordings]
    fasta = as_fasta(sequences, titles)
    masked = as_fasta(mask_low_complexity(sequences, seg, runner), titles) if seg else fasta
    alphabet = alphabet_file(LETTERS[: dictionary.coding.letter_count])
    if background is None:
        job = markov_job("background", fasta, alphabet, markov_order)
        background = background_of(runner.run([job], "Estimating background")[0])
    for name, content in {
        SEQUENCES: fasta,
        MASKED: masked,
        ALPHABET: alphabet,
        BACKGROUND: background,
    }.items():
        (folder / name).write_bytes(content)
    return Database(folder, dictionary, sequences, background)


def _spell(frames: np.ndarray, dictionary: Dictionary) -> str:
    return "".join(as_text(dictionary.encode(frames[at : at + BLOCK])) for at in range(0, len(frames), BLOCK))
