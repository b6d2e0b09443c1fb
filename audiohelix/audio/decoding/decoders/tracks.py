"""Decode all of a file's sound tracks side by side, as if they were the channels of one."""

from collections.abc import Iterator
from contextlib import ExitStack
from itertools import accumulate, zip_longest
from pathlib import Path

import numpy as np

from audiohelix.audio.decoding.decoders.base import Decoder
from audiohelix.audio.decoding.decoders.container import open_container, sound_tracks
from audiohelix.audio.decoding.decoders.ffmpeg import FfmpegDecoder
from audiohelix.audio.decoding.mixing import windows
from audiohelix.audio.metadata.headers import Header
from audiohelix.audio.problems import UnreadableAudio, warn_once

MOST_TRACKS = 64

_FOREIGN = "is in a coding that AudioHelix cannot decode. Convert it to WAV with its recorder's own program"


def open_tracks(path: Path, header: Header, explain: bool) -> Decoder:
    with ExitStack() as opened:
        container = opened.enter_context(open_container(path, header))
        tracks = sound_tracks(container)
        if not tracks:
            is_foreign = any(track.codec_context is None for track in container.streams.audio)
            raise UnreadableAudio(path, _FOREIGN if is_foreign else "holds no sound that can be decoded")
        if len(tracks) > MOST_TRACKS:
            raise UnreadableAudio(path, f"has {len(tracks)} sound tracks, and the limit is {MOST_TRACKS}")
        rate = max(track.rate for track in tracks)
        decoders = [FfmpegDecoder(path, header, container, 0, rate)]
        # Each track reads the file for itself, so none waits in memory for another, however they are stored.
        for number in range(1, len(tracks)):
            own = opened.enter_context(open_container(path, header))
            decoders.append(FfmpegDecoder(path, header, own, number, rate))
        opened.pop_all()
    if len(decoders) == 1:
        return decoders[0]
    if explain:
        warn_once(path, _explanation([decoder.channels for decoder in decoders]))
    return _Tracks(decoders)


def _explanation(channels: list[int]) -> str:
    ranges = ", ".join(
        str(last) if count == 1 else f"{last - count + 1}-{last}"
        for count, last in zip(channels, accumulate(channels), strict=True)
    )
    return (
        f"has {len(channels)} sound tracks (channels {ranges}), and all that hold sound are heard. "
        "Use --channel to hear one channel alone"
    )


class _Tracks:
    def __init__(self, tracks: list[FfmpegDecoder]) -> None:
        self._tracks = tracks
        self.rate = tracks[0].rate
        self.channels = sum(track.channels for track in tracks)

    @property
    def seeks(self) -> bool:
        return all(track.seeks for track in self._tracks)

    def close(self) -> None:
        for track in self._tracks:
            track.close()

    def duration(self) -> float:
        return max(track.duration() for track in self._tracks)

    def blocks(self, start: int = 0, stop: int | None = None) -> Iterator[np.ndarray]:
        for pieces in zip_longest(*(windows(track.blocks(start), self.rate) for track in self._tracks)):
            yield self._side_by_side(pieces)

    def _side_by_side(self, pieces: tuple[np.ndarray | None, ...]) -> np.ndarray:
        """A track that has ended is silent."""
        joined = np.zeros((max(len(each) for each in pieces if each is not None), self.channels), np.float32)
        first = 0
        for track, piece in zip(self._tracks, pieces, strict=True):
            if piece is not None:
                joined[: len(piece), first : first + track.channels] = piece
            first += track.channels
        return joined
