"""One list from the motifs of all methods, with each sound once, and phrases tied to their parts."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, zip_longest

import numpy as np

from audiohelix.run.results import Motif, Site
from audiohelix.toolbox.sampling import systematic_sample


@dataclass(frozen=True)
class RankingParameters:
    scene_seconds: float = 60  # A sound that comes back after this is news, and not more of one bout.
    sites_compared: int = 200  # Of each motif, to tell how it lies to the others.
    inside_share: float = 0.7  # Of a site, that must lie in another to be a part of it.
    nested_share: float = 0.8  # Of a motif's sites, that make it a part of a copy,
    few_sites: int = 3  # or all but this many.


RANKING = RankingParameters()


def interest(motif: Motif) -> float:
    """What a listener would want first: the seconds of sound that it accounts for, in many places.

    A site accounts for the square of its similarity, as a share of its length. In one scene, length counts
    by its root and number by its logarithm, so that a ticking clock gives way to a call in many recordings.
    """
    scenes = defaultdict(list)
    for site in motif.sites:
        seconds = site.similarity**2 * (site.end - site.start)
        scenes[site.file, site.start // RANKING.scene_seconds].append(seconds)
    return sum(math.sqrt(sum(each) / len(each)) * (1 + math.log(len(each))) for each in scenes.values())


def one_list(
    takes: Sequence[Sequence[Motif]],
    others: Sequence[Sequence[Motif]],
    count: int,
    syllables: Mapping[Motif, Sequence[Motif]] | None = None,
) -> list[tuple[Motif, tuple[int, ...]]]:
    """Up to `count` motifs in order of `interest`, each with the ranks of its parts in the new list.

    The lists come from the method for takes and from the others, each best first. Where there are too many,
    each list has an equal share of the places, so that a faint copy is not lost to a hundred syllables.
    `syllables` has those of each phrase of song. It is listed only with them, since `scan` finds it by them.
    """
    syllables = syllables or {}
    copies = _Places([motif for motif in chain(*others) if motif.kind == "copy"])
    takes = [[motif for motif in each if not _only_inside(motif, copies)] for each in takes]
    places = _Places(list(chain(*takes)))
    parts = {x: syllables.get(x, ()) if x.kind == "phrase" else _parts(x, places) for x in chain(*others)}
    told = _Places([*chain(*takes), *(x for x in chain(*others) if x.kind == "phrase")])

    def is_news(motif: Motif) -> bool:
        if motif.kind == "phrase":
            return not _only_inside(motif, copies) and (motif in syllables or not _retells(motif, places))
        return motif.kind != "take" or not _retells(motif, told)

    others = [list(filter(is_news, each)) for each in others]
    chosen: dict[Motif, None] = {}
    for motif in filter(None, chain(*zip_longest(*others, *takes))):
        needed = syllables.get(motif, ())
        new = dict.fromkeys(each for each in (motif, *needed) if each not in chosen)
        if len(chosen) + len(new) <= count and all(each in places.motifs for each in needed):
            chosen |= new
    order = sorted(chosen, key=interest, reverse=True)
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
    return systematic_sample(motif.sites, RANKING.sites_compared)


def _only_inside(motif: Motif, copies: _Places) -> bool:
    """A note of a jingle is no sound of its own."""
    inside = [
        any(ours >= RANKING.inside_share or min(ours, theirs) >= 0.5 for _, theirs, ours in copies.at(site))
        for site in _some(motif)
    ]
    return bool(
        np.mean(inside) >= RANKING.nested_share or (any(inside) and inside.count(False) <= RANKING.few_sites)
    )


def _parts(motif: Motif, takes: _Places) -> list[Motif]:
    """The row of shorter motifs that its sites hold most often. Most of them must hold each."""
    rows = [
        tuple(each for each, theirs, ours in takes.at(site) if theirs >= RANKING.inside_share > ours)
        for site in _some(motif)
    ]
    usual = {
        each for each, sites in Counter(chain.from_iterable(map(set, rows))).items() if sites > len(rows) / 2
    }
    rows = [tuple(each for each in row if each in usual) for row in rows]
    row = max(Counter(rows).items(), key=lambda item: (len(set(item[0])), item[1]), default=((), 0))[0]
    return list(row) if len(row) > 1 else []


def _retells(motif: Motif, told: _Places) -> bool:
    """Whether most of its sites are takes or phrases, or pieces of them, that the list already has."""
    return bool(
        np.mean(
            [
                any(max(shares) >= 1 - RANKING.inside_share for _, *shares in told.at(site))
                for site in _some(motif)
            ]
        )
        > 0.5
    )
