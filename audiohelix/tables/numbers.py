"""Numbers as people write them: with a decimal point or comma, in groups of thousands, or as h:mm:ss."""

import math
import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from audiohelix.common.errors import InputError

_PLAIN = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)(e[+-]?\d+)?", re.IGNORECASE)
_GROUPED = re.compile(
    r"[+-]?[1-9]\d{0,2}(?P<group>[.,'\u2019\s])\d{3}((?P=group)\d{3})*((?!(?P=group))[.,]\d*)?"
)
_CLOCK = re.compile(r"(?:(\d{1,4}):(?=[0-5]?\d:))?(\d{1,6}):([0-5]\d(?:[.,]\d*)?)")
_OTHER_MARK = {".": ",", ",": "."}


class Cell(NamedTuple):
    line: int
    text: str


def line_error(path: Path, line: int, cause: str) -> InputError:
    return InputError(f"{path}, line {line}: {cause}")


def quoted(text: str) -> str:
    """A user's text, made short and printable for a message."""
    return repr(text if len(text) <= 60 else f"{text[:57]}...")


def is_number(text: str) -> bool:
    text = _tidied(text)
    return bool(_PLAIN.fullmatch(text) or _GROUPED.fullmatch(text) or _CLOCK.fullmatch(text))


def parse_numbers(path: Path, cells: Sequence[Cell], comma_is_decimal: bool = False) -> list[float]:
    """The cells of one column. They are judged together, because 1,234 alone can be read in two ways."""
    texts = [_tidied(cell.text) for cell in cells]
    for cell in cells:
        if not is_number(cell.text):
            raise line_error(path, cell.line, f"{quoted(cell.text)} is not a number.")
    doubts = [_doubtful_mark(text) for text in texts]
    groups = {mark: _groups_thousands(mark, texts, doubts, comma_is_decimal) for mark in set(doubts) if mark}
    numbers = []
    for cell, text, mark in zip(cells, texts, doubts, strict=True):
        if mark and groups[mark] is None:
            readings = f"{text.replace(mark, '')} or {float(text.replace(mark, '.'))}"
            cause = f"{quoted(text)} can mean {readings}. Use one decimal mark, and no thousands separator."
            raise line_error(path, cell.line, cause)
        number = _value(text.replace(mark, "") if mark and groups[mark] else text)
        if not math.isfinite(number):
            raise line_error(path, cell.line, f"{quoted(text)} is too large.")
        numbers.append(number)
    return numbers


def rough_value(text: str) -> float | None:
    """One cell without its column, so a lone mark is decimal. None if it is no number."""
    return _value(_tidied(text)) if is_number(text) else None


def whole_value(text: str) -> int | None:
    """For a count, in which a mark before three digits groups thousands. None if it is not whole."""
    grouped = _GROUPED.fullmatch(_tidied(text))
    value = rough_value(_tidied(text).replace(grouped["group"], "") if grouped else text)
    return int(value) if value is not None and ":" not in text and value.is_integer() else None


def _tidied(text: str) -> str:
    return unicodedata.normalize("NFKC", text).replace("\u2212", "-").removeprefix("'")


def _doubtful_mark(text: str) -> str | None:
    """The one mark in a number such as 1,234, which may be decimal or may group thousands."""
    grouped = _GROUPED.fullmatch(text)
    return grouped["group"] if grouped and _PLAIN.fullmatch(text) else None


def _groups_thousands(
    mark: str, texts: list[str], doubts: list[str | None], comma_is_decimal: bool
) -> bool | None:
    """What the column's other numbers say of `mark`, or None if they leave it open."""
    clear = [text for text, doubt in zip(texts, doubts, strict=True) if not doubt]
    grouping_marks = {grouped["group"] for text in clear if (grouped := _GROUPED.fullmatch(text))}
    if grouping_marks & {".", ","}:
        return mark in grouping_marks
    if any(_OTHER_MARK[mark] in text for text in texts):
        return None
    is_decimal = mark == "." or comma_is_decimal or not clear or any(mark in text for text in clear)
    return False if is_decimal else None


def _value(text: str) -> float:
    if clock := _CLOCK.fullmatch(text):
        hours, minutes, seconds = clock.groups("0")
        return 3600 * int(hours) + 60 * int(minutes) + _value(seconds)
    if not _PLAIN.fullmatch(text) and (grouped := _GROUPED.fullmatch(text)):
        text = text.replace(grouped["group"], "")
    return float(text.replace(",", "."))
