"""Read labels, from a file in any form that we know or from a folder of such files."""

import logging
import unicodedata
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

from audiohelix.common.errors import InputError
from audiohelix.labels import bare, headed, praat, sonic_visualiser
from audiohelix.labels.columns import Columns
from audiohelix.labels.marks import NO_FILE, UNLABELLED, Mark
from audiohelix.labels.match import ByStem, by_stem, namesake
from audiohelix.tables.numbers import line_error, quoted
from audiohelix.tables.read import TIME_COLUMNS, parse_table, read_table
from audiohelix.tables.text import read_text

logger = logging.getLogger(__name__)

_SUFFIXES = (".txt", ".csv", ".tsv", ".lab", ".svl", ".textgrid")
_AUDACITY_FREQUENCIES = "\\"


def read_sites(path: Path) -> list[Mark]:
    """The rows of a `sites.csv`, labelled by their motif's rank."""
    table = read_table(path, TIME_COLUMNS)
    motif = table.column(["motif"])
    if motif is None:
        raise InputError(f"{path} has no 'motif' column. Give the run's sites.csv first, then the labels.")
    ranks = table.numbers(motif)
    for row, rank in zip(table.rows, ranks, strict=True):
        if rank < 1 or not rank.is_integer():
            raise line_error(path, row.line, f"motif {quoted(row.cells[motif])} is not a rank from 1.")
    marks = headed.marks(table, Columns("motif", None if table.column(["file"]) is None else "file"), {})
    return [mark._replace(label=str(int(rank))) for mark, rank in zip(marks, ranks, strict=True)]


def read_reference(path: Path, columns: Columns, recordings: Collection[str]) -> list[Mark]:
    """A user's own labels, at least one. `recordings` are the names that they may be about."""
    marks = (_read_folder if path.is_dir() else _read_file)(path, columns, by_stem(recordings))
    if not marks:
        raise InputError(f"{path} holds no labels.")
    spellings = _one_spelling(path, [mark.label for mark in marks])
    return [mark._replace(label=spellings[mark.label]) for mark in marks]


def _read_folder(folder: Path, columns: Columns, recordings: ByStem) -> list[Mark]:
    marks: list[Mark] = []
    sources: dict[str, Path] = {}
    for path in sorted(folder.rglob("*")):
        name = path.relative_to(folder)
        if path.suffix.lower() not in _SUFFIXES or any(part.startswith(".") for part in name.parts):
            continue
        own = _read_file(path, columns, recordings) if path.is_file() else []
        if own and own[0].file == NO_FILE:
            file = namesake(name, recordings) or name.as_posix()
            own = [mark._replace(file=file) for mark in own]
        for file in {mark.file for mark in own}:
            if sources.setdefault(file, path) != path:
                raise InputError(f"Both {sources[file]} and {path} label {file!r}. Keep one in the folder.")
        marks += own
    return marks


def _read_file(path: Path, columns: Columns, recordings: ByStem) -> list[Mark]:
    text = read_text(path)
    if praat.is_praat(text):
        marks = praat.marks(path, text, columns.label)
    elif sonic_visualiser.is_xml(text):
        marks = sonic_visualiser.marks(path, text)
    else:
        table = parse_table(path, text, headed.KEY_COLUMNS)
        table = replace(table, rows=[row for row in table.rows if row.cells[0] != _AUDACITY_FREQUENCIES])
        marks = (headed if table.header else bare).marks(table, columns, recordings) if table.rows else []
        if table.header and not headed.is_from_an_editor(table):
            return marks
    return [mark._replace(is_as_played=True) for mark in marks]


def _one_spelling(path: Path, labels: list[str]) -> dict[str, str]:
    """Case, width, spacing and a full stop make no new class. Single letters, as in birdsong, keep case."""
    spellings: dict[str, str] = {}
    chosen = {}
    for label in dict.fromkeys(labels):
        tidy = " ".join(unicodedata.normalize("NFC", label).split()) or UNLABELLED
        plain = unicodedata.normalize("NFKC", tidy).removesuffix(".")
        chosen[label] = spellings.setdefault(plain.casefold() if len(plain) > 1 else plain, tidy)
        if chosen[label] != tidy:
            logger.warning("%s: %r counts as %r.", path, tidy, chosen[label])
    return chosen
