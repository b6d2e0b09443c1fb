"""What tables of labels share, with a header or without: times, and the column that names the recording."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby, pairwise
from typing import NamedTuple

from audiohelix.common.errors import InputError
from audiohelix.labels.match import ByStem, has_audio_suffix, stem
from audiohelix.tables.numbers import is_number, line_error, quoted, whole_value
from audiohelix.tables.read import Table

ONE_RECORDING = "none"
"""As the file column: the table has none, whatever it looks like."""

_FILE_COLUMNS = (
    *("file", "begin path", "begin file", "in file", "notated path", "filename", "file name", "path"),
    *("filepath", "file path", "audio file", "sound file", "sound files", "recording"),
)
_FILE_HEADING = re.compile(
    r"(?<![a-z])((audio|sound|wave?)?(file|path|fname)|recording|clip|wav)(name|path|id|s)?(?![a-z])"
)
_SECONDS_PER_UNIT = {"ms": 0.001, "msec": 0.001, "milliseconds": 0.001, "min": 60.0, "minutes": 60.0}
_MISSING = ("", "NA", "NaN", "nan")


class Columns(NamedTuple):
    """The columns that the user has named. None leaves one to be found."""

    label: str | None = None
    file: str | None = None


def named_column(table: Table, name: str) -> int:
    """By its heading, or by its number from 1."""
    column = table.column([name])
    if column is None and name.isdecimal() and 1 <= int(name) <= table.width:
        return int(name) - 1
    if column is None:
        present = ", ".join(map(quoted, table.header)) or f"no header, so give a number up to {table.width}"
        raise InputError(f"{table.path} has no column {quoted(name)}. It has {present}.")
    return column


def seconds(table: Table, column: int) -> list[float]:
    unit = table.unit(column)
    if unit in ("samples", "frames"):
        raise InputError(f"{table.path}: column {table.title(column)} must be in seconds.")
    factor = _SECONDS_PER_UNIT.get(unit, 1.0)
    counts = [whole_value(text) for text in table.texts(column)] if factor < 1 else [None]
    numbers = table.numbers(column) if None in counts else counts  # 1,250 ms is more than a second.
    times = [(number or 0) * factor for number in numbers]
    for row, time in zip(table.rows, times, strict=True):
        if time < 0:
            raise line_error(table.path, row.line, f"the time {quoted(row.cells[column])} is negative.")
    return times


def ends(table: Table, column: int, starts: Sequence[float], is_duration: bool) -> list[float | None]:
    """An end that is no time, or too early, shows that the cells have slipped."""
    closed = [index for index, text in enumerate(table.texts(column)) if text not in _MISSING]
    times = seconds(replace(table, rows=[table.rows[index] for index in closed]), column)
    found: list[float | None] = [None] * len(starts)
    for index, time in zip(closed, times, strict=True):
        if not is_duration and time < starts[index]:
            cause = f"it ends at {time:g} s, before its start at {starts[index]:g} s."
            raise line_error(table.path, table.rows[index].line, cause)
        found[index] = starts[index] + time if is_duration else time
    return found


def is_worded(table: Table, column: int) -> bool:
    return any(text not in _MISSING and not is_number(text) for text in set(table.texts(column)))


def file_column(table: Table, chosen: str | None, free: Sequence[int], recordings: ByStem) -> int | None:
    """Which of the `free` columns names the recordings. Its cells count for more than its heading."""
    if chosen is not None:
        return None if chosen.casefold() == ONE_RECORDING else named_column(table, chosen)
    usual = [table.column([name]) for name in _FILE_COLUMNS]
    worded = [column for column in free if is_worded(table, column)]

    def evidence(column: int) -> tuple[bool, bool, int, bool]:
        texts = set(table.texts(column)) - {""}
        is_audio = bool(texts) and all(map(has_audio_suffix, texts))
        heading = table.header[column].casefold() if column < len(table.header) else ""
        sounds_like = column in worded and bool(_FILE_HEADING.search(heading))
        # Syllables are called a and b, and so are some recordings.
        is_plausible = is_audio or sounds_like or column in usual or min(map(len, texts), default=0) > 1
        is_known = is_plausible and column in worded and any(stem(text) in recordings for text in texts)
        return is_known, is_audio, len(usual) - usual.index(column) if column in usual else 0, sounds_like

    best = max(free, key=evidence, default=None)
    return best if best is not None and any(evidence(best)) else None


def refuse_several_recordings(
    table: Table, free: Sequence[int], labels: Sequence[str], starts: Sequence[float]
) -> None:
    """Where time starts anew just as a column changes, that column may number the recordings."""
    restarts = {index for index, (before, now) in enumerate(pairwise(starts), 1) if now < before}
    if not restarts or 2 * len(restarts) >= len(starts):
        return
    for column in free:
        texts = table.texts(column)
        changes = {index for index, (before, now) in enumerate(pairwise(texts), 1) if now != before}
        is_in_blocks = len(list(groupby(texts))) == len(set(texts))
        follows_the_label = len(set(zip(labels, texts, strict=True))) == len(set(labels))
        if (
            is_in_blocks
            and restarts <= changes
            and len(changes) <= 2 * len(restarts)
            and not follows_the_label
        ):
            raise InputError(
                f"{table.path} seems to cover several recordings: its times start anew where column "
                f"{table.title(column)} changes. If that names the recording, give it with --file-column. "
                f"If all rows are of one recording, give --file-column {ONE_RECORDING}."
            )
