"""Classify takes by their nearest exemplars. `discover`, `scan` and `find` all end here."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from audiohelix.motifs.methods.takes.distance import Shapes, all_distances, as_similarity, by_timbre, nearest
from audiohelix.motifs.methods.takes.library import TakeLibrary
from audiohelix.motifs.methods.takes.parameters import TAKES
from audiohelix.runners.base import Runner
from audiohelix.toolbox.neighbours import knn_classify, knn_distance
from audiohelix.toolbox.sampling import end_to_end_sample

NONE = -1


@dataclass(frozen=True)
class CallType:
    exemplars: np.ndarray
    """Records of `TAKE`."""
    min_similarity: float

    @classmethod
    def of(cls, takes: np.ndarray) -> "CallType":
        """A new take may lie a little farther out than these usually do, by Hampel's rule for outliers."""
        exemplars = end_to_end_sample(takes, TAKES.exemplars)
        apart = knn_distance(all_distances(exemplars, exemplars), TAKES.votes, skipped=1)
        usual = np.median(apart)
        room = max(TAKES.radius_deviations * 1.48 * np.median(np.abs(apart - usual)), usual / 2)
        widest = 1 if by_timbre(takes) else TAKES.max_radius  # At 1, half of a timbre is the other's.
        return cls(exemplars, float(as_similarity(np.clip(usual + room, TAKES.min_radius, widest))))


def classify(
    library: TakeLibrary, numbers: np.ndarray, types: Sequence[CallType], runner: Runner
) -> tuple[np.ndarray, np.ndarray]:
    """For each of these takes, its index into `types` or `NONE`, and its similarity."""
    if not (len(numbers) and types):
        return np.full(len(numbers), NONE), np.zeros(len(numbers))
    parts = np.array_split(numbers, -(-len(numbers) // 2048))
    labels, similarities = zip(
        *runner.map(partial(_classify, library, types), parts, "Sorting takes"), strict=True
    )
    return np.concatenate(labels), np.concatenate(similarities)


def _classify(
    library: TakeLibrary, types: Sequence[CallType], numbers: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    takes, exemplars = library.takes(numbers), np.concatenate([each.exemplars for each in types])
    counts = np.array([len(each.exemplars) for each in types])
    found, apart = nearest(Shapes.of(takes), Shapes.of(exemplars), TAKES.exemplars // 2, TAKES.exemplars // 2)
    owners = np.repeat(np.arange(len(types)), counts)[found]
    # An exemplar does not vote for itself, where its type has others enough.
    spare = counts[owners] > 2
    itself = (apart == 0) & (exemplars["start"][found] == takes["start"][:, None]) & spare
    wanted = np.minimum(TAKES.votes, counts[owners] - itself.any(axis=1, keepdims=True) * spare)
    labels, means = knn_classify(owners, np.where(itself, np.inf, apart), wanted)
    least = np.array([each.min_similarity for each in types])
    return np.where(as_similarity(means) >= least[labels], labels, NONE), as_similarity(means)
