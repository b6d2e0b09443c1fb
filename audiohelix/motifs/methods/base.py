"""What a method gives the pipeline."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from audiohelix.audio.features.spectrogram import Analysis
from audiohelix.audio.finding.files import AudioFile
from audiohelix.motifs.settings import MOST_MOTIFS
from audiohelix.motifs.steps.dictionary import Learning, mean_spectra
from audiohelix.motifs.steps.features import Library
from audiohelix.motifs.steps.fimo import Fimo
from audiohelix.motifs.steps.meme import Chunk, Meme
from audiohelix.motifs.steps.sequences import Database
from audiohelix.motifs.steps.sites import Bands, Findings, whole_band
from audiohelix.motifs.steps.spectra import Audio
from audiohelix.motifs.steps.text import Text
from audiohelix.run.model import Pattern
from audiohelix.run.results import Motif
from audiohelix.runners.base import Runner
from audiohelix.sequencing.dictionary import Dictionary
from audiohelix.suite.seg import SegOptions

Read = Callable[[Audio, Runner], Library]
ListSounds = Callable[[Library, Sequence[Pattern], Runner], np.ndarray]
"""Gives a record of `SOUND` for every sound in the library."""


class Proposal(Protocol):
    """What a method has made of one library."""

    def training_frames(self) -> np.ndarray:
        """What the dictionary is learned from."""

    def chunks(self, database: Database) -> list[Chunk]:
        """What MEME is given."""

    def confirm(self, found: Sequence[Sequence[Pattern]], fimo: Fimo) -> list[Pattern]:
        """The motifs to report, best first, from those that MEME found in each chunk."""


@dataclass(frozen=True)
class Method:
    analysis: Analysis
    read: Read
    propose: Callable[[Library, Runner], Proposal]
    learning: Learning
    parameters: Sequence[object]
    """The instances of parameter classes that it works by, for the run's record."""
    seg: SegOptions | None = None
    """None masks nothing."""
    bands: Bands = whole_band
    """For patterns that bring no boxes of their own."""
    legend: Callable[[Library, Dictionary], np.ndarray] = mean_spectra
    """Gives the spectrum that each letter stands for."""
    folder: str = ""
    """Where in the run its letters are kept. The first method's are at the top."""
    sounds: ListSounds | None = None
    files: Collection[AudioFile] | None = None
    """Those that it listens to, if not all. The others are in its library too, with no frames."""


@dataclass(frozen=True)
class TextMethod:
    """A method that spells the audio in letters of its own, and may build on what others have found."""

    spell: Callable[[Audio, Runner, Sequence[Findings]], Text | None]
    """None where the audio has nothing for it. The run then has no such reading."""
    find: Callable[[Text, Meme, Fimo, Runner], tuple[list[Pattern], Mapping[str, Any]]]
    """Gives the motifs to report, best first, and what `scan` needs beyond the text's `learned`."""
    parameters: Sequence[object]
    folder: str


class Scanner(NamedTuple):
    """How a method finds its stored motifs in other audio."""

    read: Read
    find: Callable[[Library, Sequence[Pattern], Fimo, Runner], list[Pattern]]
    parameters: Sequence[object]
    bands: Bands = whole_band
    sounds: ListSounds | None = None


class TextScanner(NamedTuple):
    spell: Callable[[Audio, Runner, Mapping[int, Motif]], Text]
    """It is given the motifs that the earlier readings have found, by their stored ranks."""
    find: Callable[[Text, Sequence[Pattern], Fimo, Runner], list[Pattern]]
    parameters: Sequence[object]


class Plan(NamedTuple):
    methods: Sequence[Method | TextMethod]
    """One, or for each band in turn those for copies, words, takes and phrases of song."""
    max_motifs: int = MOST_MOTIFS
    parameters: Sequence[object] = ()
    """Those that are no one method's."""
