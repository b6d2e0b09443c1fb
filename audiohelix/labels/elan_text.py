"""What ELAN exports as tab-delimited text, in either layout.

A row for each text     tier, participant, times, text, description, file, most of them optional. No header
A column for each tier  times, tiers, file, under headings such as `Begin Time - ss.msec`

The times are the begin, the end and the duration, each in up to four formats side by side.
"""

import io
import logging
import re
from bisect import bisect
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from urllib.parse import unquote

import numpy as np

from audiohelix.common.errors import InputError
from audiohelix.labels.columns import ONE_RECORDING, Columns, ends, named_column, seconds
from audiohelix.labels.elan import named_by_tier
from audiohelix.labels.marks import NO_FILE, Mark
from audiohelix.labels.match import ByStem, has_audio_suffix, linked
from audiohelix.labels.tiers import Tier, chosen_marks
from audiohelix.tables.numbers import is_number, rough_value, whole_value
from audiohelix.tables.read import Row, Table, table_from, without_totals

logger = logging.getLogger(__name__)

_HEADING = re.compile(
    r"(.+?)[\W_]+(?:(?P<clock>hh.mm.ss.ms)|(?P<seconds>ss.msec)|(?P<whole>msec)|(?P<frames>(?:PAL|NTSC|hh.mm.ss.ff).*))",
    re.IGNORECASE,
)
_SURE_HEADING = re.compile(r".[\W_](hh.mm.ss.ms|ss.msec|- msec)$|^begin.time[\W_]+(PAL|NTSC)", re.IGNORECASE)
_FORMATS = ("clock", "seconds", "whole", "frames")
_ROLES = {"begin time": "start", "end time": "end", "duration": "duration"}
_FRAMES = re.compile(r"\d+:\d\d:\d\d[:;]\d\d")
_NO_TIERS = re.compile(r"file(?:.?name|.?path)?|(?:cv)?.?description|.*annotation.?id", re.IGNORECASE)
_FILE_LINE = re.compile(r'["#]*(?:([^\t]+?) -- offset: .*|([^\t,;]+\.eaf)[",;\s]*)', re.IGNORECASE)
_SHORTEST_MILLISECONDS = 20
_SAMPLE_ROWS = 1000
_ROUNDING = 0.0021
_TENTH = 0.051  # A spreadsheet rounds a time with colons to tenths.

_Times = dict[str, dict[str, int]]
"""The columns of the start, the end and the duration, each by its format."""


def _is_header(cells: list[str]) -> bool:
    """`Start (msec)` is a user's own heading, and `Nepal` no format of time."""
    return any(_SURE_HEADING.search(cell) for cell in cells) and not any(map(is_number, cells))


def headed_marks(path: Path, text: str, columns: Columns, recordings: ByStem) -> list[Mark] | None:
    """None if the text has no such header."""
    if not (table := _table(path, text, _is_header)):
        return None
    header, rows = table.rows[0].cells, table.rows
    table = replace(
        table, header=header, rows=without_totals(path, [row for row in rows if row.cells != header])
    )
    headings = {at: each for at, cell in enumerate(header) if (each := _HEADING.fullmatch(cell))}
    names = {at: " ".join(re.findall(r"[^\W_]+", each[1].casefold())) for at, each in headings.items()}
    # ELAN heads them in the user's language, and always in this order.
    in_order = dict(zip(dict.fromkeys(names.values()), _ROLES.values(), strict=False))
    roles = _ROLES if in_order.keys() & _ROLES else in_order
    times: _Times = defaultdict(dict)
    for at, name in names.items():
        if name in roles:
            times[roles[name]][headings[at].lastgroup or ""] = at
    if "start" not in times:
        raise InputError(f"{path} is from ELAN, but has no begin times. Export it with them.")
    others = [at for at in range(len(header)) if at not in headings]
    file = _file_column(table, columns, others)
    found = _marks(table, times, _files(table, text, file, recordings), file is None)
    tiers = [at for at in others if at != file and not _NO_TIERS.fullmatch(header[at])]
    if not any(any(table.texts(at)) for at in tiers):
        return found
    if columns.label and columns.label.isdecimal():
        columns = Columns(header[named_column(table, columns.label)])
    labelled = (zip(found, table.texts(at), strict=True) for at in tiers)
    own = ([mark._replace(label=label) for mark, label in pairs if label] for pairs in labelled)
    return chosen_marks(path, list(zip((header[at] for at in tiers), own, strict=True)), columns.label)


