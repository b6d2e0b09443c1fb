"""From a track's timestamps to places among its samples."""

from collections.abc import Sequence
from dataclasses import dataclass

import av

_LONGEST_GAP_SECONDS = 60


class Clock:
    """Lays stretches of sound end to end, and finds the gaps that their timestamps leave."""

    def __init__(self, origin: float | None, jitter: float, tick: float) -> None:
        self._origin = origin
        self._jitter = jitter
        self._tick = tick
        self.elapsed = 0.0

    def place(self, ticks: int | None, duration: float) -> float:
        """Seconds of silence that belong before this stretch."""
        gap = 0.0
        if ticks is not None:
            timestamp = ticks * self._tick if ticks > 0 else 0.0  # Before zero lies an encoder's delay.
            if self._origin is not None:
                gap = timestamp - self._origin - self.elapsed
            if self._origin is None or not -1 < gap < _LONGEST_GAP_SECONDS:
                # The first timestamp, or a new count where two recordings were joined.
                self._origin, gap = timestamp - self.elapsed, 0.0
        gap = gap if gap > self._jitter else 0.0
        self.elapsed += gap + duration
        return gap


@dataclass(frozen=True)
class Landmark:
    """One of a codec's frames near the start, by which others are placed after a seek."""

    ticks: int
    position: int
    size: int
    samples_per_tick: float
    sizes_vary: bool
    """Ogg's timestamps are exact whatever the frames' sizes. Elsewhere all must have the landmark's."""

    def ticks_at(self, position: int) -> int:
        return self.ticks + round((position - self.position) / self.samples_per_tick)

    def locate(self, frames: Sequence[av.AudioFrame]) -> int | None:
        """The position of the first of some frames in a row, or None if their timestamps stray.

        Matroska rounds timestamps to a millisecond, which counting in whole frames undoes.
        """
        if not frames or frames[0].pts is None:
            return None
        step = 1 if self.sizes_vary else self.size
        first = distance = step * round((frames[0].pts - self.ticks) * self.samples_per_tick / step)
        for frame in frames:
            if frame.pts is None:
                return None
            if abs((frame.pts - self.ticks) * self.samples_per_tick - distance) > self.samples_per_tick:
                return None
            distance += frame.samples
        return self.position + first
