"""Praat's TextGrid, to read and to write.

Its long and its short form are the same run of numbers and quoted texts. Whatever else they hold is comment.
praatio is not used to read, as it takes a file that is cut off for a whole one.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from audiohelix.common.errors import InputError
from audiohelix.labels.marks import NO_FILE, Mark
from audiohelix.labels.tiers import Tier, chosen_marks, without_overlap
from audiohelix.labels.tracks import Label, Track
from audiohelix.tables.numbers import line_error, quoted

_TOKEN = re.compile(r'"(?:[^"]|"")*+"|![^\r\n]*|(?<![^\s=])[-+]?\.?\d\S*')


def is_praat(text: str) -> bool:
    return bool(re.search(r'File type\s*=\s*"ooTextFile|^\s*"ooTextFile|"Praat chronological', text[:1000]))


def marks(path: Path, text: str, tier: str | None) -> list[Mark]:
    """The intervals and points that have a text: those of the `tier` of that name, or of all."""
    return chosen_marks(path, _Reader(path, text).tiers(), tier)


class _Reader:
    def __init__(self, path: Path, text: str) -> None:
        self._path, self._content = path, text
        self._tokens = (token for token in _TOKEN.finditer(text) if not token[0].startswith("!"))
        self._place = 0

    def tiers(self) -> list[Tier]:
        if self._text().startswith("Praat chronological") or self._text() != "TextGrid":
            raise InputError(f"{self._path} is from Praat, but no plain TextGrid. Use 'Save as text file'.")
        self._number(), self._number()
        tiers = [] if "<absent>" in self._content[:200] else [self._tier() for _ in self._count()]
        if token := next(self._tokens, None):
            self._place = token.start()
            raise self._error("the TextGrid goes on after its last tier, so a size in it is wrong.")
        return tiers

    def _tier(self) -> Tier:
        has_ends, name = self._text() == "IntervalTier", self._text()
        self._number(), self._number()
        found = []
        for _ in self._count():
            start = self._number()
            end = self._number() if has_ends else start
            if label := self._text().strip():
                if not 0 <= start <= end < float("inf"):
                    raise self._error(f"{quoted(label)} runs from {start:g} s to {end:g} s.")
                found.append(Mark(label, NO_FILE, start, end))
        return name, found

    def _count(self) -> range:
        count = self._number()
        if not count.is_integer():
            raise self._error(f"the TextGrid has {count:g} where a size belongs.")
        return range(int(count))

    def _number(self) -> float:
        token = self._next()
        try:
            return float(token)
        except ValueError:
            raise self._error(f"the TextGrid has {quoted(token)} where a number belongs.") from None

    def _text(self) -> str:
        token = self._next()
        if not token.startswith('"'):
            raise self._error(f"the TextGrid has {quoted(token)} where a text in quotes belongs.")
        return token[1:-1].replace('""', '"')

    def _next(self) -> str:
        token = next(self._tokens, None)
        if token is None:
            raise InputError(f"{self._path} is a Praat TextGrid that is cut off.")
        self._place = token.start()
        return token[0]

    def _error(self, cause: str) -> InputError:
        return line_error(self._path, self._content.count("\n", 0, self._place) + 1, cause)


def text_grid(track: Track) -> str:
    """A tier for each text. Intervals may not overlap in a tier, so those that would get a further one."""
    by_text = defaultdict(list)
    for label in track.labels:
        by_text[label.text].append(label)
    tiers = [tier for text in track.texts for tier in without_overlap(text, by_text[text])]
    duration = max(track.duration, *(label.end for label in track.labels))
    span = ["xmin = 0", f"xmax = {duration:.6f}"]
    lines = ['File type = "ooTextFile"', 'Object class = "TextGrid"', "", *span, "tiers? <exists>"]
    lines += [f"size = {len(tiers)}", "item []:"]
    for number, (name, row) in enumerate(tiers, 1):
        intervals = list(_with_gaps(row, duration))
        head = [
            'class = "IntervalTier"',
            f"name = {_quote(name)}",
            *span,
            f"intervals: size = {len(intervals)}",
        ]
        lines += [f"    item [{number}]:", *(f"        {line}" for line in head)]
        for index, (start, end, text) in enumerate(intervals, 1):
            body = [f"xmin = {start:.6f}", f"xmax = {end:.6f}", f"text = {_quote(text)}"]
            lines += [f"        intervals [{index}]:", *(f"            {line}" for line in body)]
    return "\n".join([*lines, ""])


def _with_gaps(labels: list[Label], duration: float) -> Iterator[tuple[float, float, str]]:
    """Praat wants a tier to cover the whole recording."""
    clock = 0.0
    for label in labels:
        if round(label.start, 6) > round(clock, 6):
            yield clock, label.start, ""
        yield label.start, label.end, label.text
        clock = label.end
    if round(duration, 6) > round(clock, 6):
        yield clock, duration, ""


def _quote(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'
