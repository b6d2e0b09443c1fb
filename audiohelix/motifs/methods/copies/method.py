"""The recipe for copies: seed and extend, expand each query, and test the waveforms.

MEME and FIMO decide next to nothing in `discover`. MEME gives each cluster's PWM, and FIMO each site's
p-value. A cluster that SEG mostly masks has no PWM, and is dropped. In `scan`, FIMO proposes every site.
"""

import logging
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from audiohelix.audio.features.contrast import STEPS
from audiohelix.common.progress import stage
from audiohelix.motifs.methods.copies.cluster import Cluster
from audiohelix.motifs.methods.copies.expansion import Expansion
from audiohelix.motifs.methods.copies.extension import best_part
from audiohelix.motifs.methods.copies.gaps import gaps
from audiohelix.motifs.methods.copies.kinds import with_kinds
from audiohelix.motifs.methods.copies.matching import Matcher
from audiohelix.motifs.methods.copies.parameters import COPIES
from audiohelix.motifs.methods.copies.ranking import ranked, surest
from audiohelix.motifs.methods.copies.significance import bonferroni, significance
from audiohelix.motifs.settings import SHORTEST_FRAMES, Settings
from audiohelix.motifs.steps.features import Library
from audiohelix.motifs.steps.fimo import Fimo, with_p_values
from audiohelix.motifs.steps.meme import ALIGNED_SITES, Chunk, Stretch
from audiohelix.motifs.steps.sequences import Database
from audiohelix.run.model import Pattern
from audiohelix.runners.base import Runner
from audiohelix.suite.meme import MAX_WIDTH, MemeOptions
from audiohelix.suite.seg import SegOptions
from audiohelix.toolbox.distance.chance import bartlett_variance, surprisal
from audiohelix.toolbox.sampling import end_to_end_sample, systematic_sample

SEG = SegOptions(12, 0.5, 0.8)
"""Only runs of nearly one letter. SEG's own settings would mask most real sounds."""

log = logging.getLogger(__name__)


