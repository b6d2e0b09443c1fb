"""The places that match an example frame for frame, also under other sound: its copies, and phrases."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from audiohelix.motifs.hits import make_hits
from audiohelix.motifs.methods.base import Fimo
from audiohelix.motifs.methods.copies.group import Group
from audiohelix.motifs.methods.copies.judge import queries, regrouped
from audiohelix.motifs.methods.copies.kinds import with_kinds
from audiohelix.motifs.methods.copies.method import MAX_P_VALUE, Copies
from audiohelix.motifs.methods.copies.search import search
from audiohelix.motifs.methods.copies.significance import significance
from audiohelix.motifs.methods.copies.similarity import Matcher
from audiohelix.motifs.settings import Settings
from audiohelix.motifs.steps.fimo import NEAR
from audiohelix.motifs.steps.meme import Chunk
from audiohelix.motifs.steps.sequences import Database
from audiohelix.run.model import Pattern
from audiohelix.runners.base import Runner

_MOST_SEARCHES = 8
_CANDIDATES, _CANDIDATES_A_SITE = 100, 10
_CHANCE_PROPOSALS = 10_000


def match_examples(
    matcher: Matcher, spans: Sequence[tuple[int, int, int]], first_clip: int, runner: Runner
) -> list[Group]:
    """A group for each (recording, start, end). Its first hit is the example, and the others are its sites.

    The library's recordings from `first_clip` on are examples.
    """
    groups = [Group(make_hits([file], [start]), end - start) for file, start, end in spans]
    growing = list(range(len(groups)))
    for _ in range(_MOST_SEARCHES):
        counts = [max(_CANDIDATES, _CANDIDATES_A_SITE * len(groups[at].hits)) for at in growing]
        asked = [queries(matcher, groups[at], count) for at, count in zip(growing, counts, strict=True)]
        found = iter(search(matcher.library, runner, [query for each in asked for query in each]))
        work = [(groups[at], [next(found) for _ in each]) for at, each in zip(growing, asked, strict=True)]
        judged = runner.map(partial(_judged, matcher, first_clip), work, "Judging stretches")
        further = [
            at for at, new in zip(growing, judged, strict=True) if len(new.hits) >= 1.5 * len(groups[at].hits)
        ]
        for at, group in zip(growing, judged, strict=True):
            groups[at] = group
        if not (growing := further):
            break
    return [_with_kind(matcher, runner, group) for group in groups]


def _judged(matcher: Matcher, first_clip: int, work: tuple[Group, list[np.ndarray]]) -> Group:
    """The example stays in the template, so that the group cannot drift away from it."""
    group, found = work
    candidates, *of_decoys = (hits[hits["file"] < first_clip] for hits in found)
    new = regrouped(matcher, group, candidates, of_decoys)
    new = new.with_sites(new.hits["file"] < first_clip)
    example = group.hits[:1].copy()
    example["similarity"] = 1
    hits, surprises = np.append(example, new.hits), np.append(new.surprises.max(initial=0), new.surprises)
    return replace(new, hits=hits, surprises=surprises)


def _with_kind(matcher: Matcher, runner: Runner, group: Group) -> Group:
    """A middling site is asked, as the best may be the very place that the example was cut from."""
    if len(group.hits) < 2:
        return group
    pair = group.with_sites(np.array([0, (len(group.hits) + 1) // 2]))
    return replace(group, kind="copy" if with_kinds(matcher, runner, [pair], group.length, True) else "take")


class CopiesOfExamples:
    """The proposal. Unlike that of `discover` it keeps every group, in order, also one without a site."""

    def __init__(self, settings: Settings, matcher: Matcher, groups: Sequence[Group]) -> None:
        self._matcher, self._groups = matcher, groups
        # MEME needs two sequences, so an example that has no site stands twice.
        doubled = [each if each.hits[1:].size else each.with_sites(np.zeros(2, int)) for each in groups]
        self._copies = Copies(settings, matcher, doubled)

    def training_frames(self) -> np.ndarray:
        return self._copies.training_frames()

    def chunks(self, database: Database) -> list[Chunk]:
        return self._copies.chunks(database)

    def confirm(self, found: Sequence[Sequence[Pattern]], fimo: Fimo) -> list[Pattern]:
        patterns = [
            replace(pattern, pwm_offset=_offset(pattern, group))
            for (pattern,), group in zip(found, self._groups, strict=True)
        ]
        matches = fimo(patterns, near=[group.hits for group in self._groups])
        return [self._described(*each) for each in zip(patterns, self._groups, matches, strict=True)]

    def _described(self, pattern: Pattern, group: Group, matches: np.ndarray) -> Pattern:
        frame_count, hits = len(self._matcher.library.frames), group.hits.copy()
        p_values = {(file, start): p for file, start, p in matches[["file", "start", "p_value"]].tolist()}
        hits["p_value"] = [
            min(p_values.get((file, start + lag), 1.0) for lag in range(-NEAR, NEAR + 1))
            for file, start in hits[["file", "start"]].tolist()
        ]
        return replace(
            pattern,
            hits=hits,
            length=group.length,
            template=group.template(self._matcher),
            min_similarity=group.min_similarity(frame_count),
            max_p_value=min(MAX_P_VALUE, _CHANCE_PROPOSALS / frame_count),
            significance=round(max(0, significance(group.surprises, frame_count)), 1)
            if hits[1:].size
            else None,
            kind=group.kind,
        )


def _offset(pattern: Pattern, group: Group) -> int:
    """Frames from the start of the example to where MEME has put its motif in it."""
    file, start = group.hits[["file", "start"]][0].tolist()
    return int(pattern.hits["start"][pattern.hits["file"] == file][0]) - start
