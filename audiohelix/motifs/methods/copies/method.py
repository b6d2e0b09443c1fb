"""Each chunk is made of stretches that resemble each other."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from audiohelix.audio.contrast import STEPS
from audiohelix.common.parallel import map_on_cores
from audiohelix.motifs.hits import moved
from audiohelix.motifs.methods.base import Fimo
from audiohelix.motifs.methods.copies.extent import best_part
from audiohelix.motifs.methods.copies.group import TEMPLATE_SITES, Group, resized
from audiohelix.motifs.methods.copies.growth import find_groups
from audiohelix.motifs.methods.copies.index import WindowIndex
from audiohelix.motifs.methods.copies.judge import Judge
from audiohelix.motifs.methods.copies.merging import merged
from audiohelix.motifs.methods.copies.ranking import ranked
from audiohelix.motifs.methods.copies.significance import significance
from audiohelix.motifs.methods.copies.similarity import Matcher
from audiohelix.motifs.settings import SHORTEST_FRAMES, Settings
from audiohelix.motifs.steps.features import Library
from audiohelix.motifs.steps.meme import Chunk, Stretch
from audiohelix.motifs.steps.sequences import Database
from audiohelix.run.model import Pattern
from audiohelix.runners.base import Runner
from audiohelix.suite.meme import MAX_WIDTH, MemeOptions
from audiohelix.suite.seg import SegOptions

MAX_P_VALUE = 3e-3
"""FIMO only proposes, so it may be generous: the sound decides."""

_CHANCE_PROPOSALS = 10_000
_WIDEST = 40
"""MEME sees at most this many frames of a long sound. Its sites are then followed to their ends."""
_MARGIN = 3
_OTHER_FRAMES = 200
_FRAMES_AN_ATTEMPT = 100
_SPARE_CHUNKS = 1.2


SEG = SegOptions(12, 0.5, 0.8)
"""Only runs of nearly one letter. SEG's own settings would mask most real sounds."""


def propose(library: Library, runner: Runner, settings: Settings) -> "Copies":
    """Index the library, grow its seeds into groups, and keep the best of those."""
    fewest, most = settings.frame_limits(library.analysis)
    matcher, index = Matcher(library), WindowIndex(library, settings.seed)
    attempts = max(4 * settings.max_motifs, 100, len(library.frames) // _FRAMES_AN_ATTEMPT)
    groups = find_groups(matcher, index, most, attempts)
    # FIMO may still bring a group up to the sites that were asked for.
    groups = [each for each in groups if each.stands(min(settings.min_sites, 10) // 2, fewest, library)]
    best = ranked(groups, library, round(_SPARE_CHUNKS * settings.max_motifs) + 4)
    return Copies(settings, matcher, Judge(matcher, index), [groups[at] for at in best])


class Copies:
    def __init__(self, settings: Settings, matcher: Matcher, judge: Judge, groups: list[Group]) -> None:
        self._library, self._settings = matcher.library, settings
        self._matcher, self._judge, self._groups = matcher, judge, groups
        self._fewest, self._most = settings.frame_limits(matcher.library.analysis)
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
            chosen = np.linspace(0, len(group.hits) - 1, min(len(group.hits), TEMPLATE_SITES)).astype(int)
            sites = group.hits[chosen][["file", "start"]].tolist()
            stretches = [Stretch(file, at + start - _MARGIN, at + end + _MARGIN) for file, at in sites]
            widest = min(end - start + 2, self._most, MAX_WIDTH // step)
            narrowest = min(max(SHORTEST_FRAMES, 2 * (end - start) // 3), widest)
            options = MemeOptions(
                "oops", 1, narrowest * step, widest * step, markov_order=0, seed=self._settings.seed
            )
            chunks.append(Chunk(stretches, options))
        return chunks

    def confirm(self, found: Sequence[Sequence[Pattern]], fimo: Fimo) -> list[Pattern]:
        sources = [group for group, of_chunk in zip(self._groups, found, strict=True) for _ in of_chunk]
        max_p_value = min(MAX_P_VALUE, _CHANCE_PROPOSALS / len(self._library.frames))
        patterns = [replace(pattern, max_p_value=max_p_value) for of_chunk in found for pattern in of_chunk]
        work = list(zip(patterns, sources, fimo(patterns), strict=True))
        groups = map_on_cores(lambda each: self._completed(*each), work, "Checking sites")
        groups = [
            group if self._stands(group, 2) else replace(group, hits=group.hits[:0]) for group in groups
        ]
        groups = merged(groups, self._matcher, self._judge)
        standing = [at for at, group in enumerate(groups) if self._stands(group, self._settings.min_sites)]
        best = ranked([groups[at] for at in standing], self._library, self._settings.max_motifs)
        return [self._described(patterns[standing[at]], groups[standing[at]]) for at in best]

    def _completed(self, pattern: Pattern, source: Group, proposals: np.ndarray) -> Group:
        """MEME's and FIMO's sites that pass the check of the sound, over the sound's whole length."""
        hits = pattern.hits.copy()
        distances = np.abs(hits["start"][:, None] - source.hits["start"])
        nearest = np.where(hits["file"][:, None] == source.hits["file"], distances, np.inf).argmin(axis=1)
        hits["speed"] = source.hits["speed"][nearest]
        judge = self._judge
        group = judge.regrouped(Group(hits, pattern.length), hits[:0], decoys=False)
        for _ in range(2):
            if len(group.hits) >= 2:
                group = resized(self._matcher, group, self._most)
                group = judge.regrouped(group, moved(np.concatenate([hits, proposals]), group.shift))
        return group

    def _stands(self, group: Group, min_sites: int) -> bool:
        return group.stands(min_sites, self._fewest, self._library)

    def _described(self, pattern: Pattern, group: Group) -> Pattern:
        return replace(
            pattern,
            hits=group.hits,
            length=group.length,
            pwm_offset=-group.shift,
            template=group.template(self._matcher),
            min_similarity=group.min_similarity(len(self._library.frames)),
            significance=round(significance(group.surprises, len(self._library.frames)), 1),
        )
