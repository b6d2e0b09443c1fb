"""What a recorder wrote beside the sound: GUANO, a comment, and Broadcast WAV's date."""

import struct
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO

_MOST_CHUNKS = 1000
_MOST_BYTES = 1 << 20
_ORIGINATION_DATE, _ORIGINATION_TIME = slice(320, 330), slice(330, 338)


@dataclass(frozen=True)
class Tags:
    guano: dict[str, str] = field(default_factory=dict)
    """By key, in lower case."""
    comment: str = ""
    origination: str = ""
    """Broadcast WAV's date, a space, and its time."""


def read_tags(path: Path) -> Tags:
    """Tags that cannot be read count as absent."""
    try:
        with path.open("rb") as file:
            return _wav_tags(file) if file.read(12)[8:] == b"WAVE" else Tags()
    except OSError:
        return Tags()


def _wav_tags(file: BinaryIO) -> Tags:
    texts = {name: file.read(min(size, _MOST_BYTES)) for name, size in _chunks(file) if name != b"data"}
    bext = texts.get(b"bext", b"")
    return Tags(
        _guano(_text(texts.get(b"guan", b""))),
        _text(texts.get(b"ICMT", b"")),
        f"{_text(bext[_ORIGINATION_DATE])} {_text(bext[_ORIGINATION_TIME])}",
    )


def _chunks(file: BinaryIO) -> Iterator[tuple[bytes, int]]:
    position = 12
    for _ in range(_MOST_CHUNKS):
        file.seek(position)
        if len(head := file.read(8)) < 8:
            return
        name, size = struct.unpack("<4sI", head)
        yield name, size
        position += 12 if name == b"LIST" else 8 + size + size % 2


def _guano(text: str) -> dict[str, str]:
    fields = (line.partition(":") for line in text.splitlines())
    return {key.strip().lower(): value.strip() for key, _, value in fields}


def _text(content: bytes) -> str:
    return content.decode("utf-8-sig", "replace").replace("\0", "")
