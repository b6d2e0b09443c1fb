"""Which types of the audio's own takes belong to which example.

Each distance is locally scaled, by a type's spread: how far its takes usually lie from their nearest few.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from audiohelix.motifs.examples.parameters import EXAMPLES
from audiohelix.motifs.methods.takes.distance import Shapes, all_distances, distances
from audiohelix.motifs.methods.takes.parameters import TAKES
from audiohelix.runners.base import Runner
from audiohelix.toolbox.neighbours import knn_distance


def claim_types(
    ways: Sequence[np.ndarray], types: Sequence[np.ndarray], runner: Runner
) -> tuple[np.ndarray, np.ndarray]:
    """The way to hear each example that best fits the audio, and examples x types: whether it claims them.

    `types` has the exemplars of each. A sound that varies may have fallen into several, so a claim spreads
    to free types that lie about as near as a type's own takes.
    """
    if not types:
        return np.array([each[0] for each in ways]), np.zeros((len(ways), 0), bool)
    spreads = np.array([np.median(_from_nearest(each, each, skipped=1)) for each in types])
    heard = runner.map(partial(_claimed, types, spreads), ways, "Comparing examples")
    examples, claims = (np.array(each) for each in zip(*heard, strict=True))
    fresh = np.flatnonzero(claims.any(axis=0))
    while len(fresh) and len(free := np.flatnonzero(~claims.any(axis=0))):
        apart = np.array(runner.map(partial(_apart, types, spreads, free), fresh.tolist(), "Comparing types"))
        near = apart.min(axis=0) <= EXAMPLES.linked_spreads
        claims[:, free[near]] = claims[:, fresh[apart.argmin(axis=0)[near]]]
        fresh = free[near]
    return examples, claims


def shared_out(takes: np.ndarray, examples: np.ndarray, owners: np.ndarray) -> np.ndarray:
    """Each take's sound, in a type that several may have claimed: k-means by warping, from their examples."""
    shares = owners[all_distances(takes, examples).argmin(axis=1)]
    names, shapes = np.unique(owners), Shapes.of(np.concatenate([takes, examples]))
    for _ in range(3 if len(names) > 1 else 0):
        means = shapes.centroids([np.flatnonzero(np.append(shares, owners) == name) for name in names])
        far = distances(shapes, means, np.arange(len(takes))[:, None], np.arange(len(names)))
        shares = names[far.argmin(axis=1)]
    return shares


def _claimed(
    types: Sequence[np.ndarray], spreads: np.ndarray, ways: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    far = np.array([_from_nearest(ways, each) for each in types])
    way = far.min(axis=0).argmin()
    limits = np.maximum(EXAMPLES.typical_spreads * spreads, min(1.1 * far.min(), EXAMPLES.same_distance))
    lengths = np.array([np.median(Shapes.of(each).log_lengths) for each in types])
    as_long = np.abs(lengths - Shapes.of(ways).log_lengths[far.argmin(axis=1)]) <= np.log(
        EXAMPLES.max_length_ratio
    )
    return ways[way], far.min(axis=1) <= np.minimum(
        limits, np.where(as_long, TAKES.max_radius, EXAMPLES.same_distance)
    )


def _apart(types: Sequence[np.ndarray], spreads: np.ndarray, others: np.ndarray, one: int) -> list[float]:
    """In spreads, and from the side that finds it farther: a loose type must not swallow a tight one."""

    def onward(ours: int, theirs: int) -> float:
        spread = max(spreads[ours], EXAMPLES.same_distance / EXAMPLES.linked_spreads)
        return float(np.median(_from_nearest(types[ours][::2], types[theirs])) / spread)

    return [max(onward(one, other), onward(other, one)) for other in others.tolist()]


def _from_nearest(ours: np.ndarray, theirs: np.ndarray, skipped: int = 0) -> np.ndarray:
    return knn_distance(all_distances(ours, theirs), TAKES.votes, skipped)
