"""Labels in a table with no header. Each row opens with its start, and the rest is told from the numbers.

Audacity            start, end, label
BirdNET             start, end, label, confidence
Sonic Visualiser    start, value, duration, label; or start, value, label; or start, label
"""

import logging
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from audiohelix.labels.columns import (
    Columns,
    ends,
    file_column,
    is_worded,
    named_column,
    refuse_several_recordings,
    seconds,
)
from audiohelix.labels.marks import NO_FILE, Mark
from audiohelix.labels.match import ByStem, has_audio_suffix
from audiohelix.tables.numbers import is_number
from audiohelix.tables.read import Row, Table

logger = logging.getLogger(__name__)

_SHARE = re.compile(r"0?[.,]\d+|1[.,]0+")


def marks(table: Table, columns: Columns, recordings: ByStem) -> list[Mark]:
    if table.separator == " ":
        table = _words_joined(table)
    starts = seconds(table, 0)
    end, is_duration, is_doubtful = _end_column(table, np.array(starts))
    closes = [None] * len(starts) if end is None else ends(table, end, starts, is_duration)

    free = [column for column in range(1, table.width) if column != end and any(table.texts(column))]
    worded = [column for column in free if is_worded(table, column)]
    # A lone column of text holds the labels, also where they are called as the recordings are.
    file = file_column(table, columns.file, free, recordings if len(worded) > 1 else {})
    free = [column for column in free if column != file]
    if columns.label is not None:
        label = [named_column(table, columns.label)]
    elif worded := [column for column in worded if column != file]:
        label = worded[:1]
        is_doubtful |= len(worded) > 1
    else:
        label = [column for column in free if _may_be_classes(table, column, end)][:1]
        is_doubtful |= free != label or (end is None and bool(free))
    labels = table.texts(label[0]) if label else [""] * len(starts)

    if file is None and columns.file is None:
        refuse_several_recordings(table, free, labels, starts)
    if is_doubtful:
        roles = {end: "duration" if is_duration else "end", 0: "start", file: "file"}
        roles |= dict.fromkeys(label, "label")
        logger.warning(
            "%s has no header, and its columns can be read in several ways. They are taken as: %s. "
            "If that is wrong, add a first line that names them: start, end or duration, and label.",
            table.path,
            ", ".join(roles.get(column, "(not used)") for column in range(table.width)),
        )
    files = [NO_FILE] * len(starts) if file is None else [cell.text for cell in table.filled(file)]
    return list(map(Mark, labels, files, starts, closes))


def _end_column(table: Table, starts: np.ndarray) -> tuple[int | None, bool, bool]:
    """The column that closes each row, whether it does so as a duration, and whether that is a guess."""
    if not _is_numeric(table, 1):
        return None, False, False
    filled = [index for index, text in enumerate(table.texts(1)) if is_number(text)]
    second = np.array(replace(table, rows=[table.rows[index] for index in filled]).numbers(1))
    starts = starts[filled]
    is_whole = _is_whole(second)
    may_count = is_whole and not _is_whole(starts)
    has_third = any(table.texts(2)) and not is_worded(table, 2)

    # Ends keep step with their starts, and a value does not.
    keeps_step = _spread(second - starts) <= _spread(second) / 2
    if (second >= starts).all():
        if keeps_step or np.mean(second > starts.max()) <= 0.5:
            return 1, False, (may_count or not keeps_step) and has_third
    elif keeps_step and len(starts) > 2 and not may_count:
        return 1, False, False  # Reading it names the row that has slipped.
    if has_third:
        return 2, True, not is_whole or table.width < 4
    return None, False, True


def _may_be_classes(table: Table, column: int, end: int | None) -> bool:
    """Numbers after an end are labels, as in Audacity, unless they are shares. Others must be whole."""
    texts = set(table.texts(column)) - {""}
    if end == 1 and column == 2 and not all(_SHARE.fullmatch(text) or text in "01" for text in texts):
        return True
    return all(re.fullmatch(r"-?\d+([.,]0*)?", text) for text in texts)


def _words_joined(table: Table) -> Table:
    """Between spaces, a label may take several cells. Numbers go before it, and a share or a file after."""
    lead = 1
    while _is_numeric(table, lead) and (lead == 1 or not is_worded(table, lead)):
        lead += 1
    tail = 0
    while all(len(row.cells) > lead + tail + 1 for row in table.rows):
        lasts = {row.cells[-1 - tail] for row in table.rows}
        is_share = all(_SHARE.fullmatch(text) or text == "1" for text in lasts) and lasts != {"1"}
        if not (is_share or all(map(has_audio_suffix, lasts))):
            break
        tail += 1

    def joined(cells: Sequence[str]) -> list[str]:
        stop = len(cells) - tail
        return [*cells[:lead], " ".join(cells[lead:stop]), *cells[stop:]] if cells[lead:] else list(cells)

    return replace(table, rows=[Row(row.line, joined(row.cells)) for row in table.rows])


def _is_numeric(table: Table, column: int) -> bool:
    texts = list(filter(None, table.texts(column)))
    return 2 * sum(map(is_number, texts)) >= len(texts) > 0


def _is_whole(numbers: np.ndarray) -> bool:
    return bool((numbers == numbers.round()).all())


def _spread(numbers: np.ndarray) -> float:
    return float(np.median(np.abs(numbers - np.median(numbers))))
