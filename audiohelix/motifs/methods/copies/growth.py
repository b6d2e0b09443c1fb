"""Grow seeds into groups of stretches that sound alike. Each group becomes one chunk for MEME.

Seeds are grown in waves. Those of a wave do not wait for each other, and share one search of the library.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from audiohelix.common.parallel import batches
from audiohelix.common.progress import stage
from audiohelix.motifs.hits import make_hits
from audiohelix.motifs.methods.copies.claims import Seeds
from audiohelix.motifs.methods.copies.group import Group, resized
from audiohelix.motifs.methods.copies.judge import queries, regrouped
from audiohelix.motifs.methods.copies.ranking import distinct
from audiohelix.motifs.methods.copies.search import Query, search
from audiohelix.motifs.methods.copies.similarity import Matcher
from audiohelix.motifs.methods.copies.windows import WINDOW
from audiohelix.runners.base import Runner

_WAVES = 6
_SEARCHES = 2
"""For each group, before the best are chosen."""
_MOST_SEARCHES = 8
_CANDIDATES, _CANDIDATES_A_SITE = 30, 10
_GROUPS_A_TASK = 8


@dataclass(frozen=True, eq=False)
class _Growing:
    group: Group
    queries: list[Query]
    searches: int
    """How many it has behind it."""


class Growth:
    def __init__(self, matcher: Matcher, runner: Runner, longest: int) -> None:
        self._matcher, self._runner, self._longest = matcher, runner, longest

    def from_seeds(self, all_seeds: np.ndarray, attempts: int) -> tuple[list[Group], list[Group]]:
        """The groups of at most `attempts` seeds, and each as it was when its mean was the seed's alone."""
        seeds = Seeds(self._matcher, all_seeds)
        growing: list[_Growing] = []
        done, young = [], []
        with stage("Grouping", _WAVES + _SEARCHES - 1) as advance:
            for count in [attempts // _WAVES] * _WAVES + [0] * (_SEARCHES - 1):
                growing += filter(None, self._each(_sprouted, seeds.take(count)[["row", "partner"]].tolist()))
                grown = list(zip(growing, self._searched(growing), strict=True))
                grown = [(before, group) for before, group in grown if len(group.hits) >= 2]
                seeds.claim([group for _, group in grown])
                young += [group for before, group in grown if not before.searches]
                further = []
                for at in distinct([group for _, group in grown], self._matcher.library):
                    before, group = grown[at]
                    if len(group.hits) > len(before.group.hits) and before.searches + 1 < _SEARCHES:
                        further.append((group, before.searches + 1))
                    else:
                        done.append(group)
                growing = self._each(_prepared, further)
                advance()
        return done, young

    def completed(self, groups: Sequence[Group]) -> list[Group]:
        """Each with all its sites, however many, and over the whole of its sound."""
        result, unfinished = list(groups), list(range(len(groups)))
        for searches in range(_MOST_SEARCHES):
            growing = self._each(_prepared, [(result[at], searches) for at in unfinished])
            for at, group in zip(unfinished, self._searched(growing), strict=True):
                result[at] = group
            unfinished = [
                at
                for at, before in zip(unfinished, growing, strict=True)
                if len(result[at].hits) >= 1.5 * len(before.group.hits)
            ]
        return result

    def _searched(self, growing: Sequence[_Growing]) -> list[Group]:
        asked = [query for each in growing for query in each.queries]
        found = iter(search(self._matcher.library, self._runner, asked))
        return self._each(_judged, [(each.group, [next(found) for _ in each.queries]) for each in growing])

    def _each(self, step: Callable[..., Any], items: Sequence[tuple[Any, ...]]) -> list[Any]:
        if not items:
            return []
        tasks = batches(items, lambda _: 1, _GROUPS_A_TASK)
        results = self._runner.map(
            partial(_for_batch, step, self._matcher, self._longest), tasks, "Judging stretches"
        )
        return [result for of_batch in results for result in of_batch]


def _for_batch(step: Callable[..., Any], matcher: Matcher, longest: int, batch: Sequence[Any]) -> list[Any]:
    return [step(matcher, longest, *item) for item in batch]


def _sprouted(matcher: Matcher, longest: int, row: int, partner: int) -> _Growing | None:
    files, centres = matcher.library.locate(np.array([row, partner]))
    pair = make_hits(files, centres - WINDOW // 2)
    group = regrouped(matcher, Group(pair[:1], WINDOW), pair[1:])
    return _prepared(matcher, longest, group, 0) if len(group.hits) == 2 else None


def _prepared(matcher: Matcher, longest: int, group: Group, searches: int) -> _Growing:
    group = resized(matcher, group, longest)
    count = max(_CANDIDATES, _CANDIDATES_A_SITE * len(group.hits))
    return _Growing(group, queries(matcher, group, count), searches)


def _judged(matcher: Matcher, _: int, group: Group, found: list[np.ndarray]) -> Group:
    return regrouped(matcher, group, found[0], found[1:])
