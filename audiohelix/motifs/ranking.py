"""One list from the motifs of copies and of takes, with each sound once, and phrases tied to their parts."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import chain, zip_longest

import numpy as np

from audiohelix.run.results import Motif, Site

_SITES_COMPARED = 200
_INSIDE = 0.7
"""The share of a site that must lie in another to be a part of it."""
_ALL_BUT_FEW = 0.8
_TOUCHES = 0.3
_FEW = 3
_OUTNUMBERS = 3


def one_list(
    repeats: Sequence[Motif], takes: Sequence[Motif], count: int
) -> list[tuple[Motif, tuple[int, ...]]]:
    """The best `count`, each with the ranks of its parts in the new list.

    `repeats` come from the search for copies, which also finds looser repeats, and calls those takes.
    """
    copies = _Places([motif for motif in repeats if motif.kind == "copy"])
    takes = [motif for motif in takes if not _only_inside(motif, copies)]
    places = _Places(takes)
    parts = {motif: _parts(motif, places) for motif in repeats}
    repeats = [
        each
        for each in repeats
        if each.kind == "copy" or len(set(parts[each])) > 1 or not _retells(each, places)
    ]

    order = [motif for motif in chain.from_iterable(zip_longest(repeats, takes)) if motif]
    # A few takes that happen to be one recording, or a pair of syllables, come after the sound itself.
    listed = {motif: at for at, motif in enumerate(order[:count])}
    after = {
        motif: max((listed.get(each, -1) for each in _wider(motif, places)), default=-1) for motif in repeats
    }
    turns = {motif: max(at, after.get(motif, -1) + 0.5) for at, motif in enumerate(order)}
    order = sorted(order, key=turns.__getitem__)[:count]
    ranks = {motif: rank for rank, motif in enumerate(order, 1)}
    return [(motif, tuple(ranks[each] for each in parts.get(motif, ()) if each in ranks)) for motif in order]


class _Places:
    """The sites of some motifs, by recording."""

    def __init__(self, motifs: Sequence[Motif]) -> None:
        self.motifs = motifs
        rows = defaultdict(list)
        for number, motif in enumerate(motifs):
            for site in motif.sites:
                rows[site.file].append((site.start, site.end, number))
        self._rows = {file: np.array(sorted(each)) for file, each in rows.items()}

    def at(self, site: Site) -> list[tuple[Motif, float, float]]:
        """In order of time: each motif heard there, and the shares of its site and of this that overlap."""
        starts, ends, numbers = self._rows.get(site.file, np.zeros((0, 3))).T
        shared = np.minimum(ends, site.end) - np.maximum(starts, site.start)
        return [
            (
                self.motifs[int(numbers[at])],
                shared[at] / (ends[at] - starts[at]),
                shared[at] / (site.end - site.start),
            )
            for at in np.flatnonzero(shared > 0)
        ]


def _some(motif: Motif) -> Sequence[Site]:
    return motif.sites[:: 1 + len(motif.sites) // _SITES_COMPARED]


def _only_inside(motif: Motif, copies: _Places) -> bool:
    """A note of a jingle is no sound of its own."""
    inside = [
        any(ours >= _INSIDE or min(ours, theirs) >= 0.5 for _, theirs, ours in copies.at(site))
        for site in _some(motif)
    ]
    return bool(np.mean(inside) >= _ALL_BUT_FEW or (any(inside) and inside.count(False) <= _FEW))


def _parts(motif: Motif, takes: _Places) -> list[Motif]:
    """The row of shorter motifs that its sites hold most often. Most of them must hold each."""
    rows = [
        tuple(each for each, theirs, ours in takes.at(site) if theirs >= _INSIDE > ours)
        for site in _some(motif)
    ]
    usual = {
        each for each, sites in Counter(chain.from_iterable(map(set, rows))).items() if sites > len(rows) / 2
    }
    rows = [tuple(each for each in row if each in usual) for row in rows]
    row = max(Counter(rows).items(), key=lambda item: (len(set(item[0])), item[1]), default=((), 0))[0]
    return list(row) if len(row) > 1 else []


def _retells(motif: Motif, takes: _Places) -> bool:
    """Whether most of its sites are takes, or pieces of takes, that the list already has."""
    return bool(
        np.mean([any(max(shares) >= _TOUCHES for _, *shares in takes.at(site)) for site in _some(motif)])
        > 0.5
    )


def _wider(motif: Motif, takes: _Places) -> list[Motif]:
    """The motifs of takes with about the same places as this one. A copy yields only to far larger ones."""
    same = {each for site in _some(motif) for each, *shares in takes.at(site) if min(shares) >= 0.5}
    return [
        each for each in same if len(each.sites) >= _OUTNUMBERS * len(motif.sites) or motif.kind == "take"
    ]
