"""Choose the next seeds to grow, so that the effort goes to different sounds."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from audiohelix.motifs.hits import moved
from audiohelix.motifs.methods.copies.group import TEMPLATE_SITES, Group
from audiohelix.motifs.methods.copies.seeds import SAME_SOUND
from audiohelix.motifs.methods.copies.similarity import Matcher
from audiohelix.motifs.methods.copies.windows import WINDOW, embed, vectors_at

_MARGIN = 4
_LOOKED_AT = 16
"""For each seed that is wanted."""
_LONGEST_FREQUENT = 100


class Seeds:
    """The seeds that no group accounts for yet, the most promising first."""

    def __init__(self, matcher: Matcher, seeds: np.ndarray) -> None:
        self._matcher, self._seeds = matcher, seeds
        self._frequent: list[np.ndarray] = []

    def __len__(self) -> int:
        return len(self._seeds)

    def take(self, count: int) -> np.ndarray:
        """At most that many. One that may be the same sound as a better one waits for that one's group."""
        self._drop_frequent(count * _LOOKED_AT)
        places: set[int] = set()
        lags: set[tuple[int, int]] = set()
        chosen: list[int] = []
        first = self._seeds[: count * _LOOKED_AT]
        files = self._matcher.library.locate(np.minimum(first["row"], first["partner"]))[0].tolist()
        for number, (row, partner) in enumerate(first[["row", "partner"]].tolist()):
            here, lag = {row // WINDOW, partner // WINDOW}, abs(row - partner)
            if len(chosen) < count and not here & places and (files[number], lag) not in lags:
                chosen.append(number)
            # Those that wait pass it on, so the seeds of a sound with many sites all wait for one.
            places.update(place + step for place in here for step in (-1, 0, 1))
            lags.update((files[number], lag + step) for step in (-1, 0, 1))
        taken, self._seeds = self._seeds[chosen], np.delete(self._seeds, chosen)
        return taken

    def claim(self, groups: Sequence[Group]) -> None:
        """Drop the seeds within their sites, but for those with a much closer partner than the group."""
        offsets, order = self._matcher.library.offsets, np.argsort(self._seeds["row"])
        rows, claims = self._seeds["row"][order], np.zeros(len(order))
        for group in groups:
            firsts, ends = offsets[group.hits["file"]], offsets[group.hits["file"] + 1]
            starts = firsts + group.hits["start"]
            lows = np.searchsorted(rows, np.maximum(starts - _MARGIN, firsts))
            highs = np.searchsorted(rows, np.minimum(starts + group.length + _MARGIN, ends))
            for at in np.flatnonzero(highs > lows):
                within = order[lows[at] : highs[at]]
                claims[within] = np.maximum(claims[within], group.hits["similarity"][at])
            if len(group.hits) >= TEMPLATE_SITES and group.length <= _LONGEST_FREQUENT:
                self._frequent.append(self._windows(group))
        self._seeds = self._seeds[claims < SAME_SOUND * self._seeds["similarity"]]

    def _windows(self, group: Group) -> np.ndarray:
        margin = WINDOW - 2
        around = Group(moved(group.hits, -margin), group.length + 2 * margin).template(self._matcher)
        return embed(sliding_window_view(around, WINDOW, 0).swapaxes(1, 2)[::2])

    def _drop_frequent(self, count: int) -> None:
        """A sound may have more sites than its group holds so far. Clear `count` seeds of those."""
        if not self._frequent:
            return
        kept: list[np.ndarray] = []
        known, done = np.concatenate(self._frequent), 0
        while done < len(self._seeds) and sum(map(len, kept)) < count:
            batch = self._seeds[done : done + count]
            likeness = (vectors_at(self._matcher.library, batch["row"]) @ known.T).max(axis=1)
            kept.append(batch[likeness < SAME_SOUND * batch["similarity"]])
            done += count
        self._seeds = np.concatenate([*kept, self._seeds[done:]])
