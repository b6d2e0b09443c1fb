"""What a method gives the pipeline."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from audiohelix.audio.features import Analysis
from audiohelix.motifs.steps.dictionary import Learning
from audiohelix.motifs.steps.features import Library
from audiohelix.motifs.steps.meme import Chunk
from audiohelix.motifs.steps.sequences import Database
from audiohelix.run.model import Pattern
from audiohelix.runners.base import Runner
from audiohelix.suite.seg import SegOptions

Fimo = Callable[[Sequence[Pattern]], list[np.ndarray]]
"""Gives, for each pattern, the hits at which its letters occur in the database."""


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
    features: str
    """A key of `steps.features.FEATURES`."""
    learning: Learning
    seg: SegOptions | None
    """None masks nothing."""
    propose: Callable[[Library, Runner], Proposal]
