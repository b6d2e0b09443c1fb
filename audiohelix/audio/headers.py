"""Tell from a file's bytes, never its name, which decoder suits it and whether it is whole."""

import os
import re
import struct
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from audiohelix.audio.problems import CUT_OFF, DAMAGED, UNFINISHED

_AUDIO_SIGNATURE = re.compile(
    rb"(RIFF|RIFX|RF64|BW64)....WAVE|FORM....AIF[FC]|fLaC|OggS\0|caff\0|ID3[\2-\4]\0|....ftypM4A ", re.DOTALL
)
_OTHER_SNDFILE_SIGNATURES = (b"RIFX", b"riff", b"fLaC", b"caff", b".snd", b"NIST")
_MP3_IN_WAV = (b"\x50\0", b"\x55\0")
_UNKNOWN_SIZES = (0, 0x7FFFFFFF, 0xFFFFFFFF)
_MOST_CHUNKS = 1000
_MOST_PADDING = 4096
_REVERSED_BITS = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


@dataclass(frozen=True)
class Header:
    suits_sndfile: bool
    """libsndfile is the quicker decoder. But it stops early in chained Ogg and in unfinished WAV, and
    its MP3 decoder writes to standard error."""
    flaw: str | None = None


def starts_like_audio(path: Path) -> bool:
    with path.open("rb") as file:
        return _AUDIO_SIGNATURE.match(file.read(12)) is not None


def read_header(path: Path) -> Header:
    with path.open("rb") as file:
        size = os.fstat(file.fileno()).st_size
        opening = file.read(64)
        if opening.startswith((b"RIFF", b"RF64", b"BW64")) and opening[8:12] == b"WAVE":
            return _wav_header(file, size)
        if opening.startswith(b"OggS"):
            return _ogg_header(file, opening)
        if opening.startswith(b"FORM"):
            return Header(True, CUT_OFF if int.from_bytes(opening[4:8]) > size else None)
        return Header(opening.startswith(_OTHER_SNDFILE_SIGNATURES))


def _wav_header(file: BinaryIO, file_size: int) -> Header:
    position, long_size, suits_sndfile = 12, None, True
    for _ in range(_MOST_CHUNKS):
        file.seek(position)
        name, size, content = struct.unpack("<4sI16s", file.read(24).ljust(24, b"\0"))
        position += 8
        if name == b"ds64":
            long_size = int.from_bytes(content[8:], "little")
        elif name == b"fmt ":
            suits_sndfile = not content.startswith(_MP3_IN_WAV)
        elif name == b"data":
            flaw = _wav_flaw(file, position, size if long_size is None else long_size, file_size)
            return Header(suits_sndfile and flaw != UNFINISHED, flaw)
        position += size + size % 2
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
    is_chunk = re.match(rb"[\w ]{4}", opening) is not None and int.from_bytes(opening[4:8], "little") <= room
    return is_chunk or opening.startswith((b"ID3", b"APETAGEX"))


def _ogg_header(file: BinaryIO, opening: bytes) -> Header:
    """Check every page: libsndfile drops a bad one without a word, and all later times would be early."""
    file.seek(0)
    streams, has_ended = set(), False
    while (head := file.read(27)).startswith(b"OggS"):
        lengths = file.read(head[-1])
        body = file.read(sum(lengths))
        if len(head) + len(lengths) + len(body) < 27 + head[-1] + sum(lengths):
            return Header(False, CUT_OFF)
        if _ogg_checksum(head[:22] + bytes(4) + head[26:] + lengths + body) != head[22:26]:
            return Header(False, DAMAGED)
        streams.add(head[14:18])
        has_ended = bool(head[5] & 4)
    if not has_ended:
        return Header(False, DAMAGED if head else CUT_OFF)
    return Header(len(streams) == 1 and b"\1vorbis" in opening)


def _ogg_checksum(page: bytes) -> bytes:
    """Ogg's CRC is zlib's with the bits in reverse order, and without its two inversions."""
    checksum = zlib.crc32(page.translate(_REVERSED_BITS), 0xFFFFFFFF) ^ 0xFFFFFFFF
    return checksum.to_bytes(4).translate(_REVERSED_BITS)
