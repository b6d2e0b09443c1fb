"""Time zones, as users and recorders write them."""

import re
from datetime import timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from audiohelix.common.errors import InputError

# A file's name cannot hold a colon everywhere, and Cornell's recorders spell the signs as p and m.
_OFFSET = re.compile(
    r"(?:UTC|GMT|Z)? ?(?:(?P<sign>[-+\u2212]|(?<=UTC)[pm])(\d\d?)(?:[-:_.]?([0-5]\d))?)?", re.IGNORECASE
)
_FARTHEST = timedelta(hours=14)


def parse_timezone(name: str | tzinfo | None) -> tzinfo | None:
    """From a name such as "Europe/London" or "UTC", or an offset such as "+02:00" or "UTC-5"."""
    if name is None or isinstance(name, tzinfo):
        return name
    try:
        return fixed_zone(name) or ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, AttributeError, OSError):
        raise InputError(
            f"There is no time zone {name!r}. Give a name such as Europe/London or UTC, "
            "or an offset such as +02:00."
        ) from None


def fixed_zone(text: str) -> tzinfo | None:
    """None for a text that is neither UTC nor an offset from it."""
    match = _OFFSET.fullmatch(text.strip())
    if not match or not match[0]:
        return None
    offset = timedelta(hours=int(match[2] or 0), minutes=int(match[3] or 0))
    return timezone(offset if match["sign"] in ("+", "p", "P") else -offset) if offset <= _FARTHEST else None
