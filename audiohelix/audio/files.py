"""Find the audio under the files and folders that a user names."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class AudioFile:
    path: Path
    name: str
    """Unique in its collection and valid UTF-8: relative to the input folder, with `/`."""
    digest: str
    """A hash of the file's bytes."""


@dataclass(frozen=True)
class SkippedFile:
    """A file that was not used, and why."""

    file: str
    reason: str


def find_audio(sources: Sequence[Path]) -> tuple[list[AudioFile], list[SkippedFile]]:
    import hashlib

    found = []
    for source in sources:
        for path in sorted(source.rglob("*")) if source.is_dir() else [source]:
            if path.suffix.lower() in {".wav", ".flac", ".ogg"}:
                name = path.relative_to(source).as_posix() if source.is_dir() else path.name
                found.append(AudioFile(path.resolve(), name, hashlib.sha256(path.read_bytes()).hexdigest()))
    return found, []
