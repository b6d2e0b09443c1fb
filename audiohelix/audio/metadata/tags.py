"""What a recorder wrote beside the sound of a WAV, or of a FLAC made from one."""

import io
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO

from audiohelix.audio.metadata.headers import wav_chunks
from audiohelix.audio.metadata.wrapping import find_body, open_body

_MOST_BLOCKS = 1000
_MOST_BYTES = 1 << 20
_WANTED = (b"guan", b"bext", b"ICMT", b"LIST")
_FLAC_APPLICATION, _FLAC_COMMENTS = 2, 4
_ORIGINATION_DATE, _ORIGINATION_TIME = slice(320, 330), slice(330, 338)


@dataclass(frozen=True)
class Tags:
    guano: dict[str, str] = field(default_factory=dict)
    """By key, in lower case."""
    comments: str = ""
    """All free text, run together with the bytes between it."""
    origination: str = ""
    """Broadcast WAV's date, a space, and its time."""


def read_tags(path: Path) -> Tags:
    """Tags that cannot be read count as absent."""
    try:
        with open_body(path, find_body(path)) as file:
            chunks = list(_chunks(file))
    except OSError:
        return Tags()
    by_name = dict(chunks)
    bext = by_name.get(b"bext", b"")
    fields = (line.partition(":") for line in _text(by_name.get(b"guan", b"")).splitlines())
    return Tags(
        {key.strip().lower(): value.strip() for key, _, value in fields},
        _text(b" ".join(content for name, content in chunks if name in (b"ICMT", b"LIST"))),
        f"{_text(bext[_ORIGINATION_DATE])} {_text(bext[_ORIGINATION_TIME])}",
    )


def _chunks(file: BinaryIO) -> Iterator[tuple[bytes, bytes]]:
    opening = file.read(12)
    if opening[8:] == b"WAVE":
        yield from (
            (name, file.read(min(size, _MOST_BYTES))) for name, size in wav_chunks(file) if name in _WANTED
        )
    elif opening.startswith(b"fLaC"):
        yield from _flac_chunks(file)


def _flac_chunks(file: BinaryIO) -> Iterator[tuple[bytes, bytes]]:
    """FFmpeg and SoX keep a WAV's comment, and `flac --keep-foreign-metadata` keeps each of its chunks."""
    file.seek(4)
    for _ in range(_MOST_BLOCKS):
        if len(head := file.read(4)) < 4:
            return
        kind, size = head[0] & 0x7F, int.from_bytes(head[1:])
        content = file.read(min(size, _MOST_BYTES)) if kind in (_FLAC_APPLICATION, _FLAC_COMMENTS) else b""
        if kind == _FLAC_COMMENTS:
            yield b"ICMT", content
        elif content.startswith(b"riff") and content[4:8] in _WANTED:
            yield content[4:8], content[12:]
        if head[0] & 0x80:
            return
        file.seek(size - len(content), io.SEEK_CUR)


def _text(content: bytes) -> str:
    return content.decode("utf-8-sig", "replace").replace("\0", "")
