"""Each chunk is made of the takes of one sound, drawn out to one length."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from audiohelix.common.progress import stage
from audiohelix.motifs.methods.base import Fimo
from audiohelix.motifs.methods.takes import evidence
from audiohelix.motifs.methods.takes.assignment import NONE, Known, assign, learn_sound
from audiohelix.motifs.methods.takes.grouping import group_takes
from audiohelix.motifs.methods.takes.library import TakeLibrary
from audiohelix.motifs.methods.takes.shapes import DETAIL, STEPS
from audiohelix.motifs.methods.takes.similarity import Sounds
from audiohelix.motifs.methods.takes.sites import with_sites
from audiohelix.motifs.settings import Settings
from audiohelix.motifs.steps.features import Library
from audiohelix.motifs.steps.meme import Chunk, Stretch
from audiohelix.motifs.steps.sequences import Database
from audiohelix.run.model import Pattern
from audiohelix.runners.base import Runner
from audiohelix.suite.meme import MemeOptions

_SAMPLE = 8000
"""At most this many takes are grouped at a time. All others are given to the sounds that those show."""
_ROUNDS = 3
_MEME_SITES = 24
_TRAINING_FRAMES = 400


@dataclass(frozen=True)
class Found:
    known: Known
    significance: float | None
    numbers: np.ndarray
    """Its takes in the library, the most typical first."""
    similarities: np.ndarray


def propose(library: Library, runner: Runner, settings: Settings) -> "Takes":
    """Group a sample of the takes, give all takes to the groups, and go on with those that are left."""
    assert isinstance(library, TakeLibrary)
    places = library.places.array
    seconds = (places["end"] - places["start"]) * library.analysis.hop_seconds
    left = np.flatnonzero(
        (seconds >= (settings.min_duration or 0)) & (seconds <= (settings.max_duration or np.inf))
    )
    random, found = np.random.default_rng(settings.seed), []
    with stage("Finding takes"):
        for _ in range(_ROUNDS):
            clear = left[evidence.may_be_sound(places[left])]
            # The clearer a take, the likelier it is drawn, so that a rare call is not lost among ticks.
            order = np.argsort(random.exponential(size=len(clear)) / np.sqrt(places["weight"][clear]))
            sample = np.sort(clear[order[:_SAMPLE]])
            (sounds,) = runner.map(partial(_sounds_among, library), [sample], "Grouping takes")
            labels, similarities = assign(library, left, [known for known, _ in sounds], runner)
            order = np.lexsort((-similarities, labels))
            parts = np.split(order, np.searchsorted(labels[order], np.arange(len(sounds))))[1:]
            found += [
                Found(*sound, left[part], similarities[part])
                for sound, part in zip(sounds, parts, strict=True)
            ]
            if len(sample) == len(clear) or not sounds:
                break
            left = np.setdiff1d(left[labels == NONE], sample)
    fewest = max(settings.min_sites, evidence.FEWEST_TAKES)
    found = [each for each in found if len(each.numbers) >= fewest]
    found.sort(key=lambda each: -float(np.sqrt(places["weight"][each.numbers]) @ each.similarities**2))
    return Takes(library, found[: settings.max_motifs], runner, settings.seed)


def _sounds_among(library: TakeLibrary, numbers: np.ndarray) -> list[tuple[Known, float]]:
    if len(numbers) < evidence.FEWEST_TAKES:
        return []
    takes = library.takes(numbers)
    groups = [takes[np.sort(each)] for each in group_takes(Sounds.of(takes))]
    groups = [each for each in groups if len(each) >= evidence.FEWEST_TAKES and evidence.stands_out(each)]
    judged = [(each, evidence.significance(each, library.analysis.bands, len(groups))) for each in groups]
    return [(learn_sound(each), significance) for each, significance in judged if significance > 0]


@dataclass(frozen=True)
class Takes:
    library: TakeLibrary
    found: Sequence[Found]
    runner: Runner
    seed: int

    def training_frames(self) -> np.ndarray:
        """The steps of each sound's mean shape, so that letters tell sounds apart rather than takes."""
        means = [each.known.exemplars["shape"].mean(axis=0, dtype=np.float32) for each in self.found]
        frames = np.concatenate([np.zeros((1, DETAIL), np.float32), *means])
        frames = np.resize(frames, (max(len(frames), _TRAINING_FRAMES), DETAIL))
        return frames + np.random.default_rng(self.seed).normal(0, 0.03, frames.shape)

    def chunks(self, database: Database) -> list[Chunk]:
        options = MemeOptions("oops", 1, STEPS, STEPS, markov_order=0, seed=self.seed)
        chunks = []
        for each in self.found:
            hits = self.library.hits(each.numbers[:: -(-len(each.numbers) // _MEME_SITES)])
            chunks.append(
                Chunk(
                    [Stretch(file, at, at + STEPS) for file, at in hits[["file", "start"]].tolist()], options
                )
            )
        return chunks

    def confirm(self, found: Sequence[Sequence[Pattern]], fimo: Fimo) -> list[Pattern]:
        pairs = [
            (pattern, each) for each, of_chunk in zip(self.found, found, strict=True) for pattern in of_chunk
        ]
        patterns = [self._described(*pair) for pair in pairs]
        sites = [(each.numbers, each.similarities) for _, each in pairs]
        return with_sites(patterns, sites, self.library, fimo, self.runner)

    def _described(self, pattern: Pattern, found: Found) -> Pattern:
        places = self.library.places.array[found.numbers]
        length = float(np.median(places["end"] - places["start"]))
        return replace(
            pattern,
            length=round(length),
            stretch=round(length) / STEPS,
            template=found.known.exemplars,
            min_similarity=found.known.min_similarity,
            significance=found.significance,
            kind="take",
        )
