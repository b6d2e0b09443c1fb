"""Score the onsets of motifs against labelled classes.

Times are seconds, in any order. A site finds a labelled event if their onsets lie within a window of each
other in the same file, and each is used once. Classes and motifs are paired one to one, so that the sum of
F is greatest. A motif that no class takes costs nothing, for it may be a sound that nobody labelled.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from statistics import fmean

import mir_eval.util
import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import linear_sum_assignment

Onsets = ArrayLike | Mapping[str, ArrayLike]
"""The times in one recording, or in each of several by its name."""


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


def score_onsets(classes: Mapping[str, Onsets], motifs: Mapping[int, Onsets], window: float) -> Evaluation:
    """`classes` holds at least one class, by label, and `motifs` is by rank."""
    events = {label: _by_file(classes[label]) for label in sorted(classes, key=str.casefold)}
    sites = {rank: _by_file(motifs[rank]) for rank in sorted(motifs)}
    table = [[_score(label, events[label], rank, sites[rank], window) for rank in sites] for label in events]
    f_measures = np.array([[score.f_measure for score in row] for row in table])

    scores = [_score(label, events[label], None, {}, window) for label in events]
    for row, column in zip(*linear_sum_assignment(f_measures, maximize=True), strict=True):
        if table[row][column].hits:
            scores[row] = table[row][column]
    return Evaluation(
        classes=tuple(scores),
        precision=fmean(score.precision for score in scores),
        recall=fmean(score.recall for score in scores),
        f_measure=fmean(score.f_measure for score in scores),
        window=window,
        unpaired_motifs=tuple(sorted(sites.keys() - {score.motif for score in scores})),
    )


def _by_file(onsets: Onsets) -> dict[str, np.ndarray]:
    named = onsets if isinstance(onsets, Mapping) else {"": onsets}
    return {file: np.sort(np.asarray(times, float)) for file, times in named.items()}


def _score(
    label: str, events: dict[str, np.ndarray], motif: int | None, sites: dict[str, np.ndarray], window: float
) -> ClassScore:
    # mir_eval.onset.f_measure makes these same two calls, but takes one file of at most eight hours.
    shared = events.keys() & sites.keys()
    hits = sum(len(mir_eval.util.match_events(events[file], sites[file], window)) for file in shared)
    event_count, site_count = (sum(map(len, side.values())) for side in (events, sites))
    precision, recall = hits / max(1, site_count), hits / max(1, event_count)
    f_measure = mir_eval.util.f_measure(precision, recall)
    return ClassScore(label, motif, event_count, site_count, hits, precision, recall, f_measure)
