"""The labels that a run or a set of textures gives each recording, and the file that they go in."""

import hashlib
import json
from collections import defaultdict
from pathlib import Path, PurePosixPath

from audiohelix.common.errors import InputError
from audiohelix.common.output import settle_output
from audiohelix.labels.write import Label, Track
from audiohelix.run.results import Run
from audiohelix.run.store import RUN, load_run
from audiohelix.tables.read import read_table

_TEXTURES, _SEGMENTS = "textures.json", "segments.csv"
_TEXTURES_VERSION = 1
_LONGEST_NAME = 255


def stored_tracks(folder: Path) -> dict[str, Track]:
    settle_output(folder)
    if (folder / RUN).is_file():
        return site_tracks(load_run(folder))
    if (folder / _TEXTURES).is_file():
        return _texture_tracks(folder)
    raise InputError(f"{folder} is not the output folder of discover, events, scan or textures.")


def site_tracks(run: Run) -> dict[str, Track]:
    labels = defaultdict(list)
    for motif in run.motifs:
        for site in motif.sites:
            labels[site.file].append(Label(site.start, site.end, f"motif {motif.rank}"))
    low, high = float(run.alphabet.frequencies.min()), float(run.alphabet.frequencies.max())
    return {
        each.file: Track(labels[each.file], (low, min(high, each.rate / 2)), each.rate)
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
    return {file: Track(labels, (0, rate / 2), rate)} if labels else {}


def label_file(recording: str, suffix: str) -> Path:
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
