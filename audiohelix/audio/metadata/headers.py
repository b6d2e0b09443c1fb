"""Tell from a file's bytes, never its name, which decoder suits it and whether it is whole."""

import functools
import os
import re
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import BinaryIO

from audiohelix.audio.metadata.wrapping import find_body, open_body
from audiohelix.audio.problems import CUT_OFF, DAMAGED, UNFINISHED

_AUDIO_SIGNATURE = re.compile(
    rb"(RIFF|RIFX|RF64|BW64)....WAVE|FORM....AIF[FC]|fLaC|OggS\0|caff\0|ID3[\2-\4]\0|....ftypM4A ", re.DOTALL
)
_OTHER_SNDFILE_SIGNATURES = (b"RIFX", b"riff", b"fLaC", b"caff", b".snd", b"NIST")
_MP3_IN_WAV = (b"\x50\0", b"\x55\0")
_UNKNOWN_SIZES = (0, 0x7FFFFFFF, 0xFFFFFFFF)
_CHUNK_NAME = re.compile(rb"\w[\w ]{3}")
_MOST_CHUNKS = 1000
_MOST_PADDING = 4096
_REVERSED_BITS = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


@dataclass(frozen=True)
class Header:
    suits_sndfile: bool
    """libsndfile is the quicker decoder. But it stops early in chained Ogg and in unfinished WAV, and
    its MP3 decoder writes to standard error."""
    flaw: str | None = None
    is_whole_ogg: bool = False
    """One Ogg stream with every page intact, so that its timestamps count its samples."""
    last_page_frames: int = 0
    """How many frames the last page of a whole Ogg file holds."""
    body: range | None = None
    """The bytes between the tags, if there are tags around the audio."""


def starts_like_audio(path: Path) -> bool:
    with path.open("rb") as file:
        return _AUDIO_SIGNATURE.match(file.read(12)) is not None


def read_header(path: Path) -> Header:
    status = path.stat()
    return _read_header(path, (status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns))


def wav_chunks(file: BinaryIO) -> Iterator[tuple[bytes, int]]:
    """The name and size of each chunk, with the file at the start of its content."""
    position, long_size = 12, None
    for _ in range(_MOST_CHUNKS):
        file.seek(position)
        head = file.read(24)
        if len(head) < 8:
            return
        name, size = head[:4], int.from_bytes(head[4:8], "little")
        if name == b"ds64":
            long_size = int.from_bytes(head[16:], "little")
        elif name == b"data" and long_size is not None:
            size = long_size
        file.seek(position + 8)
        yield name, size
        position += 8 + size
        if position >= file.seek(0, os.SEEK_END):
            return
        if size % 2:  # A byte of padding should follow, but not every writer adds it.
            file.seek(position)
            position += not _CHUNK_NAME.match(file.read(4))


# Checking an Ogg file means reading all of it, which a clip should not have to wait for each time.
@functools.lru_cache(maxsize=1024)
def _read_header(path: Path, _stamp: tuple[int, ...]) -> Header:
    body = find_body(path)
    with open_body(path, body) as file:
        return replace(_header(file), body=body)


def _header(file: BinaryIO) -> Header:
    opening = file.read(64)
    size = file.seek(0, os.SEEK_END)
    if opening.startswith((b"RIFF", b"RF64", b"BW64")) and opening[8:12] == b"WAVE":
        return _wav_header(file, size)
    if opening.startswith(b"OggS"):
        return _ogg_header(file, opening)
    if opening.startswith(b"FORM"):
        return Header(True, CUT_OFF if int.from_bytes(opening[4:8]) > size else None)
    return Header(opening.startswith(_OTHER_SNDFILE_SIGNATURES))


def _wav_header(file: BinaryIO, file_size: int) -> Header:
    suits_sndfile = True
    for name, size in wav_chunks(file):
        if name == b"fmt ":
            suits_sndfile = file.read(2) not in _MP3_IN_WAV
        elif name == b"data":
            flaw = _wav_flaw(file, file.tell(), size, file_size)
            return Header(suits_sndfile and flaw != UNFINISHED, flaw)
    return Header(suits_sndfile)


def _wav_flaw(file: BinaryIO, start: int, size: int, file_size: int) -> str | None:
    """A recorder that loses power leaves the size of its data at zero, or at its last update."""
    rest = file_size - start - size
    if rest < 0:
        return UNFINISHED if size in _UNKNOWN_SIZES else CUT_OFF
    if rest <= (_MOST_PADDING if size else 0):
        return None
    file.seek(start + size)
    following = file.read(9)
    # Not every writer pads data of an odd size.
    return None if any(_is_metadata(following[pad:], rest) for pad in (0, size % 2)) else UNFINISHED


def _is_metadata(opening: bytes, room: int) -> bool:
    is_chunk = _CHUNK_NAME.match(opening) is not None and int.from_bytes(opening[4:8], "little") <= room
    return is_chunk or opening.startswith((b"ID3", b"APETAGEX"))


def _ogg_header(file: BinaryIO, opening: bytes) -> Header:
    """Check every page: libsndfile drops a bad one without a word, and all later times would be early."""
    file.seek(0)
    starts, has_ended, ends = 0, False, (0, 0)
    while (head := file.read(27)).startswith(b"OggS"):
        lengths = file.read(head[-1])
        body = file.read(sum(lengths))
        if len(head) + len(lengths) + len(body) < 27 + head[-1] + sum(lengths):
            return Header(False, CUT_OFF)
        if _ogg_checksum(head[:22] + bytes(4) + head[26:] + lengths + body) != head[22:26]:
            return Header(False, DAMAGED)
        starts += bool(head[5] & 2)
        has_ended = bool(head[5] & 4)
        if (end := int.from_bytes(head[6:14], "little", signed=True)) > ends[1]:
            ends = (ends[1], end)
    if not has_ended:
        return Header(False, DAMAGED if head else CUT_OFF)
    if starts != 1:
        return Header(False)
    return Header(b"\1vorbis" in opening, is_whole_ogg=True, last_page_frames=ends[1] - ends[0])


def _ogg_checksum(page: bytes) -> bytes:
    """Ogg's CRC is zlib's with the bits in reverse order, and without its two inversions."""
    checksum = zlib.crc32(page.translate(_REVERSED_BITS), 0xFFFFFFFF) ^ 0xFFFFFFFF
    return checksum.to_bytes(4).translate(_REVERSED_BITS)
