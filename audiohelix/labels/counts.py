"""How often each motif is heard, by file and by hour.

A row stands for time that was recorded. So a zero means that nothing was heard, and a missing row that
nobody listened. A site counts for the hour in which it starts.
"""

import logging
import posixpath
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime, timedelta, timezone, tzinfo
from pathlib import Path
from typing import NamedTuple

from audiohelix.audio.metadata.gaps import elapsed, listening
from audiohelix.labels.tracks import NO_MOTIF
from audiohelix.run.results import Motif, Recording, Site, Sound
from audiohelix.tables.write import spreadsheet_safe, spreadsheet_text, table_text

logger = logging.getLogger(__name__)

_HOUR = timedelta(hours=1)
_COUNT_COLUMNS = ("hours_recorded", "motif", "name", "sites", "sites_per_hour")


class _Class(NamedTuple):
    rank: int | None
    name: str
    places: Sequence[Site | Sound]


def count_tables(
    recordings: Sequence[Recording],
    motifs: Sequence[Motif],
    others: Sequence[Sound] | None,
    zone: tzinfo | None,
    shown: tzinfo | None,
) -> Iterator[tuple[Path, str]]:
    """`others` have no motif. `zone` is for a recording that has none, and the hours are those of `shown`."""
    classes = [_Class(motif.rank, motif.name, motif.sites) for motif in motifs]
    classes += [] if others is None else [_Class(None, NO_MOTIF, others)]
    recordings = [_in_zone(each, zone, shown) for each in recordings]
    yield (
        Path("counts-by-file.csv"),
        table_text(("file", "began", *_COUNT_COLUMNS), _by_file(recordings, classes)),
    )
    timed = [recording for recording in recordings if recording.began]
    if not timed:
        logger.warning("No recording says when it began, so there are no counts by hour.")
        return
    if untimed := [recording.file for recording in recordings if not recording.began]:
        logger.warning(
            "Recordings that do not say when they began are not counted by hour: %d of %d, such as %s.",
            *(len(untimed), len(recordings), untimed[0]),
        )
    if shown and (unmoved := [each.file for each in timed if not datetime.fromisoformat(each.began).tzinfo]):
        logger.warning(
            "Recordings with no time zone are counted by their own clock: %d of %d, such as %s. "
            "Give the zone of that clock with --timezone.",
            *(len(unmoved), len(recordings), unmoved[0]),
        )
    yield (
        Path("counts-by-hour.csv"),
        table_text(("folder", "hour", *_COUNT_COLUMNS), _by_hour(timed, classes, shown)),
    )


def _in_zone(recording: Recording, zone: tzinfo | None, shown: tzinfo | None) -> Recording:
    if not recording.began:
        return recording
    began = datetime.fromisoformat(recording.began)
    return replace(recording, began=_shown(began.replace(tzinfo=began.tzinfo or zone), shown).isoformat())


def _shown(moment: datetime, zone: tzinfo | None) -> datetime:
    """With a fixed offset, so that sums pass over a change of the clocks."""
    if not (zone and moment.tzinfo):
        return moment
    return moment.astimezone(timezone(moment.astimezone(zone).utcoffset() or timedelta()))


def _by_file(recordings: Sequence[Recording], classes: Sequence[_Class]) -> Iterator[tuple[object, ...]]:
    counts = Counter((place.file, each.rank) for each in classes for place in each.places)
    for recording in recordings:
        seconds = sum(end - start for start, end in listening(recording.duration, recording.gaps))
        for each in classes:
            count = counts[recording.file, each.rank]
            yield spreadsheet_safe(recording.file), recording.began, *_cells(seconds, each, count)


def _by_hour(
    recordings: Sequence[Recording], classes: Sequence[_Class], zone: tzinfo | None
) -> Iterator[tuple[object, ...]]:
    """Folders are kept apart, as each is often a place or a recorder of its own."""
    by_file = {each.file: (each, datetime.fromisoformat(each.began)) for each in recordings}
    recorded: dict[tuple[str, str], float] = defaultdict(float)
    for recording, began in by_file.values():
        for span in listening(recording.duration, recording.gaps):
            moment, ended = (began + timedelta(seconds=seconds) for seconds in span)
            while moment < ended:
                stop = min(ended, (hour := _hour_of(moment, zone)) + _HOUR)
                recorded[_key(recording, hour)] += (stop - moment).total_seconds()
                moment = stop

    counts: Counter[tuple[tuple[str, str], int | None]] = Counter()
    for each in classes:
        for place in (place for place in each.places if place.file in by_file):
            recording, began = by_file[place.file]
            seconds = elapsed(min(place.start, recording.duration - 1e-5), recording.gaps)
            counts[_key(recording, _hour_of(began + timedelta(seconds=seconds), zone)), each.rank] += 1
    for folder, start in sorted(recorded, key=lambda key: (key[0], _instant(key[1]))):
        for each in classes:
            cells = _cells(recorded[folder, start], each, counts[(folder, start), each.rank])
            yield spreadsheet_safe(folder), start, *cells


def _hour_of(moment: datetime, zone: tzinfo | None) -> datetime:
    return _shown(moment, zone).replace(minute=0, second=0, microsecond=0)


def _key(recording: Recording, hour: datetime) -> tuple[str, str]:
    return posixpath.dirname(recording.file) or ".", hour.isoformat()


def _instant(hour: str) -> datetime:
    moment = datetime.fromisoformat(hour)
    return moment.replace(tzinfo=None) - (moment.utcoffset() or timedelta())


def _cells(seconds: float, counted: _Class, count: int) -> tuple[object, ...]:
    rate = round(3600 * count / seconds, 3) if seconds else ""
    return f"{seconds / 3600:.6f}", counted.rank or "", spreadsheet_text(counted.name), count, rate
