"""What a search for textures returns. Times are seconds from the start of the file."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Segment:
    """An unbroken stretch of one texture."""

    start: float
    end: float
    texture: int
    """The rank of its texture."""

    @property
    def duration(self) -> float:
        return self.end - self.start


@dataclass(frozen=True)
class Texture:
    """One kind of sound, and where it is heard."""

    rank: int
    """From 1, by how long it is heard; in the paper's method, by its eigenvalue."""
    segments: tuple[Segment, ...]
    typical: Segment
    """The stretch that stands for it best."""
    clip: Path
    """That stretch as a WAV file."""

    @property
    def duration(self) -> float:
        """How long it is heard in all."""
        return sum(segment.duration for segment in self.segments)


@dataclass(frozen=True)
class TextureAnalysis:
    """The textures of one piece, and the files written for them."""

    file: str
    """The recording's name."""
    duration: float
    textures: tuple[Texture, ...]
    note: str | None
    """Why there are fewer textures than one might expect: the file is silent or very short, for example."""
    summary: Path | None
    """A WAV file of a few seconds of each texture, if there is any."""
    report: Path

    @property
    def segments(self) -> tuple[Segment, ...]:
        """Those of all textures, in order of time. They do not overlap, and silence lies in none."""
        every = (segment for texture in self.textures for segment in texture.segments)
        return tuple(sorted(every, key=lambda segment: segment.start))
