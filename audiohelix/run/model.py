"""Motifs in frames, as a method works on them and `scan` needs them. `results.py` has them in seconds."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from audiohelix.audio.features.spectrogram import Analysis
from audiohelix.run.results import Alphabet, Hearing, Kind
from audiohelix.sequencing.dictionary import Dictionary

BOX = np.dtype([*[(name, float) for name in ("start", "end", "low_hz", "high_hz")], ("position", float, 2)])
"""Where a hit lies in its recording, in frames and Hz, and on the report's map, which is NaN if nowhere."""
SOUND = np.dtype(
    [("file", np.int64), *[(x, float) for x in ("start", "end", "low_hz", "high_hz", "novelty")]]
)
"""A sound that a method cut out: its recording's number, its box in frames and Hz, and `Sound.novelty`."""


SONG, SPEECH = "song", "speech"
"""The features of the readings for phrases, whose letters are syllables or runs of frames."""


def as_significance(surprisal: float) -> float:
    """From nats to minus log10 of a chance. Sites are never independent enough to bear out more than 100."""
    return round(min(100.0, float(surprisal / np.log(10))), 1)


@dataclass(frozen=True, eq=False)
class Pattern:
    pwm: np.ndarray
    e_value: float
    site_count: int
    """The number of sites behind the PWM."""
    chunk: str
    hits: np.ndarray
    length: int
    pwm_offset: int = 0
    """Frames from a hit's start to the PWM's first column."""
    template: np.ndarray | None = None
    """The mean features of its sites, `length` x features. For takes, the records of its exemplars."""
    min_similarity: float = -1.0
    """What a new site needs against the template."""
    max_p_value: float = 1.0
    """What a new site needs against the PWM."""
    significance: float | None = None
    kind: Kind = "copy"
    stretch: float = 1.0
    """How many frames of a typical site one frame of the PWM stands for."""
    boxes: np.ndarray | None = None
    """A `BOX` for each hit, where the hits differ in length."""
    reading: int = 0
    """Which of its model's readings it belongs to."""
    letter_starts: np.ndarray | None = None
    """Hits x width, for a phrase of syllables: the frames from a hit's start to each of its letters."""


@dataclass(frozen=True, eq=False)
class Reading:
    """One way to write audio as letters. `discover` has those for copies, takes and phrases."""

    folder: str
    """Where in the run its files are. That is the top for the first."""
    analysis: Analysis
    features: str
    dictionary: Dictionary
    background: bytes
    alphabet: Alphabet
    learned: Mapping[str, Any] = field(default_factory=dict)
    """Arrays and plain JSON values that its features need, to read other audio as they read the run's."""


@dataclass(frozen=True, eq=False)
class Model:
    """What it takes to find a run's motifs in other audio."""

    readings: list[Reading]
    patterns: list[Pattern]
    """In order of rank."""

    def hearings(self) -> tuple[Hearing, ...]:
        return tuple(
            Hearing(
                each.analysis.low,
                each.analysis.high,
                each.analysis.hop_seconds,
                each.features,
                each.dictionary.coding.letters_per_frame,
                each.folder,
            )
            for each in self.readings
            if each.features not in (SONG, SPEECH)
        )
