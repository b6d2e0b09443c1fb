"""When recordings began, by the clock. A time zone is the file's or the user's, and never a guess.

A wrong time is worse than none. So all that a file says is compared, and so are the files of a folder.
"""

import logging
import re
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta, tzinfo
from pathlib import Path
from typing import Literal, NamedTuple, get_args

from audiohelix.audio.metadata.gaps import Gap, elapsed, harp_times, is_named_triggered, triggered_gaps
from audiohelix.audio.metadata.names import NamedTime, TimePattern, is_set, times_in_names
from audiohelix.audio.metadata.tags import Tags, read_tags
from audiohelix.audio.metadata.zones import fixed_zone, parse_timezone
from audiohelix.audio.problems import TRIGGERED, UNLISTED_GAPS, printable, warn_once
from audiohelix.common.errors import InputError
from audiohelix.common.parallel import map_on_cores

logger = logging.getLogger(__name__)

TimeSource = Literal["guano", "wamd", "comment", "harp", "name", "bext", "none"]
"""The most trusted first. Editors write the time of their own work into `bext`."""

_AUDIOMOTH = re.compile(r"Recorded at (\d\d:\d\d:\d\d(?:\.\d+)?) (\d\d)/(\d\d)/(\d{4}) \((UTC[^)]*)\)")
_BROADCAST = re.compile(r"(\d{4}).(\d\d).(\d\d) (\d\d).(\d\d).(\d\d)")
_ISO = re.compile(r"([-\dW]{7,10}[T _]\d[\d:.,]*)(.*)", re.IGNORECASE)
_SAME = timedelta(minutes=1)


class Clock:
    """What a user says of the recorder's clock."""

    def __init__(
        self,
        timezone: str | tzinfo | None = None,
        source: TimeSource | None = None,
        pattern: str | None = None,
    ) -> None:
        if source not in (None, *get_args(TimeSource)):
            raise InputError(f"The time source is one of {', '.join(get_args(TimeSource))}, not {source!r}.")
        if pattern is not None and source not in (None, "name"):
            raise InputError(f"A time pattern is for names, so it cannot go with the time source {source!r}.")
        self.zone = parse_timezone(timezone)
        self.pattern = None if pattern is None else TimePattern(pattern)
        self.source = "name" if self.pattern else source


class Timing(NamedTuple):
    began: str = ""
    """ISO 8601, or "" where the file does not say."""
    gaps: tuple[Gap, ...] = ()


class _Claim(NamedTuple):
    moment: datetime
    writer: Hashable
    """What tells one recorder from another that started at the same moment."""


@dataclass
class _File:
    path: Path
    claims: dict[str, _Claim]
    """By source, the most trusted first."""
    gaps: tuple[Gap, ...]
    zone: tzinfo | None
    """The first that any source states."""


def read_clocks(paths: Sequence[Path], clock: Clock) -> list[Timing]:
    """A `Timing` for each file, with one warning for each kind of doubt."""
    if clock.source == "none":
        return [Timing()] * len(paths)
    named = list(map(clock.pattern.time_in, paths)) if clock.pattern else times_in_names(paths)
    files = map_on_cores(_read, list(zip(paths, named, strict=True)), "Reading clock times")
    if clock.source:
        _keep_chosen(files, clock)
    else:
        _drop_copied_headers(files)
        _warn_of_disagreement(files, clock.zone)
    sources = [next(iter(file.claims), None) for file in files]
    for group in _claiming_one_instant(files, sources)[:1]:
        logger.warning(
            "%d files say that they began at the same instant, such as %s and %s. If they were cut from one "
            "recording, their times are wrong. Put the times in their names, or give --time-source none.",
            *(len(group), printable(group[0].path), printable(group[1].path.name)),
        )
    by_name = (time if source == "name" else None for source, time in zip(sources, named, strict=True))
    _warn(
        (path for path, time in zip(paths, by_name, strict=True) if time and time.may_be_day_first),
        "has a year of two digits in its name, which is taken to come before the month and the day. "
        "If it does not, give --time-pattern, such as %d%m%y_%H%M%S",
    )
    return [Timing(_began(file, clock.zone), file.gaps) if file.claims else Timing() for file in files]


def time_after(began: str, seconds: float, gaps: Sequence[Gap] = ()) -> str:
    """The clock time that many seconds into a recording, to the millisecond, or "" where none is known."""
    if not began:
        return ""
    moment = datetime.fromisoformat(began) + timedelta(milliseconds=round(1000 * elapsed(seconds, gaps)))
    return moment.isoformat(timespec="milliseconds")


def _read(file: tuple[Path, NamedTime | None]) -> _File:
    path, named = file
    tags = read_tags(path)
    harp = harp_times(tags)
    stated: Mapping[str, tuple[datetime | None, Hashable]] = {
        "guano": (_from_iso(tags.guano.get("timestamp", "")), tuple(tags.guano.items())),
        "wamd": (_from_iso(tags.wamd_time), tags.wamd_serial),
        "comment": _from_audiomoth(tags.comments),
        "harp": (harp and harp[0], hash(tags.harp)),
        "name": (named and named.moment, named and named.before),
        "bext": (_from_broadcast(tags.origination), None),
    }
    claims = {source: _Claim(moment, writer) for source, (moment, writer) in stated.items() if moment}
    gaps = harp[1] if harp else triggered_gaps(path, tags)
    if not gaps and is_named_triggered(path):
        warn_once(path, TRIGGERED)
    elif claims and not harp and _is_x_wav(path, tags):
        warn_once(path, UNLISTED_GAPS)
    return _File(
        path, claims, gaps, next(filter(None, (each.moment.tzinfo for each in claims.values())), None)
    )


