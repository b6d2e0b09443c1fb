"""The method as published: MEME sees the whole recording, and its sites are the events."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from audiohelix.motifs.event_settings import EventSettings
from audiohelix.motifs.methods.base import Fimo
from audiohelix.motifs.methods.published.discover import MAX_E_VALUE, TRAINING_FRAMES, ChunksInOrder
from audiohelix.motifs.settings import SHORTEST_FRAMES
from audiohelix.motifs.steps.features import Library
from audiohelix.motifs.steps.meme import Chunk, Stretch
from audiohelix.motifs.steps.sequences import Database
from audiohelix.run.model import Pattern
from audiohelix.suite.meme import MemeOptions

CHUNK_FRAMES = 4000
"""MEME's time grows with the square of this. The papers' recordings, of up to 15 s, fit in one chunk."""

_NARROWEST, _WIDEST = 8, 50
"""In letters. These are MEME's own limits, as the papers name none."""
_MOTIFS = 4
_MOST_SITES = 30


class WholeRecording:
    def __init__(self, library: Library, settings: EventSettings) -> None:
        self._library, self._settings = library, settings

    def training_frames(self) -> np.ndarray:
        return self._library.sample(TRAINING_FRAMES)

    def chunks(self, database: Database) -> list[Chunk]:
        step, length = database.letters_per_frame, len(self._library.frames)
        narrowest = max(_NARROWEST // step, SHORTEST_FRAMES)
        widest = min(max(_WIDEST // step, narrowest), length // 2)
        if widest < narrowest:
            return []
        options = MemeOptions(
            "anr",
            self._settings.classes or _MOTIFS,
            narrowest * step,
            widest * step,
            max_sites=min(_MOST_SITES, length // narrowest),
            seed=self._settings.seed,
            max_e_value=MAX_E_VALUE,
        )
        edges = np.linspace(0, length, -(-length // CHUNK_FRAMES) + 1).astype(int).tolist()
        return [
            Chunk([Stretch(0, start, min(length, end + widest))], options) for start, end in pairwise(edges)
        ]

    def confirm(self, found: Sequence[Sequence[Pattern]], fimo: Fimo) -> list[Pattern]:
        """MEME's motifs by E-value, as the published `discover` gives them."""
        settings = self._settings.shared()
        settings = replace(settings, max_motifs=self._settings.classes or settings.max_motifs)
        return ChunksInOrder(self._library, settings).confirm(found, fimo)
