"""Read the MIDI files under a folder."""

import logging
import os
from pathlib import Path

from audiohelix.audio.finding.files import SkippedFile
from audiohelix.audio.problems import printable, system_reason
from audiohelix.common.errors import InputError
from audiohelix.common.progress import stage
from audiohelix.tapping.melodies import Melody
from audiohelix.tapping.midi import read_melody
from audiohelix.tapping.midi_events import UnreadableMidi

logger = logging.getLogger(__name__)

SUFFIXES = (".mid", ".midi", ".kar", ".rmi", ".smf")
MOST_NOTES = 100_000_000


def read_melodies(source: Path, encoding: str | None) -> tuple[list[Melody], list[SkippedFile]]:
    """The melodies, at least one and in the order of their names, and the files that gave none."""
    try:
        source.stat()
    except OSError as error:
        raise InputError(f"{printable(source)}: {system_reason(error)}") from None
    root = source if source.is_dir() else source.parent
    paths, errors = _walk(source) if source.is_dir() else ([source], [])

    def name(path: Path) -> str:
        return printable(path.relative_to(root).as_posix())

    melodies, notes = [], 0
    skipped = [SkippedFile(name(Path(error.filename)), system_reason(error)) for error in errors]
    with stage("Reading MIDI files", len(paths)) as advance:
        for path in paths:
            try:
                melodies.append(read_melody(path, name(path), encoding))
                notes += sum(len(part.onsets) for part in melodies[-1].parts)
            except UnreadableMidi as error:
                skipped.append(SkippedFile(name(path), str(error)))
            if notes > MOST_NOTES:
                raise InputError(
                    f"{printable(source)} has over {MOST_NOTES:,} notes, the limit for an index. "
                    "Index its subfolders one by one."
                )
            advance()
    if not melodies:
        raise InputError(_nothing_found(source, skipped))
    for file in skipped:
        logger.warning("Skipped %s: %s.", file.file, file.reason)
    return melodies, skipped


def _walk(root: Path) -> tuple[list[Path], list[OSError]]:
    """Hidden files and folders are passed over. A folder with several names is visited once."""
    paths: list[Path] = []
    errors: list[OSError] = []
    visited = set(root.resolve().parents)
    for folder, subfolders, names in os.walk(root, onerror=errors.append, followlinks=True):
        if (real := Path(folder).resolve()) in visited:
            subfolders.clear()
            continue
        visited.add(real)
        subfolders[:] = sorted(name for name in subfolders if not name.startswith("."))
        paths += [Path(folder, name) for name in names if name.lower().endswith(SUFFIXES) and name[0] != "."]
    return sorted(paths), errors


def _nothing_found(source: Path, skipped: list[SkippedFile]) -> str:
    if not skipped:
        return f"No MIDI files in {printable(source)}. Their names end in one of {', '.join(SUFFIXES)}."
    return f"No usable melody in {printable(source)}:" + "".join(
        f"\n  {file.file}: {file.reason}" for file in skipped[:5]
    )
