"""`export`: sites and segments as labels that other tools open, and as counts."""

import logging
import os
from dataclasses import replace
from pathlib import Path
from typing import Literal

from audiohelix.audio.metadata.zones import parse_timezone
from audiohelix.common.errors import InputError
from audiohelix.common.output import claim_output, settle_output
from audiohelix.labels.counts import count_tables
from audiohelix.labels.tracks import TEXTURES, Track, site_tracks, texture_tracks
from audiohelix.labels.write import FORMATS, WITH_PATHS, Files
from audiohelix.run.recordings import check_recording, moved_recordings
from audiohelix.run.results import Recording, Run, Sound
from audiohelix.run.review import load_run
from audiohelix.run.sounds import with_motifs
from audiohelix.run.store import RUN

logger = logging.getLogger(__name__)

_COUNTS = "counts"


def export(
    run: Run | str | os.PathLike[str],
    output: str | os.PathLike[str],
    *,
    format: Literal["audacity", "raven", "raven-folder", "praat", "elan", "sonic-visualiser", "counts"],
    sounds: bool = False,
    audio: str | os.PathLike[str] | None = None,
    timezone: str | None = None,
    display_timezone: str | None = None,
) -> list[Path]:
    """Write a run's sites as labels for another tool, or count them, and return the paths of the files.

    A run that has been reviewed is written as the review left it.

    Args:
        run: A run, or the output folder of `discover`, `events`, `scan`, `find` or `textures`.
        output: A new or empty folder, or that of an earlier export, which is replaced.
        format: The tool that will open the labels, which gets a file for each recording that has any.
            "raven-folder" is one table for all recordings. "counts" is two tables, by file and by hour.
        sounds: Also write the sounds that have no motif.
        audio: The folder that holds the recordings, if they have moved. Two formats link to them.
        timezone: For counts: that of the recorder's clock, where the run does not know it.
        display_timezone: For counts: the zone whose hours they are. By default `timezone`, or else the run's.

    Raises:
        InputError: The run, the output folder or the format cannot be used.

    Example:
        >>> audiohelix.export("out", "tables", format="raven-folder")
        [PosixPath('tables/all.selections.txt')]
    """
    if format not in (*FORMATS, _COUNTS):
        raise InputError(f"There is no format {format!r}. Choose from {', '.join(FORMATS)} and {_COUNTS}.")
    if format != _COUNTS and (timezone or display_timezone):
        raise InputError(f"Labels hold no clock times, so a time zone goes only with the format {_COUNTS}.")
    folder, source = Path(output), run if isinstance(run, Run) else _opened(Path(run))
    others = _without_a_motif(source) if sounds else None
    if format == _COUNTS:
        files = dict(_counts(source, others, timezone, display_timezone))
    else:
        tracks = site_tracks(source, others or ()) if isinstance(source, Run) else texture_tracks(source)
        if format in WITH_PATHS:
            tracks = _located(tracks, Path(audio) if audio else None)
        files = dict(FORMATS[format](tracks, folder))

    if (folder / "report.html").exists():
        raise InputError(f"Labels would replace the results in {folder}. Try {folder / 'labels'}.")
    with claim_output(folder) as claimed:
        for name, text in files.items():
            (claimed.draft / name).parent.mkdir(parents=True, exist_ok=True)
            (claimed.draft / name).write_bytes(text.encode(errors="surrogateescape"))
    return [folder / name for name in files]


def _opened(folder: Path) -> Run | Path:
    """A run, or the folder itself if it holds textures."""
    settle_output(folder)
    if (folder / RUN).is_file():
        return load_run(folder)
    if not (folder / TEXTURES).is_file():
        raise InputError(f"{folder} is not the output folder of discover, events, scan, find or textures.")
    return folder


def _without_a_motif(source: Run | Path) -> list[Sound]:
    if not (isinstance(source, Run) and source.sounds):
        logger.warning(
            "%s lists no sounds beside its motifs. A new run of discover does, and so do its scans.",
            source.folder if isinstance(source, Run) else source,
        )
        return []
    return [sound for sound in with_motifs(source.sounds, source.motifs) if sound.motif is None]


def _located(tracks: list[Track], audio: Path | None) -> list[Track]:
    """A link to a file that is gone, or to another of its name, would show only in the other program."""
    if audio:
        before = [Recording(each.file, each.path, each.duration / each.expansion) for each in tracks]
        after = moved_recordings(before, audio)
        for old, new in zip(before, after, strict=True):
            if new.path != old.path:
                check_recording(new)
        tracks = [replace(track, path=each.path) for track, each in zip(tracks, after, strict=True)]
    linked = [track for track in tracks if track.labels]
    if lost := [track for track in linked if not track.path.is_file()]:
        logger.warning(
            "The links to %d of %d recordings lead nowhere. %s is no longer at %s. "
            "Give the folder that holds it with --audio.",
            *(len(lost), len(linked), lost[0].file, lost[0].path),
        )
    return tracks


def _counts(run: Run | Path, others: list[Sound] | None, timezone: str | None, shown: str | None) -> Files:
    if not isinstance(run, Run):
        raise InputError(f"{run} holds textures, and only motifs are counted. See its segments.csv.")
    # A motif that `scan` or `find` did not hear counts zero. One that a review did away with has no rows.
    found = load_run(run.folder, reviewed=False) if (run.folder / RUN).is_file() else run
    was_heard = {motif.rank for motif in found.motifs if motif.sites}
    motifs = [motif for motif in run.motifs if motif.sites or motif.rank not in was_heard]
    zones = map(parse_timezone, (timezone, shown or timezone or run.settings.get("display_timezone")))
    return count_tables(run.recordings, motifs, others if run.sounds else None, *zones)
