"""The rhythms in a MIDI file."""

import logging
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from audiohelix.audio.problems import printable, system_reason, unusable_reason
from audiohelix.tapping.melodies import FEWEST_NOTES, Melody, Part, group_starts
from audiohelix.tapping.midi_events import HEADER_BYTES, Track, UnreadableMidi, read_tracks
from audiohelix.tapping.titles import decode_name, one_line, read_title

logger = logging.getLogger(__name__)

MOST_BYTES = 20_000_000

_HEADER = re.compile(rb"MThd\0\0\0.\0[\0-\2]....", re.DOTALL)
# RIFF and MacBinary wrappers put this much before the header at most.
_WRAPPER_BYTES = 256
_LEGATO = 0.1
_DROP_FRAME_RATE = 29.97
_DRUMS = 9
_USUAL_TEMPO = 500_000
_SEPARATE_PIECES = 2


def has_midi_header(opening: bytes) -> bool:
    return _HEADER.search(opening, 0, _WRAPPER_BYTES) is not None


def read_melody(path: Path, name: str, encoding: str | None) -> Melody:
    """Any track may hold the tune, so each becomes a part, and so does the top line of one with chords."""
    content = _read_content(path)
    tracks = list(read_tracks(content))
    voices = [(track, channel) for track in tracks for channel in sorted(track.notes)]
    is_damaged = not tracks or any(track.is_damaged for track in tracks)
    if not voices:
        raise UnreadableMidi("is damaged or cut off" if is_damaged else "has no notes")
    if all(channel == _DRUMS for _, channel in voices):
        raise UnreadableMidi("has only drums")

    shared_clock = _Clock(content, tracks)
    parts: dict[bytes, Part] = {}
    for number, (track, channel) in enumerate(voices, 1):
        if channel != _DRUMS:
            clock = _Clock(content, [track]) if content[9] == _SEPARATE_PIECES else shared_clock
            label = decode_name(track.name, encoding) or f"track {number}"
            starts, ends, pitches = np.array(track.notes[channel]).T
            every_chord, top_line = _rhythms(clock.seconds(starts), clock.seconds(ends.clip(starts)), pitches)
            for part in (Part(label, every_chord), Part(f"{label}, top line", top_line)):
                if len(part.onsets) >= FEWEST_NOTES:
                    parts.setdefault(part.onsets.tobytes(), part)
    if not parts:
        too_few = f"has no track with {FEWEST_NOTES} notes or more, one after another"
        raise UnreadableMidi("is damaged or cut off" if is_damaged else too_few)
    if is_damaged:
        logger.warning("%s is damaged, so some of its notes may be missing.", name)
    return Melody(name, read_title(tracks, encoding) or one_line(printable(path.stem)), tuple(parts.values()))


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


class _Clock:
    """From ticks to seconds, by the header's unit and the tempos of the tracks."""

    def __init__(self, content: bytes, tracks: Sequence[Track]) -> None:
        high, low = content[HEADER_BYTES - 2 : HEADER_BYTES]
        is_smpte = high > 127
        if not (low if is_smpte else high or low):
            raise UnreadableMidi("is damaged: its header gives no unit of time")
        if is_smpte:  # Ticks of a fixed length, whatever the tempo.
            changes = {0: 1 / (low * (_DROP_FRAME_RATE if high == 256 - 29 else 256 - high))}
        else:
            tempos = [(0, _USUAL_TEMPO), *(tempo for track in tracks for tempo in track.tempos)]
            changes = {tick: microseconds / 1e6 / (high << 8 | low) for tick, microseconds in tempos}
        self._ticks, self._lengths = np.array(sorted(changes.items())).T
        self._times = np.concatenate([[0], np.cumsum(np.diff(self._ticks) * self._lengths[:-1])])

    def seconds(self, ticks: np.ndarray) -> np.ndarray:
        change = np.searchsorted(self._ticks, ticks, side="right") - 1
        return (self._times[change] + (ticks - self._ticks[change]) * self._lengths[change]).astype(
            np.float32
        )


def _rhythms(times: np.ndarray, ends: np.ndarray, pitches: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The onsets of all chords, and of those that no higher note is held over."""
    starts = group_starts(times)
    chords = np.searchsorted(starts, np.arange(len(times)), side="right")
    tops = np.lexsort((-pitches, chords))[starts]
    # Legato notes overlap a little, so the very end of a note hides nothing.
    releases = ends - np.minimum(_LEGATO, (ends - times) / 2)
    on_top, held_pitch, held_until = [], 0, 0.0
    for time, pitch, release in zip(
        times[tops].tolist(), pitches[tops].tolist(), releases[tops].tolist(), strict=True
    ):
        on_top.append(pitch >= held_pitch or time >= held_until)
        if on_top[-1]:
            held_pitch, held_until = pitch, release
    return times[starts], times[starts][on_top]
