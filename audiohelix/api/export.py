"""`export`: sites and segments as labels that other tools open."""

import os
from pathlib import Path
from typing import Literal

from audiohelix.common.errors import InputError
from audiohelix.common.output import claim_output
from audiohelix.labels.tracks import label_file, site_tracks, stored_tracks
from audiohelix.labels.write import FORMATS
from audiohelix.run.results import Run


def export(
    run: Run | str | os.PathLike[str],
    output: str | os.PathLike[str],
    *,
    format: Literal["audacity", "raven", "sonic-visualiser"],
) -> list[Path]:
    """Write one file of labels for each recording that has sites or segments, and return their paths.

    Args:
        run: A run, or the output folder of `discover`, `events`, `scan` or `textures`.
        output: A new or empty folder, or that of an earlier export, which is replaced.
        format: The tool that will open the labels.

    Raises:
        InputError: The run, the output folder or the format cannot be used.
    """
    if format not in FORMATS:
        raise InputError(f"There is no format {format!r}. Choose from {', '.join(FORMATS)}.")
    suffix, write = FORMATS[format]
    tracks = site_tracks(run) if isinstance(run, Run) else stored_tracks(Path(run))

    folder = Path(output)
    if (folder / "report.html").exists():
        raise InputError(f"Labels would replace the results in {folder}. Try {folder / 'labels'}.")
    names = [label_file(file, suffix) for file in tracks]
    with claim_output(folder) as claimed:
        for name, track in zip(names, tracks.values(), strict=True):
            (claimed.draft / name).parent.mkdir(parents=True, exist_ok=True)
            (claimed.draft / name).write_bytes(write(track).encode())
    return [folder / name for name in names]