def bare_marks(path: Path, text: str, columns: Columns, recordings: ByStem) -> list[Mark] | None:
    """None for other tables with no header, whose rows open with their start and give it once."""
    if not (table := _table(path, text, lambda cells: _first_time(cells) is not None)):
        return None
    sample = replace(table, rows=table.rows[:_SAMPLE_ROWS])
    firsts = [_first_time(row.cells) for row in sample.rows]
    first = firsts[0] or 0
    if 2 * firsts.count(first) <= len(firsts) or not (first or _is_more_than_a_span(sample)):
        return None
    table = _with_plain_counts(replace(table, rows=without_totals(path, table.rows)), first)
    times, label = _layout(table, first)
    file = _file_column(table, columns, [*range(first), *range(label + 1, table.width)])
    found = _marks(table, times, _files(table, text, file, recordings), file is None)
    names = table.texts(0) if first and file != 0 else [""] * len(found)
    wanted = columns.label
    if wanted and wanted.isdecimal() and wanted not in names:
        label, wanted = named_column(table, wanted), None
    by_name = defaultdict(list)
    for name, mark, value in zip(names, found, table.texts(label) if label != file else names, strict=True):
        by_name[name].append(mark._replace(label=value))
    tiers: list[Tier] = [named_by_tier(name, own) for name, own in by_name.items()]
    return chosen_marks(path, tiers, wanted)


def _table(path: Path, text: str, opens: Callable[[list[str]], bool]) -> Table | None:
    table = table_from(path, text, opens)
    return table and replace(table, rows=[row for row in table.rows if not _names_a_file(row)])


def _names_a_file(row: Row) -> bool:
    return len(row.cells) == 1 and row.cells[0].lower().endswith(".eaf")


def _is_time(text: str) -> bool:
    return is_number(text) or bool(_FRAMES.fullmatch(text))


def _first_time(cells: list[str]) -> int | None:
    """After the tier and the participant, if the row has them. Two times in a row are the least."""
    return next(
        (at for at in range(min(3, len(cells) - 1)) if _is_time(cells[at]) and _is_time(cells[at + 1])), None
    )


def _is_more_than_a_span(table: Table) -> bool:
    """Without its tiers, ELAN's export shows by giving a time twice, or a duration after the end."""
    formats = _formats_of_the_start(table := _with_plain_counts(table, 0), 0)
    return len(formats) > 1 or formats == ["frames"] or (_has_all_three(table, 0, 1) and table.width > 3)


def _has_all_three(table: Table, first: int, step: int) -> bool:
    start, end, duration = (_values(table, first + step * count) for count in range(3))
    return _mostly(abs(end - start - duration) < _ROUNDING)


def _with_plain_counts(table: Table, first: int) -> Table:
    """A spreadsheet may save 1250 ms as 1250.0, or as 1,250. If all are like 1,250, they pass as seconds."""
    texts = {text for at in range(first, first + 3) if _format(table, at) for text in table.texts(at)}
    counts = {text: whole_value(text) for text in texts}
    if None in counts.values() or all(count != rough_value(text) for text, count in counts.items()):
        return table
    rows = [Row(line, [str(counts.get(cell, cell)) for cell in cells]) for line, cells in table.rows]
    return replace(table, rows=rows)


def _layout(table: Table, first: int) -> tuple[_Times, int]:
    """The columns of the times, and that of the text."""
    formats = _formats_of_the_start(table, first)
    step = len(formats)
    start, second = (_values(table, first + step * count) for count in range(2))
    has_all = _has_all_three(table, first, step)
    roles = ["start"]
    if _format(table, first + step):
        roles.append("end" if has_all or _mostly(second >= start) else "duration")
    if formats == ["whole"]:
        lengths = second - start if "end" in roles else second
        if _format(table, first + 1) == "whole" and _mostly(lengths >= _SHORTEST_MILLISECONDS):
            logger.warning(
                "%s has no header, and its times are whole numbers. They are taken as milliseconds, as ELAN "
                "writes them. If they are seconds, add a first line that names the columns.",
                table.path,
            )
        else:
            formats = ["seconds"]
    times = {
        role: {name: first + step * count + at for at, name in enumerate(formats)}
        for count, role in enumerate(roles)
    }
    return times, first + step * (3 if has_all else len(roles))


