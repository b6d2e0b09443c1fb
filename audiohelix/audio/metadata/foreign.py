"""Formats that recorders and editors write and no decoder here reads, and what to convert each with."""

import re
from dataclasses import dataclass
from pathlib import Path

from audiohelix.audio.metadata.headers import starts_like_audio, wav_chunks


@dataclass(frozen=True)
class _Format:
    name: str
    advice: str
    suffixes: str
    """A pattern for the end of its name."""
    signature: bytes = b""
    """How it starts. For a WAV, how its `fmt ` chunk does."""


_KALEIDOSCOPE = "Convert it to WAV with Kaleidoscope"
_FORMATS = (
    _Format("Wildlife Acoustics' W4V format", _KALEIDOSCOPE, "w4v", b"fmt AW"),
    _Format("Wildlife Acoustics' WAC format", _KALEIDOSCOPE, "wac", b"WAac"),
    _Format("SoundTrap's SUD format", "Extract it to WAV with SoundTrap Host", "sud"),
    _Format("the X3 archive format", "Convert it to WAV with the X3 tools", "x3a", b"X3ARCHIV"),
    _Format("Olympus's DS2 format", "Convert it to WAV with Olympus's DSS Player or ODMS", "ds2", b"\3ds2"),
    _Format("Sony's voice format", "Convert it to WAV with Sony's Sound Organizer", "msv|dvf", b"MS_VOICE"),
    _Format("the OptimFROG format", "Convert it to WAV with OptimFROG's `ofr`", "ofr|ofs", b"OFR "),
    _Format("the REX loop format", "Export it as WAV from ReCycle or Reason", "rx2|rex"),
    _Format("Audacity's project format", "Export it as WAV from Audacity", "aup3?"),
    _Format("a copy-protected format", "Use an unprotected copy", "m4p|aax"),
    _Format("a raw format that states no sample rate", "Import it in Audacity and export it as WAV", "pcm"),
    _Format(
        "Anabat's zero-crossing format",
        "It holds no waveform to convert, so use the detector's full-spectrum WAV files",
        r"zc|\d\d#",
    ),
)


def has_foreign_suffix(path: Path) -> bool:
    return _by_suffix(path) is not None


def foreign_reason(path: Path) -> str | None:
    with path.open("rb") as file:
        opening = file.read(12)
        if opening[8:] == b"WAVE":
            opening = next((name + file.read(2) for name, _ in wav_chunks(file) if name == b"fmt "), b"")
    known = next((each for each in _FORMATS if each.signature and opening.startswith(each.signature)), None)
    if known is None and (known := _by_suffix(path)) and starts_like_audio(path):
        return None
    return f"is in {known.name}, which AudioHelix cannot decode. {known.advice}" if known else None


def _by_suffix(path: Path) -> _Format | None:
    suffix = path.suffix[1:].lower()
    return next((each for each in _FORMATS if re.fullmatch(each.suffixes, suffix)), None)
