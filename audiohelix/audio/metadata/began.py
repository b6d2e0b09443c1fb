"""When a recording began, by the clock. A time zone is the file's or the user's, and never a guess."""

import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from pathlib import Path
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from audiohelix.audio.metadata.tags import read_tags
from audiohelix.audio.problems import TRIGGERED, warn_once
from audiohelix.common.errors import InputError

_OFFSET = re.compile(r"(?:UTC|GMT|Z)?(?:([+-])(\d\d?)(?::?([0-5]\d))?)?", re.IGNORECASE)
_AUDIOMOTH = re.compile(r"Recorded at (\d\d):(\d\d):(\d\d)(\.\d+)? (\d\d)/(\d\d)/(\d{4}) \((UTC[^)]*)\)")
_BROADCAST = re.compile(r"(\d{4}).(\d\d).(\d\d) (\d\d).(\d\d).(\d\d)")
_IN_NAME = re.compile(
    r"(?<!\d)(\d{4})[-_.]?(\d\d)[-_.]?(\d\d)(?P<joint>[-_T $])(\d\d)[-_.:]?(\d\d)[-_.:]?(\d\d)(?!\d)"
    r"(?:_(?P<milliseconds>\d{3})$|(?P<utc>Z(?![A-Za-z])|_UTC(?![A-Za-z+-]))"
    r"|(?P<offset>[+-](?:0\d|1[0-4]):?(?:00|30|45)(?!\d)))?"
)
_TRIGGERED_NAME = re.compile(r"\d{8}_\d{6}T$")
_SAME = timedelta(minutes=1)
# A recorder whose clock was never set counts from 1970.
_YEARS = range(1971, 2100)


def parse_timezone(name: str | tzinfo | None) -> tzinfo | None:
    """From a name such as "Europe/London" or "UTC", or an offset such as "+02:00" or "UTC-5"."""
    if name is None or isinstance(name, tzinfo):
        return name
    try:
        return _fixed_zone(name) or ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, AttributeError, OSError):
        raise InputError(
            f"There is no time zone {name!r}. Give a name such as Europe/London or UTC, "
            "or an offset such as +02:00."
        ) from None


def began(path: Path, zone: tzinfo | None = None) -> str:
    """ISO 8601, or "" where the file does not say. `zone` is for a file that states none."""
    tags = read_tags(path)
    readings = (
        _from_guano(tags.guano.get("timestamp", "")),
        _from_audiomoth(tags.comments),
        _from_broadcast(tags.origination),
        _from_name(path.stem),
    )
    if not (stated := [moment for moment in readings if moment]):
        return ""
    if _TRIGGERED_NAME.search(path.stem):
        warn_once(path, TRIGGERED)
    clock = stated[0].replace(tzinfo=None)
    # One place may give the zone that another leaves out, if they show the same clock.
    zones = (each.tzinfo for each in stated if each.tzinfo and abs(each.replace(tzinfo=None) - clock) < _SAME)
    return clock.replace(tzinfo=next(zones, zone)).isoformat()


def time_after(began: str, seconds: float) -> str:
    """The clock time that many seconds into a recording, to the millisecond, or "" where none is known."""
    if not began:
        return ""
    moment = datetime.fromisoformat(began) + timedelta(milliseconds=round(1000 * seconds))
    return moment.isoformat(timespec="milliseconds")


def _fixed_zone(text: str) -> tzinfo | None:
    match = _OFFSET.fullmatch(text.strip())
    if not match or not match[0]:
        return None
    offset = timedelta(hours=int(match[2] or 0), minutes=int(match[3] or 0))
    return timezone(-offset if match[1] == "-" else offset) if offset <= timedelta(hours=14) else None


def _from_guano(timestamp: str) -> datetime | None:
    # Some Wildlife Acoustics firmware gives an offset's hour one digit.
    timestamp = re.sub(r"([+-])(\d:\d\d)$", r"\g<1>0\2", timestamp)
    try:
        moment = datetime.fromisoformat(timestamp)
    except ValueError:
        return None
    has_time_of_day = len(timestamp) > len("2026-05-12")
    return moment if has_time_of_day and moment.year in _YEARS else None


def _from_audiomoth(comment: str) -> datetime | None:
    if not (match := _AUDIOMOTH.search(comment)):
        return None
    moment = _moment(match.group(7, 6, 5, 1, 2, 3), _fixed_zone(match[8]))
    return moment and moment + timedelta(seconds=float(match[4] or 0))


def _from_broadcast(origination: str) -> datetime | None:
    match = _BROADCAST.fullmatch(origination)
    return _moment(match.groups()) if match else None


def _from_name(stem: str) -> datetime | None:
    for match in _IN_NAME.finditer(stem):
        is_counter = (match["offset"] or "").startswith("-") and match["joint"] != "T"  # 20260512_043000-0100
        zone = UTC if match["utc"] else None if is_counter else _fixed_zone(match["offset"] or "")
        if moment := _moment(match.group(1, 2, 3, 5, 6, 7), zone):
            return moment + timedelta(milliseconds=int(match["milliseconds"] or 0))
    return None


def _moment(fields: tuple[str, ...], zone: tzinfo | None = None) -> datetime | None:
    year, month, day, hour, minute, second = map(int, fields)
    try:
        return datetime(year, month, day, hour, minute, second, tzinfo=zone) if year in _YEARS else None
    except ValueError:
        return None