def _formats_of_the_start(table: Table, first: int) -> list[str]:
    """Of the columns from `first` on that all give the same time."""
    formats, start = [_format(table, first)], _values(table, first)
    for column in range(first + 1, first + len(_FORMATS)):
        name, values = _format(table, column), _values(table, column)
        if name in ("seconds", "whole") and formats == ["clock"] and _mostly(abs(values - start) < _TENTH):
            name = "seconds"  # Also where a spreadsheet has saved 12.0 as 12.
        elif name != "frames" and not (name == "whole" and _mostly(abs(values / 1000 - start) < _TENTH)):
            break
        if _FORMATS.index(name) <= _FORMATS.index(formats[-1]):
            break
        formats.append(name)
    return formats


def _values(table: Table, column: int) -> np.ndarray:
    return np.array([rough_value(text) for text in table.texts(column)], float)


def _mostly(truths: np.ndarray) -> bool:
    """A row that has slipped must not change the layout, so that reading it can name the row."""
    return bool(2 * truths.sum() > len(truths))


def _format(table: Table, column: int) -> str:
    """Empty for a column that holds no times."""
    texts = list(filter(_is_time, table.texts(column)))
    if 2 * len(texts) <= len(table.rows):
        return ""
    if any(map(_FRAMES.fullmatch, texts)):
        return "frames"
    if any(":" in text for text in texts):
        return "clock"
    return "whole" if all(map(str.isdecimal, texts)) else "seconds"


def _marks(table: Table, times: _Times, files: list[str], are_links: bool) -> list[Mark]:
    def column(role: str) -> tuple[Table, int]:
        """The best format, under a heading that gives its unit. Spreadsheets round those with colons."""
        name = next((name for name in ("seconds", "whole", "clock") if name in times[role]), None)
        if name is None:
            raise InputError(f"{table.path} gives its times only in video frames. Export it with ss.msec.")
        heading = f"{role} ms" if name == "whole" else role
        return replace(table, header=[heading] * table.width), times[role][name]

    starts = seconds(*column("start"))
    closing = next((role for role in ("end", "duration") if role in times), None)
    closes = ends(*column(closing), starts, closing == "duration") if closing else [None] * len(starts)
    if are_links and len(set(files)) == 1:
        return [
            Mark("", NO_FILE, start, end, linked=files[0]) for start, end in zip(starts, closes, strict=True)
        ]
    return [Mark("", *each) for each in zip(files, starts, closes, strict=True)]


def _file_column(table: Table, columns: Columns, free: list[int]) -> int | None:
    """The last that names files, as ELAN gives the path after the name."""
    if columns.file is not None:
        return None if columns.file.casefold() == ONE_RECORDING else named_column(table, columns.file)

    def names_files(column: int) -> bool:
        names = set(table.texts(column)) - {""}
        return bool(names) and all(name.lower().endswith(".eaf") or has_audio_suffix(name) for name in names)

    return next(filter(names_files, reversed(free)), None)


def _files(table: Table, text: str, column: int | None, recordings: ByStem) -> list[str]:
    """An export of several files names each in a column, or in a line above its rows."""
    if column is not None:
        names = [cell.text for cell in table.filled(column)]
        known = {name: linked(name, recordings) or name for name in set(names)}
        return [known[name] for name in names]
    lines = enumerate(io.StringIO(text, newline=None), 1)
    named = [
        (line, match[1] or match[2])
        for line, content in lines
        if (match := _FILE_LINE.fullmatch(content.strip()))
    ]
    sections: dict[int, list[str]] = defaultdict(list)
    for line, name in named:
        sections[bisect(table.rows, line, key=lambda row: row.line)].append(unquote(name))
    files = [NO_FILE] * len(table.rows)
    for (first, own), stop in zip(sections.items(), [*list(sections)[1:], len(files)], strict=False):
        unknown = own[-1] if len(sections) > 1 else NO_FILE
        file = next(filter(None, (linked(name, recordings) for name in reversed(own))), unknown)
        files[first:stop] = [file] * (stop - first)
    return files
