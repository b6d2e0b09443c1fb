"""Each chunk is made of stretches that resemble each other."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import chain

import numpy as np

from audiohelix.audio.features.contrast import STEPS
from audiohelix.common.progress import stage
from audiohelix.motifs.hits import moved
from audiohelix.motifs.methods.copies.extent import best_part
from audiohelix.motifs.methods.copies.group import CLEAN, TEMPLATE_SITES, Group
from audiohelix.motifs.methods.copies.growth import Growth
from audiohelix.motifs.methods.copies.kinds import with_kinds
from audiohelix.motifs.methods.copies.ranking import distinct, ranked
from audiohelix.motifs.methods.copies.seeds import find_seeds
from audiohelix.motifs.methods.copies.significance import significance
from audiohelix.motifs.methods.copies.similarity import Matcher
from audiohelix.motifs.settings import SHORTEST_FRAMES, Settings
from audiohelix.motifs.steps.features import Library
from audiohelix.motifs.steps.fimo import NEAR
from audiohelix.motifs.steps.meme import Chunk, Stretch
from audiohelix.motifs.steps.sequences import Database
from audiohelix.run.model import Pattern
from audiohelix.runners.base import Runner
from audiohelix.suite.meme import MAX_WIDTH, MemeOptions
from audiohelix.suite.seg import SegOptions

MAX_P_VALUE = 3e-3
"""For `scan`, where FIMO only proposes, and so may be generous: the sound decides."""

_CHANCE_PROPOSALS = 10_000
_WIDEST = 40
"""MEME sees at most this many frames of a long sound. Its sites are then followed to their ends."""
_MARGIN = 3
_OTHER_FRAMES = 200
_FRAMES_AN_ATTEMPT = 5000
_SPARE_CHUNKS = 1.2


SEG = SegOptions(12, 0.5, 0.8)
"""Only runs of nearly one letter. SEG's own settings would mask most real sounds."""


def propose(library: Library, runner: Runner, settings: Settings) -> "Copies":
    """Index the library, grow its seeds into groups, and keep the best of those."""
    fewest, most = settings.frame_limits(library.analysis)
    matcher = Matcher(library)
    growth = Growth(matcher, runner, most)
    attempts = max(settings.max_motifs, 25) * int(np.clip(len(library.frames) // _FRAMES_AN_ATTEMPT, 4, 16))
    count = round(_SPARE_CHUNKS * settings.max_motifs) + 4

    def best(groups: list[Group], min_sites: int = settings.min_sites) -> list[Group]:
        groups = [group for group in groups if group.stands(min_sites, fewest, library)]
        return [groups[at] for at in ranked(groups, library, count)]

    grown, young = growth.from_seeds(find_seeds(library, runner, settings.seed), attempts)
    with stage("Checking sites", 3) as advance:
        # The last searches may still bring a group up to the sites that were asked for.
        groups = best(growth.completed(best(grown, min(settings.min_sites, 10) // 2)))
        advance()
        groups = with_kinds(matcher, runner, groups, most)
        advance()
        # As a group grows, takes may outnumber its first copies. Those are then a motif of their own.
        lost = _lost(young, [group for group in groups if group.kind == "copy"], library)
        groups += with_kinds(matcher, runner, lost[:count], most, copies_only=True)
        advance()
    return Copies(settings, matcher, best(groups))


def _lost(young: list[Group], copies: list[Group], library: Library) -> list[Group]:
    """The young groups that began with clean sites, which are not among the copies. The best come first."""
    young = [group for group in young if group.hits["similarity"][1] >= CLEAN]
    cores = [group.closest() for group in young]
    new = [at for at in distinct(cores, library, after=copies) if cores[at].stands(2, 0, library)]
    return [young[new[at]] for at in ranked([cores[at] for at in new], library, len(new))]


class Copies:
    def __init__(self, settings: Settings, matcher: Matcher, groups: list[Group]) -> None:
        self._library, self._settings = matcher.library, settings
        self._matcher, self._groups = matcher, groups
        self._most = settings.frame_limits(matcher.library.analysis)[1]
        self._cores = [best_part(matcher, group.hits, group.length, _WIDEST) for group in groups]

    def training_frames(self) -> np.ndarray:
        """Mostly the means of the groups, so that the letters are those of the sounds that repeat."""
        means = [
            Group(moved(group.hits, start), end - start).template(self._matcher)
            * np.sqrt((end - start) * self._library.analysis.bands)
            * STEPS
            for group, (start, end) in zip(self._groups, self._cores, strict=True)
        ]
        sample = self._library.sample(20_000)
        heard = sample[sample.any(axis=1)]
        return np.concatenate([*means, heard[:: 1 + len(heard) // _OTHER_FRAMES] / 2], dtype=np.float32)

    def chunks(self, database: Database) -> list[Chunk]:
        step = database.letters_per_frame
        chunks = []
        for group, (start, end) in zip(self._groups, self._cores, strict=True):
            # From the best to the poorest, so that the PWM allows for every way the sound is spelled.
            sites = group.spread(TEMPLATE_SITES)[["file", "start"]].tolist()
            stretches = [Stretch(file, at + start - _MARGIN, at + end + _MARGIN) for file, at in sites]
            widest = min(end - start + 2, self._most, MAX_WIDTH // step)
            narrowest = min(max(SHORTEST_FRAMES, 2 * (end - start) // 3), widest)
            options = MemeOptions(
                "oops", 1, narrowest * step, widest * step, markov_order=0, seed=self._settings.seed
            )
            chunks.append(Chunk(stretches, options))
        return chunks

    def confirm(
        self, found: Sequence[Sequence[Pattern]], fimo: Callable[..., list[np.ndarray]]
    ) -> list[Pattern]:
        sources = [group for group, of_chunk in zip(self._groups, found, strict=True) for _ in of_chunk]
        patterns = [
            replace(pattern, pwm_offset=_offset(pattern, group))
            for pattern, group in zip(chain.from_iterable(found), sources, strict=True)
        ]
        matches = fimo(patterns, near=[group.hits for group in sources])
        groups = [_spelled(group, hits) for group, hits in zip(sources, matches, strict=True)]
        best = ranked(groups, self._library, self._settings.max_motifs)
        return [self._described(patterns[at], groups[at]) for at in best]

    def _described(self, pattern: Pattern, group: Group) -> Pattern:
        frame_count = len(self._library.frames)
        return replace(
            pattern,
            hits=group.hits,
            length=group.length,
            template=group.template(self._matcher),
            min_similarity=group.min_similarity(frame_count),
            max_p_value=min(MAX_P_VALUE, _CHANCE_PROPOSALS / frame_count),
            significance=round(significance(group.surprises, frame_count), 1),
            kind=group.kind,
        )


def _offset(pattern: Pattern, group: Group) -> int:
    """Frames from the start of a site to where MEME has put its motif, which it does once in each."""
    ours = np.sort(group.spread(TEMPLATE_SITES), order=["file", "start"])
    return int(np.median(np.sort(pattern.hits, order=["file", "start"])["start"] - ours["start"]))


def _spelled(group: Group, matches: np.ndarray) -> Group:
    """With FIMO's p-value for each site. A poor one drops none: a short sound is spelled in many ways."""
    p_values = {(file, start): p for file, start, p in matches[["file", "start", "p_value"]].tolist()}
    hits = group.hits.copy()
    hits["p_value"] = [
        min(p_values.get((file, start + lag), 1.0) for lag in range(-NEAR, NEAR + 1))
        for file, start in hits[["file", "start"]].tolist()
    ]
    return replace(group, hits=hits)
