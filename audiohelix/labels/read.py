"""Read labelled onsets: a table with a header, an Audacity label track or a Raven selection table."""

import logging
import unicodedata
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from audiohelix.common.errors import InputError
from audiohelix.tables.numbers import is_number, line_error, quoted
from audiohelix.tables.read import TIME_COLUMNS, Table, read_table
from audiohelix.tables.write import original_name

logger = logging.getLogger(__name__)

UNLABELLED = "(no label)"
NO_FILE = ""

_END_COLUMNS = ("end", "end time", "endtime", "stop", "stop time")
_FILE_COLUMNS = (
    *("file", "begin path", "begin file", "filename", "file name", "path", "file path"),
    *("audio file", "sound file", "sound files", "recording"),
)
_LABEL_COLUMNS = (
    *("label", "class", "annotation", "event label", "species", "common name", "species code"),
    *("call type", "category", "event", "labels", "type", "tag", "tags", "sound", "name", "motif"),
)
_SECONDS_PER_UNIT = {"ms": 0.001, "msec": 0.001, "milliseconds": 0.001, "min": 60.0, "minutes": 60.0}
_AUDACITY_FREQUENCIES = "\\"


class Onset(NamedTuple):
    label: str
    file: str
    time: float


def read_sites(path: Path) -> list[Onset]:
    """The starts in a `sites.csv`, labelled by their motif's rank."""
    table = read_table(path, TIME_COLUMNS)
    motif = table.column(["motif"])
    if motif is None:
        raise InputError(f"{path} has no 'motif' column. Give the run's sites.csv first, then the labels.")
    ranks = table.numbers(motif)
    for row, rank in zip(table.rows, ranks, strict=True):
        if rank < 1 or not rank.is_integer():
            raise line_error(path, row.line, f"motif {quoted(row.cells[motif])} is not a rank from 1.")
    return list(map(Onset, (str(int(rank)) for rank in ranks), _files(table), _starts(table)))


def read_reference(path: Path, label_column: str | None = None) -> list[Onset]:
    """A user's own labels, at least one."""
    table = read_table(path, TIME_COLUMNS)
    table = replace(table, rows=[row for row in table.rows if row.cells[0] != _AUDACITY_FREQUENCIES])
    if not table.rows:
        raise InputError(f"{path} holds no labels.")
    labels = _one_spelling(path, _labels(table, label_column))
    files = _files(table)
    onsets = list(map(Onset, labels, files, _starts_within_files(table, set(files))))

    selection = table.column(["selection"])
    if selection is None or table.column(["view"]) is None:
        return onsets
    # Raven repeats a selection for each view and channel that shows it.
    selections: dict[tuple[str, str, float], Onset] = {}
    for number, onset in zip(table.texts(selection), onsets, strict=True):
        key = (number, onset.file, onset.time)
        if key not in selections or selections[key].label == UNLABELLED:
            selections[key] = onset
    return list(selections.values())


def _files(table: Table) -> list[str]:
    column = table.column(_FILE_COLUMNS)
    if column is None:
        return [NO_FILE] * len(table.rows)
    return [original_name(cell.text) for cell in table.filled(column)]


def _starts_within_files(table: Table, files: Collection[str]) -> list[float]:
    """Raven's begin times run on through a sequence of files, and its file offsets start anew in each."""
    if table.column(["begin path", "begin file"]) is not None:
        if (offset := table.column(["file offset"])) is not None:
            return _seconds(table, offset)
        if len(files) > 1:
            raise InputError(
                f"{table.path} covers several files, but its times may run on from one to the next. "
                "In Raven, add the measurement 'File Offset (s)'."
            )
    return _starts(table)


def _starts(table: Table) -> list[float]:
    start = table.column(TIME_COLUMNS) or 0
    starts = _seconds(table, start)
    # Ends are not scored. But one that is no time, or too early, shows that the cells have slipped.
    end = table.column(_END_COLUMNS) if table.header else 1 if _has_bare_ends(table) else None
    if end is not None:
        closed = [index for index, text in enumerate(table.texts(end)) if text not in ("", "NA", "NaN")]
        ends = _seconds(replace(table, rows=[table.rows[index] for index in closed]), end)
        for index, time in zip(closed, ends, strict=True):
            if time < starts[index]:
                cause = f"it ends at {time:g} s, before its start at {starts[index]:g} s."
                raise line_error(table.path, table.rows[index].line, cause)
    return starts


def _seconds(table: Table, column: int) -> list[float]:
    unit = table.unit(column)
    if unit in ("samples", "frames"):
        raise InputError(f"{table.path}: column {quoted(table.header[column])} must be in seconds.")
    times = [number * _SECONDS_PER_UNIT.get(unit, 1.0) for number in table.numbers(column)]
    for row, time in zip(table.rows, times, strict=True):
        if time < 0:
            raise line_error(table.path, row.line, f"the time {quoted(row.cells[column])} is negative.")
    return times


def _has_bare_ends(table: Table) -> bool:
    """Without a header, rows are start, end and label as in Audacity, or only time and label."""
    return any(is_number(text) for text in table.texts(1))


def _labels(table: Table, label_column: str | None) -> list[str]:
    if label_column is not None:
        column = table.column([label_column])
        if column is None:
            present = ", ".join(map(quoted, table.header)) or "no header"
            raise InputError(f"{table.path} has no column {quoted(label_column)}. It has {present}.")
        return table.texts(column)
    if not table.header:
        first = 2 if _has_bare_ends(table) else 1
        return [" ".join(row.cells[first:]) for row in table.rows]
    for name in _LABEL_COLUMNS:
        if (column := table.column([name])) is not None and any(table.texts(column)):
            return table.texts(column)
    taken = {table.column([name]) for name in (*_FILE_COLUMNS, *_END_COLUMNS, "view", "end file", "end path")}
    worded = [
        column
        for column in range(len(table.header))
        if column not in taken and any(text and not is_number(text) for text in table.texts(column))
        if column != table.column(TIME_COLUMNS)
    ]
    if len(worded) > 1:
        choices = " or ".join(quoted(table.header[column]) for column in worded)
        raise InputError(f"{table.path}: the labels may be in {choices}. Choose with --label-column.")
    if not worded:
        return [""] * len(table.rows)
    logger.warning("%s has no 'label' column, so %r gives the classes.", table.path, table.header[worded[0]])
    return table.texts(worded[0])


def _one_spelling(path: Path, labels: list[str]) -> list[str]:
    """Case, width, spacing and a full stop make no new class. Single letters, as in birdsong, keep case."""
    spellings: dict[str, str] = {}
    chosen = {}
    for label in dict.fromkeys(labels):
        tidy = " ".join(unicodedata.normalize("NFC", label).split()) or UNLABELLED
        plain = unicodedata.normalize("NFKC", tidy).removesuffix(".")
        chosen[label] = spellings.setdefault(plain.casefold() if len(plain) > 1 else plain, tidy)
        if chosen[label] != tidy:
            logger.warning("%s: %r counts as %r.", path, tidy, chosen[label])
    return [chosen[label] for label in labels]
