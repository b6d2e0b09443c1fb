"""What `align` returns, and the links between pairs of files that it is made from. Times are in seconds."""

from dataclasses import dataclass, replace
from typing import NamedTuple


@dataclass(frozen=True)
class AlignedPiece:
    """A stretch of a recording that has no pause or cut in it."""

    start: float
    """In the file."""
    end: float
    offset: float
    """The piece's start on its group's clock."""


@dataclass(frozen=True)
class AlignedFile:
    """Where one recording lies on the clock of its group."""

    file: str
    """The path as it was given."""
    group: int
    """From 1. Files that overlap, directly or through others, share a group."""
    offset: float
    """The file's start on its group's clock, which is 0 at the group's earliest start."""
    confidence: float
    """From 0 to 1: how firmly the file is tied to its group. 0 for a file that is alone."""
    duration: float
    drift_ppm: float | None
    """How much faster its clock runs than the group's. None where too little overlaps to tell."""
    pieces: tuple[AlignedPiece, ...] = ()
    """One for the whole file, or more if it was paused or cut. The first has the file's `offset`."""

    @property
    def speed(self) -> float:
        """The file's seconds in one second of its group's clock."""
        return 1 + (self.drift_ppm or 0.0) / 1e6


@dataclass(frozen=True)
class Alignment:
    """Recordings in groups that overlap, each group with one clock."""

    files: tuple[AlignedFile, ...]
    """In the order given."""

    @property
    def groups(self) -> tuple[tuple[AlignedFile, ...], ...]:
        """The files of group 1, of group 2 and so on, each by offset."""
        by_offset = sorted(self.files, key=lambda file: file.offset)
        numbers = sorted({file.group for file in self.files})
        return tuple(tuple(file for file in by_offset if file.group == number) for number in numbers)


Span = tuple[float, float]


class Seam(NamedTuple):
    """Where in one of two files they stop agreeing at one lag, and start to at the next."""

    time: float
    extra: float
    """The length of what this file has from `time` on and the other lacks. It is 0 in one of the two."""
    is_silent: bool
    """Whether that is digital silence, or if there is none, whether `time` lies in digital silence."""


@dataclass(frozen=True)
class Link:
    """One moment in two files, before any cut."""

    first_time: float
    second_time: float
    confidence: float
    drift: float | None = None
    """The second file's seconds in one second of the first, less 1."""
    doubt: str | None = None
    """What a user should be warned of. It completes a sentence that starts with the two names."""
    parts: tuple[tuple[Span, Span], ...] = ()
    """The stretches that match without a cut, each as it lies in the two files. Without any, all does."""
    cuts: tuple[tuple[Seam, Seam], ...] = ()
    """One between each part and the next."""

    def turned(self) -> "Link":
        """The same link from the second file to the first."""
        return replace(
            self,
            first_time=self.second_time,
            second_time=self.first_time,
            drift=None if self.drift is None else 1 / (1 + self.drift) - 1,
            parts=tuple((second, first) for first, second in self.parts),
            cuts=tuple((second, first) for first, second in self.cuts),
        )

    def sped_up(self, speed: float) -> "Link":
        """The same link to a second file that plays `speed` times as fast."""
        return replace(
            self,
            second_time=self.second_time / speed,
            drift=(1 + (self.drift or 0.0)) / speed - 1,
            parts=tuple((first, (start / speed, end / speed)) for first, (start, end) in self.parts),
            cuts=tuple(
                (first, Seam(second.time / speed, second.extra / speed, second.is_silent))
                for first, second in self.cuts
            ),
        )


Pair = tuple[int, int]
