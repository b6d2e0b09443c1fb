"""`export`: sites and segments as labels that other tools open, and as counts."""

import os
from pathlib import Path
from typing import Literal

from audiohelix.common.errors import InputError
from audiohelix.common.output import claim_output, settle_output
from audiohelix.labels.counts import count_tables
from audiohelix.labels.tracks import TEXTURES, site_tracks, texture_tracks
from audiohelix.labels.write import FORMATS, Files
from audiohelix.run.results import Run
from audiohelix.run.review import load_run
from audiohelix.run.store import RUN

_COUNTS = "counts"


def export(
    run: Run | str | os.PathLike[str],
    output: str | os.PathLike[str],
    *,
    format: Literal["audacity", "raven", "raven-folder", "praat", "sonic-visualiser", "counts"],
) -> list[Path]:
    """Write a run's sites as labels for another tool, or count them, and return the paths of the files.

    A run that has been reviewed is written as the review left it.

    Args:
        run: A run, or the output folder of `discover`, `events`, `scan`, `find` or `textures`.
        output: A new or empty folder, or that of an earlier export, which is replaced.
        format: The tool that will open the labels, which gets a file for each recording that has any.
            "raven-folder" is one table for all recordings. "counts" is two tables, by file and by hour.

    Raises:
        InputError: The run, the output folder or the format cannot be used.

    Example:
        >>> audiohelix.export("out", "tables", format="raven-folder")
        [PosixPath('tables/all.selections.txt')]
    """
    if format not in (*FORMATS, _COUNTS):
        raise InputError(f"There is no format {format!r}. Choose from {', '.join(FORMATS)} and {_COUNTS}.")
    files = dict(_run_files(run, format) if isinstance(run, Run) else _stored_files(Path(run), format))

    folder = Path(output)
    if (folder / "report.html").exists():
        raise InputError(f"Labels would replace the results in {folder}. Try {folder / 'labels'}.")
    with claim_output(folder) as claimed:
        for name, text in files.items():
            (claimed.draft / name).parent.mkdir(parents=True, exist_ok=True)
            (claimed.draft / name).write_bytes(text.encode(errors="surrogateescape"))
    return [folder / name for name in files]


def _stored_files(folder: Path, format: str) -> Files:
    settle_output(folder)
    if (folder / RUN).is_file():
        return _run_files(load_run(folder), format)
    if not (folder / TEXTURES).is_file():
        raise InputError(f"{folder} is not the output folder of discover, events, scan, find or textures.")
    if format == _COUNTS:
        raise InputError(f"{folder} holds textures, and only motifs are counted. See its segments.csv.")
    return FORMATS[format](texture_tracks(folder))


def _run_files(run: Run, format: str) -> Files:
    if format != _COUNTS:
        return FORMATS[format](site_tracks(run))
    # A motif that `scan` or `find` did not hear counts zero. One that a review did away with has no rows.
    found = load_run(run.folder, reviewed=False) if (run.folder / RUN).is_file() else run
    was_heard = {motif.rank for motif in found.motifs if motif.sites}
    return count_tables(run, [motif for motif in run.motifs if motif.sites or motif.rank not in was_heard])
