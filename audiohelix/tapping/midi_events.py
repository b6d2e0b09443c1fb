"""Read the events of a standard MIDI file as forgivingly as players do.

symusic and mido stop at, or lose notes to, faults that are common in old collections: a wrong count or
length of tracks, running status after other events, a track with no end, and notes that are never released.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

HEADER_BYTES = 14

_TRACK, _END = b"MTrk", b"\xff\x2f\0"
_NOTE_ON, _PROGRAM, _PITCH_BEND, _SYSEX, _ESCAPE, _META = 0x90, 0xC0, 0xE0, 0xF0, 0xF7, 0xFF
_TEXT, _TRACK_NAME, _END_OF_TRACK, _TEMPO = 0x01, 0x03, 0x2F, 0x51
# These belong on a cable and not in a file. The other system messages have no data.
_SYSTEM_DATA_BYTES = {0xF1: 1, 0xF2: 2, 0xF3: 1}
_LONGEST_WAIT = 2**32


class UnreadableMidi(Exception):
    """The message is the reason, without the file's name."""


@dataclass
class Track:
    """Times are ticks."""

    notes: dict[int, list[list[int]]] = field(default_factory=lambda: defaultdict(list))
    """For each channel from 0, in order of time: start, end and pitch. A note never released ends at -1."""
    tempos: list[tuple[int, int]] = field(default_factory=list)
    """When each begins, and its microseconds a quarter note."""
    name: bytes = b""
    texts: list[bytes] = field(default_factory=list)
    is_damaged: bool = False
    """Some of its bytes made no sense, so notes may be missing."""


def read_tracks(content: bytes) -> Iterator[Track]:
    """Every track that is there, whatever the header counts and whatever lies between them."""
    place = HEADER_BYTES
    while (place := content.find(_TRACK, place)) >= 0:
        start = place + 8
        place = _track_end(content, start, start + int.from_bytes(content[place + 4 : start]))
        yield _track(content[start:place])


def _track_end(content: bytes, start: int, stated: int) -> int:
    """The stated length counts for less than the marks that end one track and open the next."""
    following = content.find(_END + _TRACK, start, stated)
    if following >= 0:
        return following + len(_END)
    if stated <= len(content) and content.endswith(_END, start, stated):
        return stated
    following = content.find(_TRACK, start)
    limit = len(content) if following < 0 else following
    if (end := content.rfind(_END, start, limit)) >= 0:
        return end + len(_END)
    if following < 0 and stated > len(content) + len(_END) + 1:
        raise UnreadableMidi("is cut off")
    return max(start, min(stated, limit)) if following < 0 else limit


def _track(data: bytes) -> Track:
    track = Track()
    sounding: dict[int, list[list[int]]] = defaultdict(list)
    place = tick = running = event = 0
    try:
        while place < len(data):
            event = place
            if (wait := data[place]) < 0x80:
                place += 1
            else:
                wait, place = _quantity(data, place)
            tick += wait
            if (status := data[place]) >= 0x80:
                place += 1
            elif not (status := running):
                track.is_damaged = True
                continue
            if status >= _SYSEX:
                place = _system_event(data, place, status, tick, track)
                continue
            running = status
            if status < _NOTE_ON + 16:
                channel, pitch, velocity = status & 15, data[place] & 127, data[place + 1]
                held = sounding[channel << 7 | pitch]
                if status >= _NOTE_ON and velocity:
                    held.append(note := [tick, -1, pitch])
                    track.notes[channel].append(note)
                elif held:
                    # A release right on a new note is for the one before it. Any older were never released.
                    is_repeat = len(held) > 1 and held[-1][0] == tick
                    held[-1 - is_repeat][1] = tick
                    del held[: len(held) - is_repeat]
            place += 1 if _PROGRAM <= status < _PITCH_BEND else 2
    except IndexError:
        track.is_damaged |= len(data) - event > len(_END) + 4
    return track


def _system_event(data: bytes, place: int, status: int, tick: int, track: Track) -> int:
    """Keep what it says of the track, and give the place after it."""
    if status not in (_META, _SYSEX, _ESCAPE):
        return place + _SYSTEM_DATA_BYTES.get(status, 0)
    kind = data[place] if status == _META else None
    length, place = _quantity(data, place + (status == _META))
    if place + length > len(data):
        raise IndexError
    payload = data[place : place + length]
    if kind == _TEMPO and (microseconds := int.from_bytes(payload[:3])):
        track.tempos.append((tick, microseconds))
    elif kind == _TRACK_NAME:
        track.name = track.name or payload
    elif kind == _TEXT:
        track.texts.append(payload)
    elif kind == _END_OF_TRACK and not data.endswith(_END):
        return len(data)
    return place + length


def _quantity(data: bytes, place: int) -> tuple[int, int]:
    """A number of any length, seven bits a byte, and the place after it."""
    value = 0
    while data[place] >= 0x80:
        value = (value | data[place] & 0x7F) << 7
        place += 1
        if value >= _LONGEST_WAIT:
            raise IndexError
    return value | data[place], place + 1
