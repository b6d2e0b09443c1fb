"""The recipe for takes: segment, cluster a sample, test each cluster, and classify all takes.

MEME and FIMO only describe. MEME gives each cluster's PWM, and FIMO each site's p-value.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from audiohelix.common.progress import stage
from audiohelix.motifs.methods.takes.clustering import cluster_takes, cluster_timbres
from audiohelix.motifs.methods.takes.distance import Shapes, by_timbre
from audiohelix.motifs.methods.takes.exemplars import NONE, CallType, classify
from audiohelix.motifs.methods.takes.features import DETAIL, STEPS
from audiohelix.motifs.methods.takes.library import TakeLibrary
from audiohelix.motifs.methods.takes.parameters import TAKES
from audiohelix.motifs.methods.takes.significance import significance
from audiohelix.motifs.methods.takes.sites import with_sites
from audiohelix.motifs.settings import Settings
from audiohelix.motifs.steps.features import Library, within
from audiohelix.motifs.steps.fimo import Fimo
from audiohelix.motifs.steps.meme import ALIGNED_SITES, Chunk, Stretch
from audiohelix.motifs.steps.sequences import Database
from audiohelix.run.model import Pattern
from audiohelix.runners.base import Runner
from audiohelix.suite.meme import MemeOptions
from audiohelix.toolbox.sampling import systematic_sample, weighted_sample


@dataclass(frozen=True)
class Found:
    type: CallType
    significance: float | None
    numbers: np.ndarray
    """Its takes in the library, the most typical first."""
    similarities: np.ndarray


def propose(library: Library, runner: Runner, settings: Settings) -> "Takes":
    assert isinstance(library, TakeLibrary)
    places = library.places.array
    seconds = (places["end"] - places["start"]) * library.analysis.hop_seconds
    left = np.flatnonzero(
        (seconds >= (settings.min_duration or 0)) & (seconds <= (settings.max_duration or np.inf))
    )
    middles = (places["start"] + places["end"])[left] / 2 * library.analysis.hop_seconds
    left = left[~within(library.spoken, places["file"][left], middles)]  # Speech is left to its words.
    random, found = np.random.default_rng(settings.seed), []
    with stage("Finding takes"):
        for _ in range(TAKES.rounds):
            clear = left[places["edge"][left] >= TAKES.min_take_edge_db]
            # The clearer a take, the likelier it is drawn, so that a rare call is not lost among ticks.
            sample = clear[weighted_sample(np.sqrt(places["weight"][clear]), TAKES.sample_size, random)]
            (types,) = runner.map(partial(_types_among, library), [sample], "Clustering takes")
            labels, similarities = classify(library, left, [each for each, _ in types], runner)
            order = np.lexsort((-similarities, labels))
            parts = np.split(order, np.searchsorted(labels[order], np.arange(len(types))))[1:]
            found += [Found(*each, left[at], similarities[at]) for each, at in zip(types, parts, strict=True)]
            if len(sample) == len(clear) or not types:
                break
            left = np.setdiff1d(left[labels == NONE], sample)
    found = [each for each in found if len(each.numbers) >= max(settings.min_sites, TAKES.min_takes)]
    found.sort(key=lambda each: -float(np.sqrt(places["weight"][each.numbers]) @ each.similarities**2))
    return Takes(library, found[: settings.max_motifs], runner, settings.seed)


def _types_among(library: TakeLibrary, numbers: np.ndarray) -> list[tuple[CallType, float]]:
    if len(numbers) < TAKES.min_takes:
        return []
    takes = library.takes(numbers)
    members = cluster_timbres(takes["timbre"]) if by_timbre(takes) else cluster_takes(Shapes.of(takes))
    clusters = [takes[np.sort(each)] for each in members if len(each) >= TAKES.min_takes]
    clusters = [each for each in clusters if np.median(each["edge"]) >= TAKES.min_edge_db]
    tested = [(each, significance(each, library.analysis.bands, len(clusters))) for each in clusters]
    return [(CallType.of(each), score) for each, score in tested if score > 0]


@dataclass(frozen=True)
class Takes:
    library: TakeLibrary
    found: Sequence[Found]
    runner: Runner
    seed: int

    def training_frames(self) -> np.ndarray:
        """The steps of each type's centroid, so that letters tell types apart rather than takes."""
        if not self.found:
            return np.zeros((0, DETAIL))
        means = [each.type.exemplars["shape"].mean(axis=0, dtype=np.float32) for each in self.found]
        frames = np.concatenate([np.zeros((1, DETAIL), np.float32), *means])
        # One type has fewer steps than there are letters, so they are repeated with a little noise.
        frames = np.resize(frames, (max(len(frames), 400), DETAIL))
        return frames + np.random.default_rng(self.seed).normal(0, 0.03, frames.shape)

    def chunks(self, database: Database) -> list[Chunk]:
        options = MemeOptions("oops", 1, STEPS, STEPS, markov_order=0, seed=self.seed)
        aligned = (self.library.hits(systematic_sample(each.numbers, ALIGNED_SITES)) for each in self.found)
        return [
            Chunk([Stretch(file, at, at + STEPS) for file, at in hits[["file", "start"]].tolist()], options)
            for hits in aligned
        ]

    def confirm(self, found: Sequence[Sequence[Pattern]], fimo: Fimo) -> list[Pattern]:
        pairs = [
            (pattern, each) for each, of_chunk in zip(self.found, found, strict=True) for pattern in of_chunk
        ]
        patterns = [self._described(*pair) for pair in pairs]
        sites = [(each.numbers, each.similarities) for _, each in pairs]
        return with_sites(patterns, sites, self.library, fimo, self.runner)

    def _described(self, pattern: Pattern, found: Found) -> Pattern:
        places = self.library.places.array[found.numbers]
        length = round(float(np.median(places["end"] - places["start"])))
        return replace(
            pattern,
            length=length,
            stretch=length / STEPS,
            template=found.type.exemplars,
            min_similarity=found.type.min_similarity,
            significance=found.significance,
            kind="take",
        )
