"""Write the tables that users open in a spreadsheet."""

import csv
import io
from collections.abc import Iterable, Sequence
from pathlib import Path

_FORMULA_SIGNS = ("=", "+", "-", "@", "\t", "\r")


def write_table(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write UTF-8 CSV. Cells go in as they are, so pass file names through `spreadsheet_safe`."""
    path.write_text(table_text(header, rows), "utf-8", newline="")


def table_text(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(header)
    writer.writerows(rows)
    return text.getvalue()


def spreadsheet_text(text: str) -> str:
    """A motif's name, with an apostrophe before it where a spreadsheet would take it for a formula."""
    return f"'{text}" if text.lstrip("' \n").startswith(_FORMULA_SIGNS) else text


def original_text(cell: str) -> str:
    """The inverse of `spreadsheet_text`."""
    text = cell.removeprefix("'")
    return text if spreadsheet_text(text) == cell else cell


def spreadsheet_safe(name: str) -> str:
    """A relative path to the same file, which no spreadsheet takes for a formula."""
    return f"./{name}" if name.lstrip(" \n").startswith(_FORMULA_SIGNS) else name


def original_name(cell: str) -> str:
    """The inverse of `spreadsheet_safe`."""
    name = cell.removeprefix("./")
    return name if spreadsheet_safe(name) == cell else cell
