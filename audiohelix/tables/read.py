"""The one reader of the tables that users bring, however a spreadsheet or a person saved them."""

import csv
import io
import itertools
import logging
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from audiohelix.common.errors import InputError
from audiohelix.tables.numbers import Cell, is_number, line_error, parse_numbers, quoted
from audiohelix.tables.text import read_text
from audiohelix.tables.totals import rows_of_totals

logger = logging.getLogger(__name__)

TIME_COLUMNS = (
    *("start", "start time", "starttime", "begin time", "begin", "onset", "onset time", "onsets"),
    *("time", "times", "timestamp", "seconds", "tap", "taps", "tap time"),
)

_SEPARATORS = ("\t", ";", "|", " ", ",")
_COMMENT = re.compile(r"#(?!N/A$|[A-Z/0]+[!?]$)")  # And no error of a spreadsheet.
_MOST_TITLE_LINES = 100
_UNIT = re.compile(r"(.+?) (?:in )?(s|secs?|seconds|ms|msec|milliseconds|min|minutes|samples|frames)")


class NoSuchTable(InputError):
    """A file is something else altogether, and no damaged table of the kind that was asked for."""


class Row(NamedTuple):
    line: int
    cells: list[str]

    def cell(self, column: int) -> Cell:
        return Cell(self.line, self.cells[column] if column < len(self.cells) else "")


@dataclass(frozen=True)
class Table:
    path: Path
    header: list[str]
    """Empty where the table has none."""
    rows: list[Row]
    separator: str

    def column(self, names: Sequence[str]) -> int | None:
        """The column of the first of `names` that the header has, whatever its case, spacing and unit."""
        own_names = [_name_and_unit(heading)[0] for heading in self.header]
        for name in names:
            name = _name_and_unit(name)[0]
            columns = [column for column, own in enumerate(own_names) if own == name]
            if len({self.header[column].casefold() for column in columns}) < len(columns):
                raise InputError(f"{self.path} has more than one column named {quoted(name)}.")
            if columns:
                return min(columns, key=lambda column: not self.unit(column).startswith("s"))
        return None

    @property
    def width(self) -> int:
        return len(self.header) or max((len(row.cells) for row in self.rows), default=0)

    def title(self, column: int) -> str:
        """What a message calls the column."""
        return quoted(self.header[column]) if column < len(self.header) else str(column + 1)

    def unit(self, column: int) -> str:
        """As in "Start (ms)" or "start_ms"; empty if the header gives none."""
        return _name_and_unit(self.header[column])[1] if self.header else ""

    def texts(self, column: int) -> list[str]:
        return [row.cell(column).text for row in self.rows]

    def filled(self, column: int) -> list[Cell]:
        cells = [row.cell(column) for row in self.rows]
        for cell in cells:
            if not cell.text:
                raise line_error(self.path, cell.line, f"column {self.title(column)} is empty.")
        return cells

    def numbers(self, column: int) -> list[float]:
        # Spreadsheets separate by semicolons where the comma is the decimal mark.
        return parse_numbers(self.path, self.filled(column), comma_is_decimal=self.separator == ";")


def read_table(path: Path, key_columns: Sequence[str]) -> Table:
    """The table whose header names one of `key_columns`, or whose rows open with a number and have none."""
    return parse_table(path, read_text(path), key_columns)


def parse_table(path: Path, text: str, key_columns: Sequence[str]) -> Table:
    return headed_table(path, text, key_columns) or _bare_table(path, text, key_columns)


def table_from(path: Path, text: str, opens: Callable[[list[str]], bool]) -> Table | None:
    """All rows from the first whose cells `opens` accepts, if only titles stand above it."""
    above: dict[str, Row] = {}
    for separator, row in _opening_rows(text):
        if separator == " " or not _is_content(row):
            continue
        if opens(row.cells):
            if separator in above and _is_no_title(above[separator], row):
                return None
            return Table(path, [], _rows(path, text, separator, row.line - 1), separator)
        above[separator] = row
    return None


def _name_and_unit(heading: str) -> tuple[str, str]:
    words = " ".join(re.findall(r"[^\W_]+", heading.casefold()))
    match = _UNIT.fullmatch(words)
    return (match[1], match[2]) if match else (words, "")


def _opening_rows(text: str) -> Iterator[tuple[str, Row]]:
    """Each of the first lines, split in each way that it can be."""
    for line, content in enumerate(itertools.islice(io.StringIO(text, newline=None), _MOST_TITLE_LINES), 1):
        content = content[: csv.field_size_limit()]
        for separator in _SEPARATORS:
            if separator in content.strip() or separator == ",":
                cells = next(csv.reader([content], delimiter=separator, skipinitialspace=True), [])
                yield separator, Row(line, _trimmed(cells))


