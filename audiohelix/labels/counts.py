"""How often each motif is heard, by file and by hour.

A row stands for time that was recorded. So a zero means that nothing was heard, and a missing row that
nobody listened. A site counts for the hour in which it starts.
"""

import logging
import posixpath
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from pathlib import Path

from audiohelix.run.results import Motif, Recording, Run
from audiohelix.tables.write import spreadsheet_safe, spreadsheet_text, table_text

logger = logging.getLogger(__name__)

_HOUR = timedelta(hours=1)
_COUNT_COLUMNS = ("hours_recorded", "motif", "name", "sites", "sites_per_hour")


def count_tables(run: Run, motifs: Sequence[Motif]) -> Iterator[tuple[Path, str]]:
    yield Path("counts-by-file.csv"), table_text(("file", "began", *_COUNT_COLUMNS), _by_file(run, motifs))
    timed = [recording for recording in run.recordings if recording.began]
    if not timed:
        logger.warning("No recording says when it began, so there are no counts by hour.")
        return
    if untimed := [recording.file for recording in run.recordings if not recording.began]:
        logger.warning(
            "Recordings that do not say when they began are not counted by hour: %d of %d, such as %s.",
            *(len(untimed), len(run.recordings), untimed[0]),
        )
    yield Path("counts-by-hour.csv"), table_text(("folder", "hour", *_COUNT_COLUMNS), _by_hour(timed, motifs))


def _by_file(run: Run, motifs: Sequence[Motif]) -> Iterator[tuple[object, ...]]:
    counts = Counter((site.file, motif.rank) for motif in motifs for site in motif.sites)
    for each in run.recordings:
        for motif in motifs:
            count = counts[each.file, motif.rank]
            yield spreadsheet_safe(each.file), each.began, *_cells(each.duration, motif, count)


def _by_hour(recordings: Sequence[Recording], motifs: Sequence[Motif]) -> Iterator[tuple[object, ...]]:
    """Folders are kept apart, as each is often a place or a recorder of its own."""
    recorded: dict[tuple[str, str], float] = defaultdict(float)
    spans = {}
    for each in recordings:
        began = datetime.fromisoformat(each.began)
        ended = began + timedelta(seconds=each.duration)
        spans[each.file] = began, ended
        hour = _hour_of(began)
        while hour < ended:
            recorded[_key(each.file, hour)] += (min(ended, hour + _HOUR) - max(began, hour)).total_seconds()
            hour += _HOUR

    counts: Counter[tuple[tuple[str, str], int]] = Counter()
    for motif in motifs:
        for site in motif.sites:
            if site.file in spans:
                began, ended = spans[site.file]
                moment = min(began + timedelta(seconds=site.start), ended - timedelta.resolution)
                counts[_key(site.file, _hour_of(moment)), motif.rank] += 1
    for (folder, start), seconds in sorted(recorded.items()):
        for motif in motifs:
            yield (
                spreadsheet_safe(folder),
                start,
                *_cells(seconds, motif, counts[(folder, start), motif.rank]),
            )


def _hour_of(moment: datetime) -> datetime:
    return moment.replace(minute=0, second=0, microsecond=0)


def _key(file: str, hour: datetime) -> tuple[str, str]:
    return posixpath.dirname(file) or ".", hour.isoformat()


def _cells(seconds: float, motif: Motif, count: int) -> tuple[object, ...]:
    rate = round(3600 * count / seconds, 3) if seconds else ""
    return f"{seconds / 3600:.6f}", motif.rank, spreadsheet_text(motif.name), count, rate
