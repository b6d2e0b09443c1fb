"""The method as published: MEME sees the whole recordings, and its sites are the events."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from audiohelix.motifs.event_settings import EventSettings
from audiohelix.motifs.methods.base import Fimo
from audiohelix.motifs.methods.published.discover import MAX_E_VALUE, TRAINING_FRAMES, ChunksInOrder
from audiohelix.motifs.steps.features import Library
from audiohelix.motifs.steps.meme import Chunk, Stretch
from audiohelix.motifs.steps.sequences import Database
from audiohelix.run.model import Pattern
from audiohelix.suite.meme import MemeOptions

logger = logging.getLogger(__name__)

CHUNK_FRAMES = 4000
"""MEME's time grows with the square of this. The papers' recordings, of up to 15 s, fit in one chunk."""

# docs/papers.md has what each of these is worth.
_NARROWEST, _WIDEST = 24, 56
"""In frames. Narrower sites tile an event, and wider ones start in the quiet before it."""
_MOTIFS = 4
_MOST_SITES = 20
"""Given more, MEME makes one motif of two classes."""
_MARKOV_ORDER = 0
"""The second paper's background. Order 1 expects runs of one letter, and many events are such runs."""


class WholeRecordings:
    def __init__(self, library: Library, settings: EventSettings) -> None:
        self._library, self._settings = library, settings

    def training_frames(self) -> np.ndarray:
        return self._library.sample(TRAINING_FRAMES)

    def chunks(self, database: Database) -> list[Chunk]:
        step, chunks = database.letters_per_frame, []
        for stretches in _packed(self._library.lengths.tolist()):
            lengths = [end - start for _, start, end in stretches]
            room = sum(length // _NARROWEST for length in lengths)
            if room >= 2:
                options = MemeOptions(
                    "anr",
                    self._settings.classes or _MOTIFS,
                    _NARROWEST * step,
                    min(_WIDEST, max(lengths), sum(lengths) // 2) * step,
                    max_sites=min(_MOST_SITES, room),
                    markov_order=_MARKOV_ORDER,
                    seed=self._settings.seed,
                    max_e_value=MAX_E_VALUE,
                )
                chunks.append(Chunk(stretches, options))
        return chunks

    def confirm(self, found: Sequence[Sequence[Pattern]], fimo: Fimo) -> list[Pattern]:
        """MEME's motifs by E-value, as the published `discover` gives them."""
        settings = self._settings.shared()
        if len(found) > 1:
            logger.warning(
                "The published method takes %.2g s of sound at a time. Each of these %d parts has motifs of "
                "its own, and the best %d are kept. Leave out --preset paper to find classes across all.",
                *(CHUNK_FRAMES * self._library.analysis.hop_seconds, len(found), settings.max_motifs),
            )
        # Given a limit on the E-value, MEME takes a count of 1 for no count.
        found = [patterns[: self._settings.classes] for patterns in found]
        patterns = ChunksInOrder(self._library, settings).confirm(found, fimo)
        return [replace(pattern, kind="take") for pattern in patterns]


def _packed(lengths: Sequence[int]) -> list[list[Stretch]]:
    """Short recordings share a chunk. A long one is cut evenly, with overlaps so that no site is parted."""
    chunks: list[list[Stretch]] = []
    room = 0
    for file, length in enumerate(lengths):
        if length >= _NARROWEST:
            edges = np.linspace(0, length, -(-length // CHUNK_FRAMES) + 1).astype(int).tolist()
            for start, end in pairwise(edges):
                if end - start > room:
                    chunks.append([])
                    room = CHUNK_FRAMES
                chunks[-1].append(Stretch(file, start, min(length, end + _WIDEST)))
                room -= end - start
    return chunks