def headed_table(path: Path, text: str, key_columns: Sequence[str]) -> Table | None:
    """The table in `text`, if one of its first lines is a header that names one of `key_columns`."""
    splits = list(_opening_rows(text.removeprefix("# ")))  # NumPy writes its header as a comment.
    headers = []
    for separator, row in splits:
        names = [_name_and_unit(cell)[0] for cell in row.cells]
        key = next((names.index(name) for name in key_columns if name in names), None)
        if key is None or any(map(is_number, row.cells)):
            continue
        # A title can hold a column's name too. The header is the line with a number under that name.
        below = (other for own, other in splits if own == separator and other.line > row.line)
        first = next(filter(_is_content, below), None)
        has_number = first is not None and is_number(first.cell(key).text)
        if separator == " " and not (first and has_number and len(first.cells) >= len(row.cells) > 1):
            continue
        headers.append((separator == " ", not has_number, len(row.cells) == 1, separator, row))
    if not headers:
        return None
    *_, separator, header = min(headers, key=lambda candidate: candidate[:3])
    table = _table_under(path, text, separator, header)
    is_title = len(header.cells) == 1 and any(len(row.cells) > 1 for row in table.rows)
    return None if is_title else table


def _table_under(path: Path, text: str, separator: str, header: Row) -> Table:
    heading = next(itertools.islice(io.StringIO(text, newline=None), header.line - 1, None))
    if separator not in heading:
        separator = "\t"  # In a lone column, a comma is part of its cell.
    rows = [row for row in _rows(path, text, separator, header.line) if row.cells != header.cells]
    if separator == ",":
        width = len(next(csv.reader([heading[: csv.field_size_limit()]])))
        for row in rows:
            if len(row.cells) > width:
                cause = f"{len(row.cells)} cells under a header of {width}. Quote any cell with a comma."
                raise line_error(path, row.line, cause)
    return Table(path, header.cells, without_totals(path, rows), separator)


def _bare_table(path: Path, text: str, key_columns: Sequence[str]) -> Table:
    names = ", ".join(key_columns[:6])
    above: dict[str, Row] = {}
    for separator, first in _opening_rows(text):
        opening = first.cell(0).text
        if is_number(opening) and not opening.endswith(","):
            break
        if separator != " " and _is_content(first):
            above[separator] = first
    else:
        if text.strip():
            raise NoSuchTable(f"{path} has no header with a column such as {names}.")
        return Table(path, [], [], ",")

    if (unknown := above.get(separator)) and _is_no_title(unknown, first):
        cause = f"{quoted(unknown.cells[0])} is not a number, and no column has a name such as {names}."
        error = line_error(path, unknown.line, cause)
        raise error if any(map(is_number, unknown.cells)) else NoSuchTable(str(error))
    rows = _rows(path, text, separator, first.line - 1)
    pairs = ["".join(row.cells[:2]) for row in rows if len(row.cells) > 1]
    if separator == "," and pairs and all(map(str.isdecimal, pairs)):
        cause = "a comma here can be a decimal mark or a separator. Add a header that names the columns."
        raise line_error(path, first.line, cause)
    return Table(path, [], without_totals(path, rows), separator)


def _is_no_title(above: Row, first: Row) -> bool:
    """A line as wide as the rows is a header that we do not know, or a mistyped row."""
    return len(above.cells) >= max(2, len(first.cells) - 1)


def without_totals(path: Path, rows: list[Row]) -> list[Row]:
    count = rows_of_totals([row.cells for row in rows])
    for row in rows[len(rows) - count :]:
        logger.warning("%s, line %d: this sums up the rows above it, and is left out.", path, row.line)
    return rows[: len(rows) - count]


def _rows(path: Path, text: str, separator: str, lines_above: int) -> list[Row]:
    lines = io.StringIO(text, newline="").readlines()[lines_above:]
    if separator == "\t":
        rows = [Row(line, _tab_cells(content)) for line, content in enumerate(lines, lines_above + 1)]
        return list(filter(_is_content, rows))
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    rows, line = [], lines_above + 1
    try:
        for cells in reader:
            rows.append(Row(line, _trimmed(cells)))
            line = lines_above + reader.line_num + 1
    except csv.Error:
        raise line_error(path, line, "a quotation mark is not closed, or a cell is too long.") from None
    return list(filter(_is_content, rows))


def _tab_cells(line: str) -> list[str]:
    """Audacity and Raven never quote a cell, so a lone quotation mark is part of a label."""
    cells = _trimmed(line.split("\t"))
    return [cell[1:-1].replace('""', '"') if re.fullmatch('".*"', cell) else cell for cell in cells]


def _trimmed(cells: list[str]) -> list[str]:
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _is_content(row: Row) -> bool:
    is_comment = bool(row.cells) and _COMMENT.match(row.cells[0]) and not any(map(is_number, row.cells[1:]))
    return any(row.cells) and not is_comment