def _is_x_wav(path: Path, tags: Tags) -> bool:
    return bool(tags.harp) or path.stem.lower().endswith(".x")


def _keep_chosen(files: Sequence[_File], clock: Clock) -> None:
    wanted = f"that fits {clock.pattern.text!r} in its name" if clock.pattern else f"in its {clock.source}"
    lacking = [file.path for file in files if clock.source not in file.claims]
    if len(lacking) == len(files):
        raise InputError(f"No file has a clock time {wanted}. The first is {printable(lacking[0])}.")
    _warn(lacking, f"has no clock time {wanted}, so its sites have none")
    is_local = clock.zone and all(_is_local(file, clock.source, clock.zone) for file in files)
    for file in files:
        file.claims = {source: claim for source, claim in file.claims.items() if source == clock.source}
        file.zone = None if is_local else file.zone


def _is_local(file: _File, source: str | None, zone: tzinfo) -> bool:
    """Read in the user's zone, this source gives the instant that the others state, as after a renaming."""
    if source not in file.claims:
        return True
    local = file.claims[source].moment.replace(tzinfo=zone)
    return all(abs(moment - local) < _SAME for moment, _ in file.claims.values() if moment.tzinfo)


def _drop_copied_headers(files: Sequence[_File]) -> None:
    """Pieces of one recording all have its header. Where their names tell them apart, the names count."""
    pieces = []
    for source in get_args(TimeSource):
        for group in _claiming_one_instant(files, [source] * len(files)):
            named = [file for file in group if "name" in file.claims]
            if len({file.claims["name"].moment for file in named}) > 1 and source != "name":
                for file in named:
                    del file.claims[source]
                    pieces.append(file.path)
    _warn(
        pieces,
        "shares the clock time in its header with other files, as pieces cut from one recording do. The time "
        "in its name is used. To choose, give --time-source",
    )


def _claiming_one_instant(files: Sequence[_File], sources: Sequence[str | None]) -> list[list[_File]]:
    """The largest group first. Pieces numbered _001 and _002 read as milliseconds, so a tenth is one."""
    groups = defaultdict(list)
    for file, source in zip(files, sources, strict=True):
        if source in file.claims:
            moment, writer = file.claims[source]
            tenth = moment.replace(microsecond=moment.microsecond // 100_000)
            groups[file.path.parent, source, tenth, writer].append(file)
    shared = (group for group in groups.values() if len({file.path.stem for file in group}) > 1)
    return sorted(shared, key=len, reverse=True)


def _warn_of_disagreement(files: Sequence[_File], zone: tzinfo | None) -> None:
    quarrels = [
        (file, first, other)
        for file in files
        for first in list(file.claims)[:1]
        for other, claim in file.claims.items()
        if not _agree(file.claims[first].moment, claim.moment, zone)
    ]
    for file, first, other in quarrels[:1]:
        ours, theirs = (file.claims[source].moment.isoformat(" ", "seconds") for source in (first, other))
        _warn(
            (each.path for each, _, _ in quarrels),
            f"has clock times that disagree: {ours} in its {first}, and {theirs} in its {other}. "
            f"The first is used. To use the second, give --time-source {other}",
        )


def _agree(one: datetime, other: datetime, zone: tzinfo | None) -> bool:
    """They show the same clock, or are one instant if a time without a zone is in the user's."""
    if not (one.tzinfo and other.tzinfo):
        if abs(one.replace(tzinfo=None) - other.replace(tzinfo=None)) < _SAME:
            return True
        if not zone:
            return False
    return abs(one.replace(tzinfo=one.tzinfo or zone) - other.replace(tzinfo=other.tzinfo or zone)) < _SAME


def _began(file: _File, zone: tzinfo | None) -> str:
    moment = next(iter(file.claims.values())).moment
    return moment.replace(tzinfo=moment.tzinfo or file.zone or zone).isoformat()


def _warn(paths: Iterable[Path], doubt: str) -> None:
    """A card may hold thousands of files, so the first stands for all."""
    if distinct := list(dict.fromkeys(paths)):
        others = f" The same goes for {len(distinct) - 1:,} more." if distinct[1:] else ""
        logger.warning("%s %s.%s", printable(distinct[0]), doubt, others)


def _from_iso(text: str) -> datetime | None:
    """The zone is read apart, as some firmware gives an offset's hour one digit."""
    if not (match := _ISO.fullmatch(text.strip())):
        return None
    zone = fixed_zone(match[2])
    try:
        moment = datetime.fromisoformat(match[1].upper()).replace(tzinfo=zone)
    except ValueError:
        return None
    return moment if is_set(moment) and (zone or not match[2]) else None


def _from_audiomoth(comment: str) -> tuple[datetime | None, str]:
    if not (match := _AUDIOMOTH.search(comment)):
        return None, ""
    time, day, month, year, zone = match.groups()
    device = re.search(r"by AudioMoth (\w+)|during deployment (\w+)", comment)
    return _from_iso(f"{year}-{month}-{day}T{time}{zone}"), device[0] if device else ""


def _from_broadcast(origination: str) -> datetime | None:
    match = _BROADCAST.fullmatch(origination)
    return _from_iso("{}-{}-{}T{}:{}:{}".format(*match.groups())) if match else None
