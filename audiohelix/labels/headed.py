"""Labels in a table with a header: a user's own, or one from Raven, Kaleidoscope, BirdNET and their like."""

import logging
import posixpath
from collections.abc import Sequence

from audiohelix.common.errors import InputError
from audiohelix.labels.columns import (
    Columns,
    ends,
    file_column,
    is_worded,
    named_column,
    refuse_several_recordings,
    seconds,
)
from audiohelix.labels.marks import NO_FILE, NOTHING, Mark
from audiohelix.labels.match import ByStem
from audiohelix.tables.read import TIME_COLUMNS, NoSuchTable, Table
from audiohelix.tables.write import original_name, original_text

logger = logging.getLogger(__name__)

KEY_COLUMNS = (*TIME_COLUMNS, "offset")

_END_COLUMNS = ("end", "end time", "endtime", "stop", "stop time")
_DURATION_COLUMNS = ("duration", "delta time", "dur")
_LABEL_COLUMNS = (
    *("label", "class", "annotation", "event label", "manual id", "auto id", "species", "common name"),
    *("species code", "top1match", "call type", "category", "event", "labels", "type", "tag", "tags"),
    *("sound", "name", "motif"),
)
# Kaleidoscope and AudioHelix fill the first of these only where a person has been.
_CORRECTIONS = (("manual id", "auto id", "top1match"), ("name", "motif"))
_FILLERS, _KALEIDOSCOPE_FILLERS = {"nocall"}, {"noise", "noid"}
_SONIC_VISUALISER = ({"TIME", "LABEL"}, {"TIME", "VALUE"})
_LAYOUT_COLUMNS = ("selection", "view", "channel", "end file", "end path", "file offset", "indir", "folder")


def marks(table: Table, columns: Columns, recordings: ByStem) -> list[Mark]:
    start, end, is_duration = _time_columns(table)
    label = _usual_label(table) if columns.label is None else named_column(table, columns.label)
    taken = {start, end, label, *(table.column([name]) for name in _LAYOUT_COLUMNS)}
    free = [column for column in range(len(table.header)) if column not in taken]
    file = file_column(table, columns.file, free, recordings)
    free = [column for column in free if column != file]
    if label is None:
        label = _only_worded(table, free)

    labels = list(map(original_text, _labels(table, label, with_stand_ins=columns.label is None)))
    fillers = _FILLERS | (_KALEIDOSCOPE_FILLERS if _is_from_kaleidoscope(table) else set())
    labels = [NOTHING if label.casefold().replace(" ", "") in fillers else label for label in labels]
    starts = seconds(table, start)
    closes = [None] * len(starts) if end is None else ends(table, end, starts, is_duration)
    if file is None and columns.file is None:
        folder = table.column(["folder"])
        refuse_several_recordings(table, free if folder is None else [*free, folder], labels, starts)
    found = list(map(Mark, labels, _files(table, file), starts, closes))
    return _once_each(table, _within_files(table, found))


def is_as_played(table: Table) -> bool:
    """From Raven, BirdNET or Sonic Visualiser, none of which knows of time expansion."""
    headings = (
        ("selection", "begin time"),
        ("scientific name", "common name", "confidence"),
        ("time", "value", "duration"),
        ("extent start",),
    )
    # Only its capitals tell TIME,LABEL from a user's own table.
    return (
        any(own <= set(table.header) for own in _SONIC_VISUALISER)
        or table.header == ["TIME"]
        or any(_has(table, *names) for names in headings)
    )


def _has(table: Table, *names: str) -> bool:
    return all(table.column([name]) is not None for name in names)


def _is_from_kaleidoscope(table: Table) -> bool:
    return any(_has(table, name) for name in _CORRECTIONS[0])


def _time_columns(table: Table) -> tuple[int, int | None, bool]:
    """The start, the end, and whether that is given as a duration."""
    start, end = table.column(TIME_COLUMNS), table.column(_END_COLUMNS)
    offset, duration = table.column(["offset"]), table.column(_DURATION_COLUMNS)
    if start is None or (_has(table, "in file") and (offset is not None or start == table.column(["time"]))):
        # Kaleidoscope's offset is the start, and its time is that of the clock.
        if offset is None or (duration is None and not _has(table, "in file")):
            raise NoSuchTable(f"{table.path} has no column for the start, such as 'start' or 'onset'.")
        start = offset
    elif end is None and start == table.column(["onset", "onset time", "onsets"]):
        end = table.column(["offset", "offset time", "offsets"])
    if end is None and duration is not None and not is_worded(table, duration):
        return start, None if table.unit(duration) in ("samples", "frames") else duration, True
    return start, end, False


def _usual_label(table: Table) -> int | None:
    present = (table.column([name]) for name in _LABEL_COLUMNS)
    return next((column for column in present if column is not None and any(table.texts(column))), None)


def _only_worded(table: Table, free: Sequence[int]) -> int | None:
    worded = [column for column in free if is_worded(table, column)]
    if len(worded) > 1:
        choices = " or ".join(map(table.title, worded))
        raise InputError(f"{table.path}: the labels may be in {choices}. Choose with --label-column.")
    if not worded:
        return None
    logger.warning("%s has no 'label' column, so %s gives the classes.", table.path, table.title(worded[0]))
    return worded[0]


def _labels(table: Table, column: int | None, with_stand_ins: bool) -> list[str]:
    if column is None:
        return [""] * len(table.rows)
    for names in _CORRECTIONS if with_stand_ins else ():
        chain = [each for name in names if (each := table.column([name])) is not None]
        if column in chain:
            return [next(filter(None, texts), "") for texts in zip(*map(table.texts, chain), strict=True)]
    return table.texts(column)


def _files(table: Table, column: int | None) -> list[str]:
    if column is None:
        return [NO_FILE] * len(table.rows)
    names = [original_name(cell.text) for cell in table.filled(column)]
    folder = table.column(["folder", "directory", "dir"])
    if folder is None or folder == column:
        return names
    paths = list(map(posixpath.join, table.texts(folder), names))
    is_needed = column == table.column(["in file"]) or len(set(paths)) > len(set(names))
    return paths if is_needed else names


def _within_files(table: Table, found: list[Mark]) -> list[Mark]:
    """Raven's begin times run on through a sequence of files, and its file offsets start anew in each."""
    if table.column(["begin path", "begin file"]) is None:
        return found
    if (column := table.column(["file offset"])) is not None:
        return [
            mark._replace(start=offset, end=None if mark.end is None else offset + mark.end - mark.start)
            for mark, offset in zip(found, seconds(table, column), strict=True)
        ]
    if len({mark.file for mark in found}) > 1:
        raise InputError(
            f"{table.path} covers several files, but its times may run on from one to the next. "
            "In Raven, add the measurement 'File Offset (s)'."
        )
    return found


def _once_each(table: Table, found: list[Mark]) -> list[Mark]:
    """Raven repeats a selection for each view and channel that shows it."""
    selection = table.column(["selection"])
    if selection is None or table.column(["view"]) is None:
        return found
    selections: dict[tuple[str, str, float], Mark] = {}
    for number, mark in zip(table.texts(selection), found, strict=True):
        key = (number, mark.file, mark.start)
        if key not in selections or not selections[key].label:
            selections[key] = mark
    return list(selections.values())
