"""What `align` returns, and the links between pairs of files that it is made from. Times are in seconds."""

from dataclasses import dataclass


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


@dataclass(frozen=True)
class Link:
    """One moment in two files."""

    first_time: float
    second_time: float
    confidence: float
    drift: float | None = None
    """The second file's seconds in one second of the first, less 1."""
    doubt: str | None = None
    """What a user should be warned of. It completes a sentence that starts with the two names."""
