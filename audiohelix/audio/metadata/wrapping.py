"""Find the audio between the ID3, APE and Lyrics3 tags that taggers put around files of any format."""

import io
import os
import re
from pathlib import Path
from typing import BinaryIO

_ID3 = re.compile(rb"(?:ID3|3DI)[\2-\4].(.)([\0-\x7f]{4})", re.DOTALL)
_APE, _APE_SIZE = b"APETAGEX", 32
_MOST_TAGS = 100
_MOST_PADDING = 1 << 20
_PADDED = re.compile(
    rb"\0*(?=RIFF|RF64|FORM|fLaC|OggS|caff|wvpk|MAC |TTA1|ID3|APETAGEX|\xff[\xe0-\xff]|....ftyp)", re.DOTALL
)


def find_body(path: Path) -> range | None:
    """The bytes that are not tags, or None for a file with no tags around it."""
    with path.open("rb") as file:
        size = os.fstat(file.fileno()).st_size
        start, stop = 0, size
        for _ in range(_MOST_TAGS):
            if not (length := _leading_tag(file, start)) or start + length >= size:
                break
            start += length
        # What lies within the length that a WAV or AIFF states is its own, even if it looks like a tag.
        opening = _read(file, start, 8)
        lengths = {b"RIFF": int.from_bytes(opening[4:], "little"), b"FORM": int.from_bytes(opening[4:])}
        least = start + 8 + lengths.get(opening[:4], 0)
        for _ in range(_MOST_TAGS):
            if not (length := _trailing_tag(file, stop)) or stop - length < least:
                break
            stop -= length
    return range(start, stop) if stop - start < size else None


def open_body(path: Path, body: range | None) -> BinaryIO:
    """The file as it was before it was tagged."""
    return io.BufferedReader(_Part(path, body)) if body else path.open("rb")


def _leading_tag(file: BinaryIO, start: int) -> int:
    opening = _read(file, start, _APE_SIZE)
    length = _ape_length(opening) if opening.startswith(_APE) else _id3_length(opening)
    if not length:
        return 0
    if _read(file, start + length, 1) != b"\0":
        return length
    # Some taggers pad a tag without counting the padding.
    padded = _PADDED.match(_read(file, start + length, _MOST_PADDING))
    return length + (padded.end() if padded else 0)


def _trailing_tag(file: BinaryIO, stop: int) -> int:
    ending = _read(file, max(0, stop - 128), min(128, stop))
    if ending[-_APE_SIZE:].startswith(_APE):
        return _ape_length(ending[-_APE_SIZE:])
    if ending[-10:].startswith(b"3DI"):
        return _id3_length(ending[-10:])
    if lyrics := re.fullmatch(rb"(\d{6})LYRICS200", ending[-15:]):
        return int(lyrics[1]) + 15
    return 128 if ending.startswith(b"TAG") else 0


def _id3_length(head: bytes) -> int:
    if not (match := _ID3.match(head)):
        return 0
    has_footer = match[1][0] & 0x10
    return sum(byte << 7 * place for place, byte in enumerate(match[2][::-1])) + (20 if has_footer else 10)


def _ape_length(head: bytes) -> int:
    has_header = int.from_bytes(head[20:24], "little") >> 31
    return int.from_bytes(head[12:16], "little") + _APE_SIZE * has_header


def _read(file: BinaryIO, position: int, count: int) -> bytes:
    file.seek(position)
    return file.read(count)


class _Part(io.RawIOBase):
    def __init__(self, path: Path, part: range) -> None:
        self._file = path.open("rb", buffering=0)
        self._part = part
        self._position = 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._position = max(0, offset + (0, self._position, len(self._part))[whence])
        return self._position

    def readinto(self, buffer: "bytearray | memoryview") -> int:  # type: ignore[override]
        if (left := len(self._part) - self._position) <= 0:
            return 0
        self._file.seek(self._part.start + self._position)
        count = self._file.readinto(memoryview(buffer)[:left]) or 0
        self._position += count
        return count

    def close(self) -> None:
        self._file.close()
        super().close()
