"""Choose the next seeds to grow, so that the effort goes to different sounds."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from audiohelix.motifs.hits import moved
from audiohelix.motifs.methods.copies.group import TEMPLATE_SITES, Group
from audiohelix.motifs.methods.copies.similarity import Matcher, likely_the_same, surely_the_same
from audiohelix.motifs.methods.copies.windows import WINDOW, embed, vectors_at

_MARGIN = 4
_LOOKED_AT = 16
"""For each seed that is wanted."""
_LONGEST_FREQUENT = 100
_BATCH = 512


class Seeds:
    """The seeds that no group accounts for yet, the most promising first.

    One whose partner is much closer than the group that holds it may be a copy among takes. It goes last.
    """

    def __init__(self, matcher: Matcher, seeds: np.ndarray) -> None:
        self._matcher, self._seeds = matcher, seeds
        self._claims = np.zeros(len(seeds))
        """How like a group each is. Infinite once it has been taken."""
        self._frequent: list[np.ndarray] = []
        self._frequent_met = np.zeros(len(seeds), np.int64)
        self._order = np.argsort(seeds["row"])

    def take(self, count: int) -> np.ndarray:
        """At most that many. One that may be the same sound as a better one waits for that one's group."""
        numbers = self._next(count * _LOOKED_AT)
        pairs = np.stack([self._seeds["row"][numbers], self._seeds["partner"][numbers]], axis=1)
        files, frames = self._matcher.library.locate(np.sort(pairs))
        met: set[tuple[int, ...]] = set()
        chosen: list[int] = []
        for number, (ours, theirs), (early, late) in zip(
            numbers, files.tolist(), frames.tolist(), strict=True
        ):
            # Two places, and the lag between them, which all the seeds of one long repeat share.
            marks = [(ours, early // WINDOW), (theirs, late // WINDOW), (ours, theirs, late - early)]
            if len(chosen) < count and met.isdisjoint(marks):
                chosen.append(number)
            # Those that wait pass it on, so the seeds of a sound with many sites all wait for one.
            met.update((*mark[:-1], mark[-1] + step) for mark in marks for step in (-1, 0, 1))
        self._claims[chosen] = np.inf
        return self._seeds[chosen]

    def claim(self, groups: Sequence[Group]) -> None:
        offsets, rows = self._matcher.library.offsets, self._seeds["row"][self._order]
        for group in groups:
            firsts, ends = offsets[group.hits["file"]], offsets[group.hits["file"] + 1]
            starts = firsts + group.hits["start"]
            lows = np.searchsorted(rows, np.maximum(starts - _MARGIN, firsts))
            highs = np.searchsorted(rows, np.minimum(starts + group.length + _MARGIN, ends))
            for at in np.flatnonzero(highs > lows):
                within = self._order[lows[at] : highs[at]]
                self._claims[within] = np.maximum(self._claims[within], group.hits["similarity"][at])
            if len(group.hits) >= TEMPLATE_SITES and group.length <= _LONGEST_FREQUENT:
                self._frequent.append(self._windows(group))

    def _windows(self, group: Group) -> np.ndarray:
        margin = WINDOW - 2
        around = Group(moved(group.hits, -margin), group.length + 2 * margin).template(self._matcher)
        return embed(sliding_window_view(around, WINDOW, 0).swapaxes(1, 2)[::2])

    def _next(self, count: int) -> list[int]:
        likely, surely = (rule(self._seeds["similarity"]) for rule in (likely_the_same, surely_the_same))
        free: list[int] = []
        waiting = np.flatnonzero(self._claims < likely)
        for first in range(0, len(waiting), _BATCH):
            batch = waiting[first : first + _BATCH]
            self._meet_frequent(batch)
            free += batch[self._claims[batch] < likely[batch]].tolist()
            if len(free) >= count:
                break
        return [*free, *np.flatnonzero((self._claims >= likely) & (self._claims < surely))[:count].tolist()][
            :count
        ]

    def _meet_frequent(self, numbers: np.ndarray) -> None:
        """A sound may have more sites than its group holds so far."""
        if unmet := self._frequent[self._frequent_met[numbers].min() :]:
            products = (
                vectors_at(self._matcher.library, self._seeds["row"][numbers]) @ np.concatenate(unmet).T
            )
            self._claims[numbers] = np.maximum(self._claims[numbers], products.max(axis=1))
            self._frequent_met[numbers] = len(self._frequent)
