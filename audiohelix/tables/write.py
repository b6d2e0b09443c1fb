"""Write the tables that users open in a spreadsheet."""

import csv
from collections.abc import Iterable, Sequence
from pathlib import Path

_FORMULA_SIGNS = ("=", "+", "-", "@", "\t", "\r")


def write_table(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write UTF-8 CSV. Cells go in as they are, so pass file names through `spreadsheet_safe`."""
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(header)
        writer.writerows(rows)


def spreadsheet_safe(name: str) -> str:
    """A relative path to the same file, which no spreadsheet takes for a formula."""
    return f"./{name}" if name.lstrip(" \n").startswith(_FORMULA_SIGNS) else name


def original_name(cell: str) -> str:
    """The inverse of `spreadsheet_safe`."""
    name = cell.removeprefix("./")
    return name if spreadsheet_safe(name) == cell else cell
