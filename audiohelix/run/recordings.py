"""The recordings of a run, where they are now."""

import logging
import operator
import os
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from itertools import takewhile
from pathlib import Path, PurePosixPath

from audiohelix.audio.decoding.reader import probe
from audiohelix.common.errors import InputError
from audiohelix.run.results import Recording, Run

logger = logging.getLogger(__name__)


def locate_recordings(run: Run, audio: Path | None) -> Run:
    """The run, with the paths of its recordings, sites and sounds in `audio`, where they are found there."""
    if audio is None:
        return run
    recordings = moved_recordings(run.recordings, audio)
    paths = {each.file: each.path for each in recordings}
    motifs = tuple(
        replace(motif, sites=tuple(replace(site, path=paths[site.file]) for site in motif.sites))
        for motif in run.motifs
    )
    sounds = tuple(replace(sound, path=paths[sound.file]) for sound in run.sounds)
    return replace(run, recordings=recordings, motifs=motifs, sounds=sounds)


def moved_recordings(recordings: Sequence[Recording], audio: Path) -> tuple[Recording, ...]:
    if not audio.exists():
        raise InputError(f"{audio}: no such file or folder.")
    namesakes = _files_by_name(audio.absolute())
    names = [PurePosixPath(each.file).name for each in recordings]
    counts = Counter(names)
    return tuple(
        _moved(each, namesakes[name], counts[name] == 1) for each, name in zip(recordings, names, strict=True)
    )


def warn_of_missing(recordings: Sequence[Recording]) -> None:
    if lost := [each for each in recordings if not each.path.is_file()]:
        logger.warning(
            "%d of %d recordings cannot be heard. %s", len(lost), len(recordings), _not_found(lost[0])
        )


def check_recording(recording: Recording) -> None:
    """Another sound under the same name would be judged in place of the site."""
    if not recording.path.is_file():
        raise InputError(_not_found(recording))
    _check_length(recording, recording.path.stat().st_mtime_ns)


@cache
def _check_length(recording: Recording, _version: int) -> None:
    duration = probe(recording.source).duration
    # A header may promise more than a damaged file holds, and an MP3's length is an estimate.
    if duration < 0.95 * recording.duration - 0.2:
        raise InputError(
            f"{recording.path} lasts {duration:.1f} s, but the recording that was searched lasted "
            f"{recording.duration:.1f} s. Give the folder that holds it with --audio."
        )


def _not_found(recording: Recording) -> str:
    return f"{recording.file} is no longer at {recording.path}. Give the folder that holds it with --audio."


def _files_by_name(audio: Path) -> dict[str, list[Path]]:
    found = defaultdict(list, {audio.name: [audio]} if audio.is_file() else {})
    for folder, _, names in os.walk(audio):
        for name in names:
            found[name].append(Path(folder, name))
    return found


def _moved(recording: Recording, namesakes: list[Path], unique: bool) -> Recording:
    """Of files with its name, the one that shares the most folders with its old path. A tie is no answer."""

    def likeness(path: Path) -> int:
        same = map(operator.eq, reversed(path.absolute().parts), reversed(recording.path.parts))
        return sum(takewhile(bool, same))

    best = sorted(namesakes, key=likeness, reverse=True)[:2]
    if not best or (len(best) == 2 and likeness(best[0]) == likeness(best[1])):
        return recording
    # Recorders use the same names: `north/0001.wav` must not stand in for `south/0001.wav`.
    if not unique and likeness(best[0]) < len(PurePosixPath(recording.file).parts):
        return recording
    return replace(recording, path=best[0])
