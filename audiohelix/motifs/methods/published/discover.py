"""The method as published: the database is cut into chunks in the order it comes, whatever they hold.

MEME decides every motif, its width and its sites.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain

import numpy as np

from audiohelix.motifs.methods.published.parameters import PAPER
from audiohelix.motifs.settings import Settings
from audiohelix.motifs.steps.features import Library
from audiohelix.motifs.steps.fimo import Fimo
from audiohelix.motifs.steps.meme import Chunk, Stretch
from audiohelix.motifs.steps.sequences import Database
from audiohelix.run.model import Pattern
from audiohelix.suite.alphabet import MASK
from audiohelix.suite.meme import MAX_WIDTH, MemeOptions
from audiohelix.suite.seg import SegOptions
from audiohelix.toolbox.distance.cosine import leave_one_out_cosines, unit_patches

FEATURES = "mfcc-60"
"""The letters ignore loudness. With a deeper floor, a faint background takes the letters of the events."""
SEG = SegOptions(12, 1.0, 1.3)


class ChunksInOrder:
    def __init__(self, library: Library, settings: Settings) -> None:
        self._library, self._settings = library, settings

    def training_frames(self) -> np.ndarray:
        return self._library.sample(PAPER.training_frames)

    def chunks(self, database: Database) -> list[Chunk]:
        """A stretch that is cut at a chunk's edge overlaps by a motif's width, so no site is parted."""
        library, settings, step = self._library, self._settings, database.letters_per_frame
        fewest, most = settings.frame_limits(library.analysis)
        widest = min(most if settings.max_duration else max(50, fewest), MAX_WIDTH // step)
        narrowest = min(fewest if settings.min_duration else 8, widest)
        size = PAPER.chunk_letters // step

        groups: list[list[Stretch]] = [[]]
        room = size
        for file, start, end in _unmasked(database, narrowest):
            while end - start > room:
                if room > 2 * widest:
                    groups[-1].append(Stretch(file, start, start + room))
                    start += room - widest
                groups.append([])
                room = size
            groups[-1].append(Stretch(file, start, end))
            room -= end - start

        chunks = []
        for stretches in groups:
            lengths = [end - start for _, start, end in stretches]
            if sum(length // narrowest for length in lengths) >= 2 * settings.min_sites:
                options = MemeOptions(
                    "anr",
                    PAPER.motifs_per_chunk,
                    narrowest * step,
                    min(widest, max(lengths)) * step,
                    min_sites=settings.min_sites,
                    max_sites=max(50, settings.min_sites),
                    seed=settings.seed,
                    max_e_value=PAPER.max_e_value,
                )
                chunks.append(Chunk(stretches, options))
        return chunks

    def confirm(self, found: Sequence[Sequence[Pattern]], fimo: Fimo) -> list[Pattern]:
        """MEME's motifs as they are, by E-value. Their sites are compared by sound only to tell the user."""
        fewest, _ = self._settings.frame_limits(self._library.analysis)
        kept = [
            pattern
            for pattern in chain.from_iterable(found)
            if pattern.e_value <= PAPER.max_e_value and pattern.length >= fewest
        ]
        kept.sort(key=lambda pattern: pattern.e_value)
        return [_described(pattern, self._library) for pattern in kept[: self._settings.max_motifs]]


def _described(pattern: Pattern, library: Library) -> Pattern:
    hits = pattern.hits.copy()
    patches = library.patches(hits["file"], hits["start"], pattern.length)
    hits["similarity"] = leave_one_out_cosines(patches)
    # MEME's p-values are of sites that made the PWM. A new site is held to half their digits.
    max_p_value = min(1e-6, float(hits["p_value"].max()) ** 0.5)
    return replace(pattern, hits=hits, template=unit_patches(patches).mean(axis=0), max_p_value=max_p_value)


def _unmasked(database: Database, fewest: int) -> Iterator[Stretch]:
    step = database.letters_per_frame
    for file, sequence in enumerate(database.masked):
        for run in re.finditer(f"[^{MASK}]+", sequence):
            start, end = -(-run.start() // step), run.end() // step
            if end - start >= fewest:
                yield Stretch(file, start, end)
