"""Read a plain list of numbers, such as the onsets of a tapped rhythm."""

import io
import itertools
import re
from pathlib import Path

from audiohelix.common.errors import InputError
from audiohelix.tables.numbers import Cell, is_number, line_error, parse_numbers
from audiohelix.tables.read import TIME_COLUMNS, Row, headed_table
from audiohelix.tables.text import read_text

MOST_CHARACTERS = 2_000_000

_OPENS_LIKE_A_NUMBER = re.compile(r"[-+\u2212]?[.,]?\d")


def read_numbers(path: Path) -> list[float]:
    """Numbers on one line, one a line, or in a column under a header, in the file's own order and unit."""
    text = read_text(path)
    if len(text) > MOST_CHARACTERS:
        raise InputError(f"{path} has more than {MOST_CHARACTERS:,} characters, the limit for a list.")
    table = headed_table(path, text, TIME_COLUMNS)
    if table and table.rows and len(table.header) > 1 and table.separator != " ":
        return table.numbers(table.column(TIME_COLUMNS) or 0)

    rows = _list_rows(text)
    if not rows:
        raise InputError(f"{path} holds no numbers.")
    if table and len(rows) > 1 and all(len(row.cells) == len(table.header) for row in rows):
        return table.numbers(table.column(TIME_COLUMNS) or 0)
    if len(rows) > 1 and all(len(row.cells) > 1 and _is_labelled_time(row) for row in rows):
        return parse_numbers(path, [row.cell(0) for row in rows])
    numbers = parse_numbers(path, [Cell(row.line, cell) for row in rows for cell in row.cells])
    width = len(rows[0].cells)
    is_grid = len(rows) > 1 and width > 1 and all(len(row.cells) == width for row in rows)
    if is_grid and (width == 2 or numbers != sorted(numbers)):
        raise line_error(path, rows[0].line, f"there are {width} columns. Head the one to read with 'time'.")
    return numbers


def _list_rows(text: str) -> list[Row]:
    """The lines from the first that opens with a number, split at whatever separates the numbers."""
    lines = [line.partition("#")[0] for line in io.StringIO(text, newline=None)]
    rows = [
        Row(
            number, [word for part in re.split(r'[ \t\n;|"\[\]]+', line) if (word := part.strip().strip(","))]
        )
        for number, line in enumerate(lines, 1)
    ]
    rows = [row for row in rows if row.cells]
    rows = list(itertools.dropwhile(lambda row: not _OPENS_LIKE_A_NUMBER.match(row.cells[0]), rows))
    words = [word for row in rows for word in row.cells]
    if len(words) == 1 or any("," in word and not is_number(word) for word in words):
        return [Row(row.line, [c for word in row.cells for c in word.split(",") if c]) for row in rows]
    return rows


def _is_labelled_time(row: Row) -> bool:
    """A row of a label track: a time, perhaps an end, and text. A whole number first may be an index."""
    first, second = row.cells[:2]
    has_text = not all(map(is_number, row.cells))
    return first == second or not is_number(second) or (has_text and not first.isdecimal())
