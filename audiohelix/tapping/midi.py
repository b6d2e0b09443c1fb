"""The rhythms in a MIDI file."""

import re
from pathlib import Path
from typing import Any

import numpy as np
import symusic

from audiohelix.audio.problems import printable, system_reason, unusable_reason
from audiohelix.tapping.melodies import FEWEST_NOTES, Melody, Part, group_starts
from audiohelix.tapping.titles import one_line, read_title, restore_track_name

MOST_BYTES = 20_000_000

_HEADER = re.compile(rb"MThd\0\0\0.\0[\0-\2]....", re.DOTALL)
# RIFF and MacBinary wrappers put this much before the header at most.
_WRAPPER_BYTES = 256
_LEGATO = 0.1
_DROP_FRAME_RATE = 29.97


class UnreadableMidi(Exception):
    """The message is the reason, without the file's name."""


def has_midi_header(opening: bytes) -> bool:
    return _HEADER.search(opening, 0, _WRAPPER_BYTES) is not None


def read_melody(path: Path, name: str, encoding: str | None) -> Melody:
    """Any track may hold the tune, so each becomes a part, and so does the top line of one with chords."""
    content = _read_content(path)
    tracks = [track for track in _parse(content).tracks if len(track.notes)]
    if not tracks:
        raise UnreadableMidi("has no notes")
    if all(track.is_drum for track in tracks):
        raise UnreadableMidi("has only drums")
    parts: dict[bytes, Part] = {}
    for number, track in enumerate(tracks, 1):
        if not track.is_drum:
            label = restore_track_name(track.name, content, encoding) or f"track {number}"
            every_chord, top_line = _rhythms(track.notes.numpy())
            for part in (Part(label, every_chord), Part(f"{label}, top line", top_line)):
                if len(part.onsets) >= FEWEST_NOTES:
                    parts.setdefault(part.onsets.tobytes(), part)
    if not parts:
        raise UnreadableMidi(f"has no track with {FEWEST_NOTES} notes or more, one after another")
    return Melody(
        name, read_title(content, encoding) or one_line(printable(path.stem)), tuple(parts.values())
    )


def _read_content(path: Path) -> bytes:
    """The file from its header on."""
    if reason := unusable_reason(path):
        raise UnreadableMidi(reason)
    try:
        with path.open("rb") as file:
            content = file.read(min(path.stat().st_size, MOST_BYTES) + 1)
    except OSError as error:
        raise UnreadableMidi(system_reason(error)) from None
    if len(content) > MOST_BYTES:
        raise UnreadableMidi(f"is larger than {MOST_BYTES // 10**6} MB, the limit for a MIDI file")
    if not (header := _HEADER.search(content, 0, _WRAPPER_BYTES)):
        raise UnreadableMidi("is not a MIDI file")
    return content[header.start() :]


def _parse(content: bytes) -> Any:
    """The score, with times in seconds."""
    high, low = content[12:14]
    is_smpte = high > 127
    if not (low if is_smpte else high or low):
        raise UnreadableMidi("is damaged: its header gives no unit of time")
    if is_smpte:  # Ticks of a fixed length, which symusic does not read. Pass them off as musical ones.
        content = content[:12] + bytes([0, low]) + content[14:]
    try:
        score: Any = symusic.Score.from_midi(content, sanitize_data=True)
        tempos = [tempo for tempo in score.tempos if tempo.mspq > 0]
        if is_smpte:
            frame_rate = _DROP_FRAME_RATE if high == 256 - 29 else 256 - high
            tempos = [symusic.Tempo(0, qpm=60 * frame_rate)]
        score.tempos = tempos
        return score.to("second")
    except (RuntimeError, ValueError, IndexError, OverflowError, MemoryError) as error:
        cause = str(error).removeprefix("MiniMidi: ").removesuffix(": iostream error")
        raise UnreadableMidi(f"is damaged or cut off ({one_line(cause)})") from None


def _rhythms(notes: dict[str, np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """The onsets of all chords, and of those that no higher note is held over."""
    order = np.argsort(notes["time"], kind="stable")
    times, durations, pitches = (notes[field][order] for field in ("time", "duration", "pitch"))
    if not (times[0] >= 0 and np.isfinite(times[-1])):
        raise UnreadableMidi("is damaged: its times are out of range")
    starts = group_starts(times)
    chords = np.searchsorted(starts, np.arange(len(times)), side="right")
    tops = np.lexsort((-pitches.astype(int), chords))[starts]
    # Legato notes overlap a little, so the very end of a note hides nothing.
    releases = times + durations - np.minimum(_LEGATO, durations / 2)
    on_top, held_pitch, held_until = [], 0, 0.0
    for time, pitch, release in zip(
        times[tops].tolist(), pitches[tops].tolist(), releases[tops].tolist(), strict=True
    ):
        on_top.append(pitch >= held_pitch or time >= held_until)
        if on_top[-1]:
            held_pitch, held_until = pitch, release
    return times[starts], times[starts][on_top]
