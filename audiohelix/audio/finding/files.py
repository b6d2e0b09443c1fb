"""Find the audio under the files and folders that a user names."""

import stat
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from audiohelix.audio.finding.digests import FolderDigests
from audiohelix.audio.finding.walk import is_own_output, walk_sounds
from audiohelix.audio.metadata.began import Clock, Timing, read_clocks
from audiohelix.audio.problems import printable, system_reason, unusable_reason, warn_anew
from audiohelix.audio.source import Source, check_channel
from audiohelix.common.errors import InputError
from audiohelix.common.parallel import map_on_cores


@dataclass(frozen=True)
class AudioFile:
    path: Path
    name: str
    """Unique in its collection and valid UTF-8: relative to the input folder, with `/`."""
    digest: str
    """A hash of the file's bytes."""
    channel: int | None = None
    timing: Timing = field(default_factory=Timing)

    @property
    def source(self) -> Source:
        return Source(self.path, self.channel)


@dataclass(frozen=True)
class SkippedFile:
    """A file that was not used, and why."""

    file: str
    reason: str


@dataclass(frozen=True)
class _Candidate:
    path: Path
    depth: int
    """How many of the path's last parts name it within its source."""
    error: OSError | None = None


def find_audio(
    sources: Sequence[Path], channel: int | None = None, clock: Clock | None = None
) -> tuple[list[AudioFile], list[SkippedFile]]:
    """The files to use, at least one, and those to skip: in the order of `sources`, then by name.

    Nothing is decoded here, so a file that is returned may still prove unreadable. Clock times are read only
    with a `clock`.
    """
    if not sources:
        raise InputError("No audio was given. Name a folder or a file.")
    check_channel(channel)
    warn_anew()
    by_path: dict[Path, _Candidate] = {}
    for source in sources:
        for candidate in _candidates(Path(source)):
            by_path.setdefault(candidate.path, candidate)
    candidates = list(by_path.values())
    outcomes = _without_copies(_examine(candidates, _unique_names(candidates)))
    found = [replace(each, channel=channel) for each in outcomes if isinstance(each, AudioFile)]
    skipped = [outcome for outcome in outcomes if isinstance(outcome, SkippedFile)]
    if not found:
        raise InputError(_nothing_found(sources, skipped))
    if clock:
        timings = read_clocks([file.path for file in found], clock)
        found = [replace(file, timing=timing) for file, timing in zip(found, timings, strict=True)]
    return found, skipped


def _candidates(source: Path) -> list[_Candidate]:
    try:
        if not stat.S_ISDIR(source.stat().st_mode):
            return [_Candidate(source.parent.resolve() / source.name, 1)]
    except OSError as error:
        raise InputError(f"{printable(source)}: {system_reason(error)}") from None
    if is_own_output(source):
        raise InputError(
            f"{printable(source)} is an output folder of AudioHelix. "
            "To search audio that lies in it, name those files or their subfolder."
        )
    root = source.resolve()
    found = [_Candidate(path, len(path.parts) - len(root.parts), error) for path, error in walk_sounds(root)]
    return sorted(found, key=lambda candidate: candidate.path.parts)


def _unique_names(candidates: list[_Candidate]) -> list[str]:
    """Where two sources hold the same name, all names take in as many parent folders as tell them apart."""
    parents = 0
    while True:
        tails = [candidate.path.parts[1:][-max(1, candidate.depth + parents) :] for candidate in candidates]
        if len(set(tails)) == len(tails) or all(len(c.path.parts) <= parents for c in candidates):
            break
        parents += 1
    names: dict[str, None] = {}
    for tail in tails:
        name = printable("/".join(tail))
        while name in names:  # A spelled-out byte can equal another file's real name.
            name += "~"
        names[name] = None
    return list(names)


def _examine(candidates: list[_Candidate], names: list[str]) -> list[AudioFile | SkippedFile]:
    digests = {folder: FolderDigests(folder) for folder in {c.path.parent for c in candidates}}

    def examine(named: tuple[_Candidate, str]) -> AudioFile | SkippedFile:
        candidate, name = named
        path = candidate.path
        if reason := system_reason(candidate.error) if candidate.error else unusable_reason(path):
            return SkippedFile(name, reason)
        try:
            return AudioFile(path, name, digests[path.parent].digest(path.name))
        except OSError as error:
            return SkippedFile(name, system_reason(error))

    try:
        return map_on_cores(examine, list(zip(candidates, names, strict=True)), "Finding audio")
    finally:
        for folder in digests.values():
            folder.save()


def _without_copies(outcomes: list[AudioFile | SkippedFile]) -> list[AudioFile | SkippedFile]:
    """Of equal files, keep the likeliest original: no link, and "take.wav" before "take copy.wav"."""
    equals = defaultdict(list)
    for outcome in outcomes:
        if isinstance(outcome, AudioFile):
            equals[outcome.digest].append(outcome)
    copies: dict[AudioFile, SkippedFile] = {}
    for files in equals.values():
        if len(files) > 1:
            original = min(files, key=lambda file: (file.path.is_symlink(), len(file.path.name)))
            reason = f"a copy of {original.name}"
            copies |= {file: SkippedFile(file.name, reason) for file in files if file is not original}
    return [
        copies.get(outcome, outcome) if isinstance(outcome, AudioFile) else outcome for outcome in outcomes
    ]


def _nothing_found(sources: Sequence[Path], skipped: list[SkippedFile]) -> str:
    where = ", ".join(printable(source) for source in sources[:3]) + (" and more" if sources[3:] else "")
    if skipped:
        reasons = "".join(f"\n  {file.file}: {file.reason}" for file in skipped[:5])
        return f"No usable audio in {where}:{reasons}"
    if not any(any(Path(source).iterdir()) for source in sources):
        return f"No audio in {where}: the folder is empty."
    return f"No audio in {where}. AudioHelix reads WAV, AIFF, FLAC, Ogg, Opus, MP3, M4A and videos."