def propose(library: Library, runner: Runner, settings: Settings) -> "Copies":
    fewest, most = settings.frame_limits(library.analysis)
    matcher = Matcher(library)
    expansion = Expansion(matcher, runner, most)
    attempts = max(settings.max_motifs, 25) * (4 if len(library.frames) < 2 * COPIES.reel_frames else 8)
    count = round(1.2 * settings.max_motifs) + 4  # Some will turn out to be hiss.

    def best(clusters: list[Cluster], min_sites: int = settings.min_sites) -> list[Cluster]:
        clusters = [each for each in clusters if each.stands(min_sites, fewest, library)]
        return [clusters[at] for at in ranked(clusters, library, count)]

    def shortlist(clusters: list[Cluster], min_sites: int) -> list[Cluster]:
        """The best, and the surest: until the waveforms are compared, takes must not displace copies."""
        clusters = [each for each in clusters if each.stands(min_sites, fewest, library)]
        first = best(clusters, min_sites)
        return first + surest(clusters, library, first)[:count]

    grown, left_out = expansion.from_seeds(settings.seed, attempts)
    with stage("Checking sites", 2) as advance:
        # The last searches may still bring a cluster up to the sites that were asked for.
        clusters = shortlist(grown, min(settings.min_sites, 10) // 2)
        growing = [each for each in clusters if len(each.hits) > 2]  # A pair's mean has been searched for.
        clusters = [each for each in clusters if each not in growing] + expansion.completed(growing)
        clusters = shortlist(clusters, settings.min_sites)
        advance()
        clusters = with_kinds(matcher, runner, clusters, most)
        advance()
    _warn_of(left_out, clusters)
    return Copies(settings, matcher, best(clusters))


def _warn_of(left_out: np.ndarray, clusters: Sequence[Cluster]) -> None:
    """Where no seed that was tried led to a copy, as in song, only an exact match promises one."""
    promising = any(each.kind == "copy" for each in clusters)
    least = COPIES.faint_similarity if promising else COPIES.exact_similarity
    if count := np.count_nonzero(left_out["similarity"] >= least):
        log.warning(
            "The search for copies left close matches untried: %s. Raise --max-motifs to try more.",
            f"{count:,}",
        )


def scan(library: Library, patterns: Sequence[Pattern], fimo: Fimo, runner: Runner) -> list[Pattern]:
    """Stored patterns with their sites in this library: FIMO's matches that also sound right."""
    work = zip(patterns, fimo(patterns), strict=True)
    found = runner.map(partial(_sounding_alike, library), work, "Checking sites")
    return [replace(pattern, hits=hits) for pattern, hits in zip(patterns, found, strict=True)]


def _sounding_alike(library: Library, work: tuple[Pattern, np.ndarray]) -> np.ndarray:
    (pattern, matches), matcher = work, Matcher(library)
    if pattern.template is None or not len(matches):
        return matches
    hits = matcher.best_fits(pattern.template, matches, pattern.min_similarity)
    if pattern.significance is None:
        return hits
    # The template is a mean of so many sites, and keeps that share of what is each one's own.
    shared = np.square(pattern.template).sum(axis=1)[None] - 1 / (pattern.site_count * pattern.length)
    stand = np.zeros(len(hits), bool)
    for part in matcher.batches(len(hits), pattern.length):
        patches = matcher.patches(hits[part], pattern.length)
        surprisals = surprisal(hits["similarity"][part], bartlett_variance(pattern.template, patches))
        products = np.einsum("hfb,fb->hf", patches, pattern.template)
        whole = ~gaps(library, hits[part], products, shared).any(axis=1)
        stand[part] = whole & (surprisals > bonferroni(len(library.frames)))
    return hits[stand]


class Copies:
    """The proposal. It keeps the order of its clusters."""

    def __init__(self, settings: Settings, matcher: Matcher, clusters: Sequence[Cluster]) -> None:
        self._settings, self._matcher, self._clusters = settings, matcher, clusters
        # MEME needs two sequences, so an example that has no site stands twice.
        doubled = [each if each.hits[1:].size else each.with_sites(np.zeros(2, int)) for each in clusters]
        self._cores = [each.spanning(*best_part(matcher, each, COPIES.max_pwm_frames)) for each in doubled]

    def training_frames(self) -> np.ndarray:
        """Mostly the means of the clusters, so that the letters are those of the sounds that repeat."""
        library = self._matcher.library
        means = [
            x.template(self._matcher) * np.sqrt(x.length * library.analysis.bands) * STEPS
            for x in self._cores
        ]
        sample = library.sample(20_000)
        return np.concatenate(
            [*means, systematic_sample(sample[sample.any(axis=1)], 200) / 2], dtype=np.float32
        )

    def chunks(self, database: Database) -> list[Chunk]:
        step, most = (
            database.letters_per_frame,
            self._settings.frame_limits(self._matcher.library.analysis)[1],
        )
        chunks = []
        for core in self._cores:
            sites = _aligned(core)[["file", "start"]].tolist()
            widest = min(core.length + 2, most, MAX_WIDTH // step)
            narrowest = min(max(SHORTEST_FRAMES, 2 * core.length // 3), widest)
            options = MemeOptions(
                "oops", 1, narrowest * step, widest * step, markov_order=0, seed=self._settings.seed
            )
            chunks.append(Chunk([Stretch(file, at - 3, at + core.length + 3) for file, at in sites], options))
        return chunks

    def confirm(self, found: Sequence[Sequence[Pattern]], fimo: Fimo) -> list[Pattern]:
        pairs = zip(self._clusters, found, strict=True)
        patterns = [self._described(pattern, cluster) for cluster, of_chunk in pairs for pattern in of_chunk]
        return with_p_values(patterns[: self._settings.max_motifs], fimo)

    def _described(self, pattern: Pattern, cluster: Cluster) -> Pattern:
        frame_count = len(self._matcher.library.frames)
        # MEME has put its motif once in each site that it was given.
        ours, theirs = (
            np.sort(x, order=["file", "start"])["start"] for x in (_aligned(cluster), pattern.hits)
        )
        return replace(
            pattern,
            hits=cluster.hits,
            length=cluster.length,
            pwm_offset=int(np.median(theirs - ours)),
            template=cluster.template(self._matcher),
            min_similarity=cluster.min_similarity(frame_count),
            max_p_value=min(COPIES.max_p_value, COPIES.max_chance_matches / frame_count),
            significance=max(0, significance(cluster.surprisals, frame_count))
            if cluster.hits[1:].size
            else None,
            kind=cluster.kind,
        )


def _aligned(cluster: Cluster) -> np.ndarray:
    """From the best site to the poorest, so that the PWM allows for every way the sound is quantised."""
    return end_to_end_sample(cluster.hits, ALIGNED_SITES)
