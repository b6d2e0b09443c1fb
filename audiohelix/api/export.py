"""`export`: sites and segments as labels that other tools open."""

import hashlib
import json
import os
from collections import defaultdict
from pathlib import Path, PurePosixPath
from typing import Literal

from audiohelix.common.errors import InputError
from audiohelix.common.output import claim_output, settle_output
from audiohelix.common.user_tables import read_table
from audiohelix.motifs.results import Run
from audiohelix.motifs.store import RUN, load_run
from audiohelix.report.labels import FORMATS, Label, Track
from audiohelix.report.spectrogram import Band

_TEXTURES, _SEGMENTS = "textures.json", "segments.csv"
_TEXTURES_VERSION = 1
_LONGEST_NAME = 255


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
    tracks = _site_tracks(run) if isinstance(run, Run) else _stored_tracks(Path(run))

    folder = Path(output)
    if (folder / "report.html").exists():
        raise InputError(f"Labels would replace the results in {folder}. Try {folder / 'labels'}.")
    names = [_label_file(file, suffix) for file in tracks]
    with claim_output(folder) as claimed:
        for name, track in zip(names, tracks.values(), strict=True):
            (claimed.draft / name).parent.mkdir(parents=True, exist_ok=True)
            (claimed.draft / name).write_bytes(write(track).encode())
    return [folder / name for name in names]


def _stored_tracks(folder: Path) -> dict[str, Track]:
    settle_output(folder)
    if (folder / RUN).is_file():
        return _site_tracks(load_run(folder))
    if (folder / _TEXTURES).is_file():
        return _texture_tracks(folder)
    raise InputError(f"{folder} is not the output folder of discover, events, scan or textures.")


def _site_tracks(run: Run) -> dict[str, Track]:
    labels = defaultdict(list)
    for motif in run.motifs:
        for site in motif.sites:
            labels[site.file].append(Label(site.start, site.end, f"motif {motif.rank}"))
    band = Band.spanning(run.alphabet.frequencies)
    return {
        each.file: Track(labels[each.file], Band(band.low, min(band.high, each.rate / 2)), each.rate)
        for each in run.recordings
        if each.file in labels
    }


def _texture_tracks(folder: Path) -> dict[str, Track]:
    try:
        record = json.loads((folder / _TEXTURES).read_bytes())
        if record["format_version"] > _TEXTURES_VERSION:
            raise InputError(f"{folder / _TEXTURES}: written by a newer AudioHelix. Upgrade to open it.")
        file, rate = str(record["file"]), int(record["rate"])
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(f"{folder / _TEXTURES}: damaged or cut off ({error}).") from None
    table = read_table(folder / _SEGMENTS, ["start"])
    columns = [table.column([name]) for name in ("start", "end", "texture")]
    if None in columns:
        raise InputError(f"{table.path} needs the columns start, end and texture.")
    rows = zip(*(table.numbers(column) for column in columns if column is not None), strict=True)
    labels = [Label(start, end, f"texture {rank:g}") for start, end, rank in rows]
    return {file: Track(labels, Band(0, rate / 2), rate)} if labels else {}


def _label_file(recording: str, suffix: str) -> Path:
    """The recording's whole name stays in it, so that a.wav and a.flac do not meet."""
    name = PurePosixPath(recording)
    if name.is_absolute() or ".." in name.parts or not name.parts:
        raise InputError(f"The run is damaged: {recording!r} is not a name inside a folder.")
    *folders, last = (_shortened(part, _LONGEST_NAME - len(suffix)) for part in name.parts)
    return Path(*folders, last + suffix)


def _shortened(name: str, most_bytes: int) -> str:
    encoded = name.encode()
    if len(encoded) <= most_bytes:
        return name
    return f"{encoded[: most_bytes - 9].decode(errors='ignore')}~{hashlib.sha256(encoded).hexdigest()[:8]}"
