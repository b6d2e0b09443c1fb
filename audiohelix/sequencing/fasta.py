"""Letters as FASTA. A sequence is named by its number, so that no file name reaches a binary."""

import io
from collections.abc import Iterable, Sequence
from pathlib import Path
from urllib.parse import quote

import numpy as np
import pyfaidx
from Bio.Seq import Seq
from Bio.SeqIO.FastaIO import FastaWriter
from Bio.SeqRecord import SeqRecord

from audiohelix.suite.alphabet import LETTERS, MASK

_SYMBOLS = np.frombuffer(LETTERS.encode(), np.uint8)


def as_text(letters: np.ndarray) -> str:
    return _SYMBOLS[letters].tobytes().decode()


def as_fasta(sequences: Iterable[str], titles: Sequence[str] = ()) -> bytes:
    """Titles are percent-encoded after the number."""
    text = io.StringIO()
    FastaWriter(text).write_file(
        SeqRecord(Seq(sequence), str(number), description=quote(titles[number]) if titles else "")
        for number, sequence in enumerate(sequences)
    )
    return text.getvalue().encode()


class IndexedFasta:
    """Reads stretches of a FASTA file without loading it."""

    def __init__(self, path: Path) -> None:
        self._fasta = pyfaidx.Fasta(str(path), as_raw=True)

    def stretch(self, number: int, start: int, end: int) -> str:
        """What lies beyond the ends of the sequence is `MASK`, so that every position stays true."""
        sequence = self._fasta[str(number)]
        first, last = max(start, 0), min(end, len(sequence))
        letters = sequence[first:last] if first < last else ""
        return (MASK * (min(first, end) - start) + letters).ljust(end - start, MASK)

    def close(self) -> None:
        self._fasta.close()
