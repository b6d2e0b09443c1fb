"""The index on disk: a ZIP archive of a JSON catalogue and the onsets. docs/tap.md defines the format."""

import json
import os
import zipfile
import zlib
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from audiohelix.audio.finding.files import SkippedFile
from audiohelix.audio.problems import printable, system_reason, unusable_reason
from audiohelix.common.errors import InputError
from audiohelix.common.storage import atomic_file
from audiohelix.common.version import __version__
from audiohelix.tapping.folders import MOST_NOTES
from audiohelix.tapping.melodies import FEWEST_NOTES, Melody, Part

FORMAT_VERSION = 1
CATALOGUE = "audiohelix-tap-index.json"
ONSETS = "onsets.f32"

_ONSET_TYPE = np.dtype("<f4")
# Where a ZIP archive has the name of its first member. That tells even a cut-off index from other files.
_NAME_OFFSET = 30
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, KeyError, TypeError, ValueError, RuntimeError, OSError)


def refuse_foreign_file(path: Path) -> None:
    if path.is_dir():
        raise InputError(f"{printable(path)} is a folder, and an index is one file. Name a new file.")
    if os.path.lexists(path) and not _is_index(path):
        raise InputError(f"{printable(path)} is not a tap index, so it is left as it is. Name a new file.")


def save_index(path: Path, melodies: Sequence[Melody], skipped: Sequence[SkippedFile]) -> None:
    catalogue = {
        "format_version": FORMAT_VERSION,
        "audiohelix": __version__,
        "melodies": [
            {
                "file": melody.file,
                "title": melody.title,
                "parts": [{"name": part.name, "notes": len(part.onsets)} for part in melody.parts],
            }
            for melody in melodies
        ],
        "skipped": [asdict(file) for file in skipped],
    }
    onsets = np.concatenate([part.onsets for melody in melodies for part in melody.parts], dtype=_ONSET_TYPE)
    try:
        with atomic_file(path.resolve()) as file:
            with zipfile.ZipFile(file, "w") as archive:
                # A bare ZipInfo has a fixed date, so the same melodies give the same bytes.
                archive.writestr(zipfile.ZipInfo(CATALOGUE), json.dumps(catalogue, ensure_ascii=False))
                archive.writestr(zipfile.ZipInfo(ONSETS), onsets.tobytes())
            file.flush()
            os.fsync(file.fileno())
            refuse_foreign_file(path)
    except OSError as error:
        raise InputError(f"{printable(path)} cannot be written: {system_reason(error)}.") from None


def load_index(path: Path) -> tuple[list[Melody], list[SkippedFile]]:
    advice = "Make one with `audiohelix tap index`."
    if reason := unusable_reason(path):
        raise InputError(f"{printable(path)} is not a tap index: {reason}. {advice}")
    if not _is_index(path):
        raise InputError(f"{printable(path)} is not a tap index. {advice}")
    try:
        with zipfile.ZipFile(path) as archive:
            if any(member.file_size > MOST_NOTES * _ONSET_TYPE.itemsize for member in archive.infolist()):
                raise ValueError("larger than any index")
            catalogue = json.loads(archive.read(CATALOGUE))
            if (version := catalogue["format_version"]) > FORMAT_VERSION:
                raise InputError(
                    f"{printable(path)} is a tap index of format {version}, and this AudioHelix reads up to "
                    f"{FORMAT_VERSION}. Upgrade it, or index the MIDI files again."
                )
            melodies = _melodies(catalogue["melodies"], np.frombuffer(archive.read(ONSETS), _ONSET_TYPE))
            return melodies, [SkippedFile(file["file"], file["reason"]) for file in catalogue["skipped"]]
    except _DAMAGE as error:
        raise InputError(f"{printable(path)} is damaged or cut off. Index the MIDI files again.") from error


def _is_index(path: Path) -> bool:
    if unusable_reason(path):
        return False
    try:
        with path.open("rb") as file:
            opening = file.read(_NAME_OFFSET + len(CATALOGUE))
    except OSError as error:
        raise InputError(f"{printable(path)}: {system_reason(error)}") from None
    return opening.startswith(b"PK\3\4") and opening[_NAME_OFFSET:] == CATALOGUE.encode()


def _melodies(entries: list[dict[str, Any]], onsets: np.ndarray) -> list[Melody]:
    """The compiled matchers check no bounds, so all that they rely on is checked here."""
    counts = [part["notes"] for entry in entries for part in entry["parts"]]
    if min(counts) < FEWEST_NOTES or sum(counts) != len(onsets) or not all(e["parts"] for e in entries):
        raise ValueError("the catalogue does not fit the onsets")
    starts = np.cumsum(counts[:-1], dtype=np.int64)
    if not (np.isfinite(onsets).all() and np.delete(np.diff(onsets) > 0, starts - 1).all()):
        raise ValueError("onsets out of order")
    pieces = iter(np.split(onsets, starts))
    return [
        Melody(
            str(entry["file"]),
            str(entry["title"]),
            tuple(Part(str(part["name"]), next(pieces)) for part in entry["parts"]),
        )
        for entry in entries
    ]
