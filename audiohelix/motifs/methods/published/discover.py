"""The method as published: the database is cut into chunks in the order it comes, whatever they hold."""

import re
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from itertools import chain

import numpy as np

from audiohelix.motifs.methods.base import Fimo
from audiohelix.motifs.patches import like_the_others, unit
from audiohelix.motifs.settings import Settings
from audiohelix.motifs.steps.features import Library
from audiohelix.motifs.steps.meme import Chunk, Stretch
from audiohelix.motifs.steps.sequences import MASKED, Database
from audiohelix.run.model import Pattern
from audiohelix.sequencing.fasta import IndexedFasta
from audiohelix.suite.alphabet import MASK
from audiohelix.suite.meme import MAX_WIDTH, MemeOptions
from audiohelix.suite.seg import SegOptions

FEATURES = "mfcc-60"
"""The letters ignore loudness. With a deeper floor, a faint background takes the letters of the events."""
TRAINING_FRAMES = 20_000
CHUNK_LETTERS = 2500
"""MEME's time grows with the square of this."""
MOTIFS_A_CHUNK = 4
MAX_E_VALUE = 0.05
SEG = SegOptions(12, 1.0, 1.3)


class ChunksInOrder:
    def __init__(self, library: Library, settings: Settings) -> None:
        self._library, self._settings = library, settings

    def training_frames(self) -> np.ndarray:
        return self._library.sample(TRAINING_FRAMES)

    def chunks(self, database: Database) -> list[Chunk]:
        """A stretch that is cut at a chunk's edge overlaps by a motif's width, so no site is parted."""
        library, settings, step = self._library, self._settings, database.letters_per_frame
        fewest, most = settings.frame_limits(library.analysis)
        widest = min(most if settings.max_duration else max(50, fewest), MAX_WIDTH // step)
        narrowest = min(fewest if settings.min_duration else 8, widest)
        size = CHUNK_LETTERS // step

        groups: list[list[Stretch]] = [[]]
        room = size
        for file, start, end in _unmasked(library, database, narrowest):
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
                    MOTIFS_A_CHUNK,
                    narrowest * step,
                    min(widest, max(lengths)) * step,
                    min_sites=settings.min_sites,
                    max_sites=max(50, settings.min_sites),
                    seed=settings.seed,
                    max_e_value=MAX_E_VALUE,
                )
                chunks.append(Chunk(stretches, options))
        return chunks

    def confirm(self, found: Sequence[Sequence[Pattern]], fimo: Fimo) -> list[Pattern]:
        """MEME's motifs as they are, by E-value. Their sites are compared by sound only to tell the user."""
        fewest, _ = self._settings.frame_limits(self._library.analysis)
        kept = [
            pattern
            for pattern in chain.from_iterable(found)
            if pattern.e_value <= MAX_E_VALUE and pattern.length >= fewest
        ]
        kept.sort(key=lambda pattern: pattern.e_value)
        return [_described(pattern, self._library) for pattern in kept[: self._settings.max_motifs]]


def _described(pattern: Pattern, library: Library) -> Pattern:
    hits = pattern.hits.copy()
    patches = library.patches(hits["file"], hits["start"], pattern.length)
    hits["similarity"] = like_the_others(patches)
    # MEME's p-values are of sites that made the PWM. A new site is held to half their digits.
    max_p_value = min(1e-6, float(hits["p_value"].max()) ** 0.5)
    return replace(pattern, hits=hits, template=unit(patches).mean(axis=0), max_p_value=max_p_value)


def _unmasked(library: Library, database: Database, fewest: int) -> Iterator[Stretch]:
    step = database.letters_per_frame
    with closing(IndexedFasta(database.folder / MASKED)) as index:
        for file, length in enumerate(library.lengths.tolist()):
            for run in re.finditer(f"[^{MASK}]+", index.stretch(file, 0, length * step)):
                start, end = -(-run.start() // step), run.end() // step
                if end - start >= fewest:
                    yield Stretch(file, start, end)
