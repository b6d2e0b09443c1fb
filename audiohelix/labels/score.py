"""Score the sites of motifs against labelled classes.

A site finds a labelled event of the same file if their starts lie within a window of each other or, where
that is asked for, if they overlap enough. Each is used once. Classes and motifs are paired one to one, so
that the sum of F is greatest. A motif that no class takes costs nothing, for it may be a sound that nobody
labelled.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import linear_sum_assignment
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching

from audiohelix.common.errors import InputError
from audiohelix.labels.marks import NO_FILE, Mark

MOST_PAIRS = 30_000_000

_ROUNDING = 1e-9


@dataclass(frozen=True)
class ClassScore:
    """How well one class of the reference was found."""

    label: str
    motif: int | None
    """The rank of the motif paired with it, or None if no motif that was left finds any of it."""
    events: int
    sites: int
    hits: int
    precision: float
    recall: float
    f_measure: float


@dataclass(frozen=True)
class Evaluation:
    """The score of each class, in order of label, and their means, in which all classes weigh the same."""

    classes: tuple[ClassScore, ...]
    precision: float
    recall: float
    f_measure: float
    window: float
    unpaired_motifs: tuple[int, ...]
    overlap: float | None = None
    """The share of time that a site and an event had to have in common. None if `window` matched them."""
    found: float = 0.0
    """The share of all labelled events that have a site, of whatever motif."""
    v_measure: float | None = None
    """How well the motifs sort those events into their classes, from 0 to 1. None if none was found."""
    homogeneity: float | None = None
    """One half of the V-measure: 1 if no motif mixes classes."""
    completeness: float | None = None
    """The other half: 1 if no class is split between motifs."""
    measure: str | None = None
    """The benchmarks' measure that was asked for, if any."""


def score_marks(
    events: Sequence[Mark],
    sites: Sequence[Mark],
    window: float,
    overlap: float | None = None,
    scored: Collection[str] | None = None,
) -> Evaluation:
    """There is at least one event. A site's label is its motif's rank. With `overlap`, all have ends.

    Events outside the `scored` classes count only for the share that was found.
    """
    from sklearn.metrics import homogeneity_completeness_v_measure

    sizes = Counter(event.label for event in events if scored is None or event.label in scored)
    numbers = {label: number for number, label in enumerate(sorted(sizes, key=str.casefold))}
    classes = np.array([numbers.get(event.label, -1) for event in events])
    ranks, motifs, site_counts = np.unique(
        np.array([int(site.label) for site in sites]), return_inverse=True, return_counts=True
    )
    event, site, distance = close_pairs(events, sites, window, overlap)
    found = len(np.unique(event)) / len(events)
    event, site, distance = (each[classes[event] >= 0] for each in (event, site, distance))

    # An event can be used once by each motif, and a site once by each class.
    hit = _most_pairs(event * len(ranks) + motifs[site], site * len(sizes) + classes[event])
    hits = np.zeros((len(sizes), len(ranks)), int)
    np.add.at(hits, (classes[event[hit]], motifs[site[hit]]), 1)
    f_measures = 2 * hits / np.add.outer([sizes[label] for label in numbers], site_counts)
    scores = [class_score(label, None, sizes[label], 0, 0) for label in numbers]
    for row, column in zip(*linear_sum_assignment(f_measures, maximize=True), strict=True):
        if count := int(hits[row, column]):
            label, size = scores[row].label, scores[row].events
            scores[row] = class_score(label, int(ranks[column]), size, int(site_counts[column]), count)

    # For the V-measure an event has one motif: that of the site which fits it best.
    # A phrase starts with its first syllable, so lengths break a tie.
    unlike = abs(np.diff(_times(events), axis=0)[0, event] - np.diff(_times(sites), axis=0)[0, site])
    order = np.lexsort((motifs[site], unlike.round(6), distance.round(6), event))
    best = order[np.unique(event[order], return_index=True)[1]]
    homogeneity = completeness = v_measure = None
    if len(best):
        measures = homogeneity_completeness_v_measure(classes[event[best]], motifs[site[best]])
        homogeneity, completeness, v_measure = (min(1.0, float(measure)) for measure in measures)
    return Evaluation(
        classes=tuple(scores),
        precision=fmean(score.precision for score in scores),
        recall=fmean(score.recall for score in scores),
        f_measure=fmean(score.f_measure for score in scores),
        window=window,
        unpaired_motifs=tuple(sorted(set(ranks.tolist()) - {score.motif for score in scores})),
        overlap=overlap,
        found=found,
        v_measure=v_measure,
        homogeneity=homogeneity,
        completeness=completeness,
    )


