"""Read labels, from a file in any form that we know or from a folder of such files."""

import logging
import re
import unicodedata
from collections.abc import Collection
from dataclasses import replace
from functools import partial
from pathlib import Path
from xml.etree.ElementTree import Element

from audiohelix.common.errors import InputError
from audiohelix.labels import bare, elan, elan_text, headed, praat, sonic_visualiser
from audiohelix.labels.columns import Columns, named_column
from audiohelix.labels.folder import folder_marks
from audiohelix.labels.marks import NOTHING, UNLABELLED, Mark
from audiohelix.labels.match import ByStem, by_stem
from audiohelix.labels.xml import is_xml, parse_xml
from audiohelix.tables.numbers import line_error, quoted
from audiohelix.tables.read import TIME_COLUMNS, NoSuchTable, headed_table, parse_table, read_table
from audiohelix.tables.text import read_text

logger = logging.getLogger(__name__)

_AUDACITY_FREQUENCIES = "\\"


def read_sites(path: Path, kind: str | None = None, ranked: bool = True) -> list[Mark]:
    """The rows of a `sites.csv`, or those of one `kind`, labelled by their motif's rank, or all by 1."""
    table = read_table(path, TIME_COLUMNS)
    if kind:
        column = named_column(table, "kind")
        table = replace(table, rows=[row for row in table.rows if row.cell(column).text == kind])
    motif = table.column(["motif"])
    if motif is None:
        raise InputError(f"{path} has no 'motif' column. Give the run's sites.csv first, then the labels.")
    ranks = table.numbers(motif) if ranked else [1.0] * len(table.rows)
    for row, rank in zip(table.rows, ranks, strict=True):
        if rank < 1 or not rank.is_integer():
            raise line_error(path, row.line, f"motif {quoted(row.cells[motif])} is not a rank from 1.")
    marks = headed.marks(table, Columns("motif", None if table.column(["file"]) is None else "file"), {})
    return [mark._replace(label=str(int(rank))) for mark, rank in zip(marks, ranks, strict=True)]


def read_reference(path: Path, columns: Columns, recordings: Collection[str]) -> list[Mark]:
    """A user's own labels, at least one. `recordings` are the names that they may be about."""
    read = partial(_read_file, columns=columns, recordings=(index := by_stem(recordings)))
    marks = folder_marks(path, read, index) if path.is_dir() else read(path)
    if all(mark.label == NOTHING for mark in marks):
        raise InputError(f"{path} holds no labels.")
    spellings = _one_spelling(path, [mark.label for mark in marks])
    return [mark._replace(label=spellings[mark.label]) for mark in marks]


def _read_file(path: Path, columns: Columns, recordings: ByStem) -> list[Mark]:
    text, is_as_played = read_text(path), True
    marks: list[Mark] | None
    if praat.is_praat(text):
        marks = praat.marks(path, text, columns.label)
    elif is_xml(text):
        marks = _xml_marks(path, parse_xml(path, text), columns, recordings)
    elif (marks := elan_text.headed_marks(path, text, columns, recordings)) is not None:
        pass
    elif table := headed_table(path, text, headed.KEY_COLUMNS):
        marks = headed.marks(table, columns, recordings) if table.rows else []
        is_as_played = headed.is_as_played(table)
    elif (marks := elan_text.bare_marks(path, text, columns, recordings)) is None:
        marks = _bare_marks(path, text, columns, recordings)
    return [mark._replace(is_as_played=is_as_played) for mark in marks]


def _xml_marks(path: Path, root: Element, columns: Columns, recordings: ByStem) -> list[Mark]:
    if root.tag == elan.ROOT:
        return elan.marks(path, root, columns.label, recordings)
    if root.tag == sonic_visualiser.ROOT:
        return sonic_visualiser.marks(path, root)
    raise NoSuchTable(f"{path} is XML, but not from ELAN or Sonic Visualiser. Export the labels as a table.")


def _bare_marks(path: Path, text: str, columns: Columns, recordings: ByStem) -> list[Mark]:
    if re.match(r"\W*FRAME\W+(VALUE|LABEL|HEIGHT)", text):
        raise InputError(f"{path} counts in sample frames. Export it from Sonic Visualiser in seconds.")
    table = parse_table(path, text, headed.KEY_COLUMNS)
    table = replace(table, rows=[row for row in table.rows if row.cells[0] != _AUDACITY_FREQUENCIES])
    return bare.marks(table, columns, recordings) if table.rows else []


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
