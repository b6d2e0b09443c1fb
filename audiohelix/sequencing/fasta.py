"""Letters as FASTA. A sequence is named by its number, so that no file name reaches a binary."""

import io
import shutil
import tempfile
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from urllib.parse import quote

import numpy as np
import pyfaidx
from Bio.Seq import Seq
from Bio.SeqIO.FastaIO import FastaWriter
from Bio.SeqRecord import SeqRecord

from audiohelix.suite.alphabet import LETTERS, MASK

BREAK = -1
"""Among letters as numbers, what is written as `MASK`."""

_SYMBOLS = np.frombuffer((LETTERS + MASK).encode(), np.uint8)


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


def stretch(sequence: str, start: int, end: int) -> str:
    """What lies beyond the ends of the sequence is `MASK`, so that every position stays true."""
    return (MASK * (min(max(start, 0), end) - start) + sequence[max(start, 0) : max(end, 0)]).ljust(
        end - start, MASK
    )


def index_fasta(path: Path) -> None:
    """Write its `.fai`, by which pyfaidx and samtools read a stretch without loading the file."""
    if path.stat().st_size:
        pyfaidx.Faidx(str(path)).close()


def read_stretch(path: Path, number: int, start: int, end: int | None) -> pyfaidx.Sequence:
    """Cut short at the ends of the sequence. This writes nothing beside the file."""
    with tempfile.TemporaryDirectory() as scratch:
        index = Path(scratch, "index.fai")
        with suppress(FileNotFoundError):
            shutil.copyfile(f"{path}.fai", index)
        with pyfaidx.Fasta(str(path), str(index)) as fasta:
            record = fasta[str(number)]
            start, end, _ = slice(start, end).indices(len(record))
            return record[start:end] if start < end else pyfaidx.Sequence(str(number), "")