def score_onsets(
    classes: Mapping[str, ArrayLike], motifs: Mapping[int, ArrayLike], window: float
) -> Evaluation:
    """The same for the onsets of one recording, by label and by rank."""
    events, sites = (
        [
            Mark(str(label), NO_FILE, time)
            for label, times in side.items()
            for time in np.ravel(times).tolist()
        ]
        for side in (classes, motifs)
    )
    return score_marks(events, sites, window)


def close_pairs(
    events: Sequence[Mark], sites: Sequence[Mark], window: float, overlap: float | None
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each event and site that can be one sound, by their indices, and how unlike their times are."""
    (starts, ends), (site_starts, site_ends) = _times(events), _times(sites)
    lengths = site_ends - site_starts
    before, after = (window, window) if overlap is None else (lengths * (1 / overlap - 1), lengths)
    earliest, latest = site_starts - before - _ROUNDING, site_starts + after + _ROUNDING

    events_of, order = _by_file(events), np.zeros(0, int)
    first, stop = np.zeros((2, len(sites)), int)
    rows, passed = [order], 0
    for file, own in _by_file(sites).items():
        row = np.array(sorted(events_of[file], key=starts.__getitem__), int)
        first[own] = passed + np.searchsorted(starts[row], earliest[own])
        stop[own] = passed + np.searchsorted(starts[row], latest[own], side="right")
        rows.append(row)
        passed += len(row)
    counts = stop - first
    if counts.sum() > MOST_PAIRS:
        raise InputError(
            f"Over {MOST_PAIRS:,} pairs of a site and a label lie close together, which is the limit. "
            "Ask for a shorter window, or for more overlap."
        )
    site = np.repeat(np.arange(len(sites)), counts)
    event = np.concatenate(rows)[np.arange(len(site)) + np.repeat(stop - counts.cumsum(), counts)]
    if overlap is None:
        return event, site, np.abs(starts[event] - site_starts[site])
    shared = np.minimum(ends[event], site_ends[site]) - np.maximum(starts[event], site_starts[site])
    covered = np.maximum(ends[event], site_ends[site]) - np.minimum(starts[event], site_starts[site])
    share = shared / np.maximum(covered, _ROUNDING)
    enough = (share >= overlap - _ROUNDING) & (shared > 0)
    return event[enough], site[enough], 1 - share[enough]


def _times(marks: Sequence[Mark]) -> np.ndarray:
    return np.array([(mark.start, mark.end or mark.start) for mark in marks], float).reshape(-1, 2).T


def _by_file(marks: Sequence[Mark]) -> dict[str, list[int]]:
    indices = defaultdict(list)
    for index, mark in enumerate(marks):
        indices[mark.file].append(index)
    return indices


def _most_pairs(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Which of the pairs to take, so that they are as many as can be and no number is in two."""
    if not len(left):
        return np.zeros(0, bool)
    left, right = (np.unique(side, return_inverse=True)[1].astype(np.int32) for side in (left, right))
    partners = maximum_bipartite_matching(csr_array((np.ones(len(left), bool), (left, right))), "column")
    return partners[left] == right


def class_score(label: str, motif: int | None, events: int, sites: int, hits: int) -> ClassScore:
    precision, recall, f_measure = hits / max(1, sites), hits / events, 2 * hits / (events + sites)
    return ClassScore(label, motif, events, sites, hits, precision, recall, f_measure)
