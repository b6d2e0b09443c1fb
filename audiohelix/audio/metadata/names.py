"""The clock time in a file's name: as the common recorders write it, or by a user's pattern."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime, tzinfo
from pathlib import Path
from typing import NamedTuple

from audiohelix.audio.metadata.zones import fixed_zone
from audiohelix.common.errors import InputError

_DATE = r"(?P<month>\d\d)[-_.]?(?P<day>\d\d)"
_TIME = r"(?P<hour>\d\d)[-_.:h]?(?P<minute>\d\d)[-_.:m]?(?P<second>\d\d)"
_DIGITS = r"(?P<month>\d\d)(?P<day>\d\d){}(?P<hour>\d\d)(?P<minute>\d\d)(?P<second>\d\d)"
_FRACTION = r"(?:(?:[.,]|_(?=\d{3}(?:$|Z|[-+]\d)))(?P<fraction>\d{1,9}))?(?!\d)"
_FORMS = tuple(
    re.compile(rf"(?<!\d){form}")
    for form in (
        rf"(?P<year>\d{{4}}){_DIGITS.format('T?')}(?P<fraction>\d{{3}}|\d{{6}})(?!\d)",
        rf"(?P<year>\d{{4}})[-_.]?{_DATE}(?:[-_Tt $]|__| at | - ){_TIME}{_FRACTION}",
        rf"(?P<year>\d{{4}}){_DIGITS.format('')}{_FRACTION}",
        # Without the T, four digits after a date are as likely to number the take.
        rf"(?P<year>\d{{4}})-?{_DATE}T(?P<hour>\d\d)[-_.:]?(?P<minute>\d\d)(?![_.:]?\d)",
        rf"(?<![a-f])(?P<year>\d\d){_DIGITS.format('[-_T]?')}{_FRACTION}(?![a-f])",
    )
)
# SoundTrap, HARP, and ISO's T. Other writers of two-digit years may put the day first.
_YEAR_FIRST = re.compile(r"\d\.\d{12}(?!\d)|\.x$|\d{6}T\d{6}")
_AUDIOMOTH_HEX = re.compile(r"(?=\d*[A-F])([56][0-9A-F]{7})T?")
_IN_DAILY_FOLDER = re.compile(r"(\d{4}-?\d\d-?\d\d)/(\d{6})T?")

_HOURS, _MINUTES = r"[-+\u2212](?:0\d|1[0-4])", r"(?:00|30|45)"
_ZONE_AFTER = re.compile(
    rf"(?:([Zz])|[ _]?\(?({_HOURS}[-:_.]?{_MINUTES})(?!\d)|({_HOURS})(?!\.?\d))(?![A-Za-z])"
)
_ZONE_ANYWHERE = re.compile(
    rf"(?<![a-z])(?:UTC|GMT)(?:[-+\u2212pm]\d\d?(?:[-:_.]?{_MINUTES})?(?!\d))?(?![a-z])", re.IGNORECASE
)
_YEARS = range(1971, 2100)  # A recorder whose clock was never set counts from 1970.


class NamedTime(NamedTuple):
    moment: datetime
    before: str = ""
    """The name up to the time, which tells one recorder from another."""
    after: str = ""
    may_be_day_first: bool = False


def is_set(moment: datetime) -> bool:
    return moment.year in _YEARS


def times_in_names(paths: Sequence[Path]) -> list[NamedTime | None]:
    """The files are judged together: -0100 after a time is an offset, unless -0099 lies beside it."""
    times = [_time_in_name(path) for path in paths]
    dashed = [(at, time) for at, time in enumerate(times) if time and re.match(r"-\d{4}(?!\d)", time.after)]
    numbered = {paths[at].parent for at, time in dashed if not time.moment.tzinfo}
    for at, time in dashed:
        if paths[at].parent in numbered:
            times[at] = time._replace(moment=time.moment.replace(tzinfo=None))
    return times


def _time_in_name(path: Path) -> NamedTime | None:
    if hexadecimal := _AUDIOMOTH_HEX.fullmatch(path.stem):
        return NamedTime(datetime.fromtimestamp(int(hexadecimal[1], 16), UTC))
    daily = _IN_DAILY_FOLDER.fullmatch(f"{path.parent.name}/{path.stem}")
    stem = "_".join(daily.groups()) if daily else path.stem
    for form in _FORMS:
        start = 0
        while match := form.search(stem, start):
            start = match.start() + 1
            if moment := _moment(match.groupdict()):
                is_doubtful = len(match["year"]) == 2 and not _YEAR_FIRST.search(stem)
                moment = moment.replace(tzinfo=_zone(match))
                return NamedTime(moment, stem[: match.start()], stem[match.end() :], is_doubtful)
    return None


def _moment(fields: dict[str, str | None]) -> datetime | None:
    year, month, day, hour, minute, second = (
        int(fields.get(name) or 0) for name in ("year", "month", "day", "hour", "minute", "second")
    )
    if len(fields["year"] or "") == 2:
        year += 2000 if year < 69 else 1900
    microsecond = int((fields.get("fraction") or "").ljust(6, "0")[:6])
    try:
        moment = datetime(year, month, day, hour, minute, second, microsecond)
    except ValueError:
        return None
    return moment if is_set(moment) else None


def _zone(time: re.Match[str]) -> tzinfo | None:
    after = _ZONE_AFTER.match(time.string, time.end())
    is_piece_number = after and (after[3] or "").startswith("-") and "T" not in time[0].upper()
    if after and not is_piece_number:
        return fixed_zone(after[1] or after[2] or after[3])
    anywhere = _ZONE_ANYWHERE.search(time.string)
    return fixed_zone(anywhere[0]) if anywhere else None


_DIRECTIVES = {
    **dict.fromkeys("ymdHIMS", r"\d\d"),
    **{"Y": r"\d{4}", "j": r"\d{3}", "f": r"\d{1,6}", "s": r"\d{9,10}"},
    **{"b": "[a-z]{3}", "B": "[a-z]{3,9}", "a": "[a-z]{3}", "A": "[a-z]{6,9}", "p": "[ap]m"},
    "z": rf"Z|{_HOURS}(?:[-:_.]?{_MINUTES})?",
    "Z": "UTC|GMT",
}
_NEEDED = ("Yy", "dj", "mbBj", "HI")


class TimePattern:
    """A `strftime` pattern, which may stand anywhere in a name. `*` is any text, and `/` reaches folders."""

    def __init__(self, text: str) -> None:
        self.text = text
        pieces = re.findall(r"%-?.?|.", text.replace("%F", "%Y-%m-%d").replace("%T", "%H:%M:%S"))
        letters = [piece[-1] for piece in pieces if piece.startswith("%") and piece != "%%"]
        if unknown := [each for each in letters if each not in _DIRECTIVES or letters.count(each) > 1]:
            raise InputError(
                f"The time pattern {text!r} cannot have %{unknown[0]} there. "
                f"It takes each of these once: %{' %'.join(sorted(_DIRECTIVES, key=str.lower))}."
            )
        needed = (*_NEEDED, "p") if "I" in letters else _NEEDED
        if "s" not in letters and not all(set(choices) & set(letters) for choices in needed):
            raise InputError(
                f"The time pattern {text!r} needs a year, a month, a day and an hour, as %Y%m%d_%H%M%S has. "
                "%I needs %p."
            )
        if pieces.count("*") > 4:
            raise InputError(f"The time pattern {text!r} has more than four *, which is the limit.")
        self._depth = pieces.count("/") + 1
        body = "".join(map(_expression, ["", *pieces], pieces, [*pieces[1:], ""]))
        self._expression = re.compile(rf"(?:(?<!\d)|(?!\d)){body}(?:(?<!\d)|(?!\d))", re.IGNORECASE)

    def time_in(self, path: Path) -> NamedTime | None:
        name, start = "/".join(path.absolute().parts[-self._depth :]), 0
        while match := self._expression.search(name, start):
            start = match.start() + 1
            fields = match.groupdict()
            zone = fixed_zone(fields.pop("z", "") or fields.pop("Z", "")) or _zone_beside(match)
            try:
                if "s" in fields:
                    moment = datetime.fromtimestamp(int(fields["s"]), UTC).astimezone(zone or UTC)
                else:
                    directives = " ".join(f"%{letter}" for letter in fields)
                    moment = datetime.strptime(" ".join(fields.values()), directives).replace(tzinfo=zone)
            except ValueError:
                continue
            if is_set(moment):
                return NamedTime(moment, name[: match.start()] + re.sub(r"\d", "", match[0]))
        return None


def _zone_beside(match: re.Match[str]) -> tzinfo | None:
    """A pattern that leaves out a name's zone, or spells it as plain text, does not unsay it."""
    return UTC if re.search(r"\dZ(?![A-Za-z])", match[0]) else _zone(match)


def _expression(before: str, piece: str, after: str) -> str:
    if piece == "*":
        return "[^/]*?"
    if piece == "%%" or not piece.startswith("%"):
        return re.escape(piece[-1])
    digits = _DIRECTIVES[piece[-1]]
    # Between separators a number can do without its leading zero.
    if digits == r"\d\d" and piece[-1] != "y" and ("-" in piece or "%" not in before + after):
        digits = r"\d\d?"
    return f"(?P<{piece[-1]}>{digits})"
