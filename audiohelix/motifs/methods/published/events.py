"""The method as published: MEME sees the whole recordings, and its sites are the events."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from audiohelix.motifs.event_settings import EventSettings
from audiohelix.motifs.methods.published.discover import ChunksInOrder
from audiohelix.motifs.methods.published.parameters import PAPER
from audiohelix.motifs.steps.features import Library
from audiohelix.motifs.steps.fimo import Fimo
from audiohelix.motifs.steps.meme import Chunk, Stretch
from audiohelix.motifs.steps.sequences import Database
from audiohelix.run.model import Pattern
from audiohelix.suite.meme import MemeOptions

logger = logging.getLogger(__name__)


class WholeRecordings:
    def __init__(self, library: Library, settings: EventSettings) -> None:
        self._library, self._settings = library, settings

    def training_frames(self) -> np.ndarray:
        return self._library.sample(PAPER.training_frames)

    def chunks(self, database: Database) -> list[Chunk]:
        step, chunks = database.letters_per_frame, []
        for stretches in _packed(self._library.lengths.tolist()):
            lengths = [end - start for _, start, end in stretches]
            room = sum(length // PAPER.min_event_frames for length in lengths)
            if room >= 2:
                options = MemeOptions(
                    "anr",
                    self._settings.classes or PAPER.motifs_per_chunk,
                    PAPER.min_event_frames * step,
                    min(PAPER.max_event_frames, max(lengths), sum(lengths) // 2) * step,
                    max_sites=min(PAPER.max_event_sites, room),
                    markov_order=0,  # Order 1 expects runs of one letter, which many events are.
                    seed=self._settings.seed,
                    max_e_value=PAPER.max_e_value,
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
                *(
                    PAPER.event_chunk_frames * self._library.analysis.hop_seconds,
                    len(found),
                    settings.max_motifs,
                ),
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
        if length >= PAPER.min_event_frames:
            edges = np.linspace(0, length, -(-length // PAPER.event_chunk_frames) + 1).astype(int).tolist()
            for start, end in pairwise(edges):
                if end - start > room:
                    chunks.append([])
                    room = PAPER.event_chunk_frames
                chunks[-1].append(Stretch(file, start, min(length, end + PAPER.max_event_frames)))
                room -= end - start
    return chunks
