"""What a recorder wrote beside the sound of a WAV, or of a FLAC made from one."""

import io
import struct
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO

from audiohelix.audio.metadata.headers import wav_chunks
from audiohelix.audio.metadata.wrapping import find_body, open_body

_MOST_BLOCKS = 1000
_MOST_BYTES = 1 << 22
_WANTED = (b"guan", b"bext", b"ICMT", b"LIST", b"wamd", b"harp", b"fmt ")
_WAMD_SERIAL, _WAMD_TIME = 2, 5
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
    wamd_time: str = ""
    wamd_serial: str = ""
    """From the chunk that Wildlife Acoustics' recorders wrote before GUANO."""
    harp: bytes = b""
    """An x.wav's table of the raw files that it joins."""
    format: bytes = b""
    """The `fmt ` chunk."""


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
    wamd = dict(_wamd_fields(by_name.get(b"wamd", b"")))
    return Tags(
        {key.strip().lower(): value.strip() for key, _, value in fields},
        _text(b" ".join(content for name, content in chunks if name in (b"ICMT", b"LIST"))),
        f"{_text(bext[_ORIGINATION_DATE])} {_text(bext[_ORIGINATION_TIME])}",
        _text(wamd.get(_WAMD_TIME, b"")),
        _text(wamd.get(_WAMD_SERIAL, b"")),
        by_name.get(b"harp", b""),
        by_name.get(b"fmt ", b""),
    )


def _wamd_fields(chunk: bytes) -> Iterator[tuple[int, bytes]]:
    place = 0
    for _ in range(_MOST_BLOCKS):
        if place + 6 > len(chunk):
            return
        key, size = struct.unpack_from("<HI", chunk, place)
        yield key, chunk[place + 6 : place + 6 + size]
        place += 6 + size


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
