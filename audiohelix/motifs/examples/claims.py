"""Which groups of the audio's own takes belong to which example.

Each distance is set against a group's spread, which is how far its takes usually lie from their nearest few.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from audiohelix.motifs.methods.takes.similarity import Sounds, distances
from audiohelix.runners.base import Runner

ALONE = 0.5
"""A take this near to an example is the same sound, however little else is known of that sound."""

_TYPICAL, _ROOM, _ROOM_BETWEEN_GROUPS = 1.15, 1.25, 1.45
"""In spreads."""
_AS_NEAR = 1.1
_FARTHEST, _LENGTH_FACTOR = 0.8, 1.5
"""A group of rustles is so loose that anything would be typical of it."""
_VOTES = 3
_ROUNDS = 3


def claim_groups(
    ways: Sequence[np.ndarray], groups: Sequence[np.ndarray], runner: Runner
) -> tuple[np.ndarray, np.ndarray]:
    """The way to hear each example that best fits the audio, and examples x groups: whether it claims them.

    `groups` has the exemplars of each. A sound that varies may have fallen into several, so a claim spreads
    to free groups that lie about as near as a group's own takes.
    """
    if not groups:
        return np.array([each[0] for each in ways]), np.zeros((len(ways), 0), bool)
    spreads = np.array([np.median(_from_nearest(each, each, skipped=1)) for each in groups])
    heard = runner.map(partial(_claimed, groups, spreads), ways, "Comparing examples")
    examples, claims = (np.array(each) for each in zip(*heard, strict=True))
    fresh = np.flatnonzero(claims.any(axis=0))
    while len(fresh) and len(free := np.flatnonzero(~claims.any(axis=0))):
        apart = np.array(
            runner.map(partial(_apart, groups, spreads, free), fresh.tolist(), "Comparing groups")
        )
        near = apart.min(axis=0) <= _ROOM_BETWEEN_GROUPS
        claims[:, free[near]] = claims[:, fresh[apart.argmin(axis=0)[near]]]
        fresh = free[near]
    return examples, claims


def shared_out(takes: np.ndarray, examples: np.ndarray, owners: np.ndarray) -> np.ndarray:
    """Each take's sound, in a group that several may have claimed: k-means, from their examples."""
    shares = owners[_all_distances(takes, examples).argmin(axis=1)]
    names, sounds = np.unique(owners), Sounds.of(np.concatenate([takes, examples]))
    for _ in range(_ROUNDS if len(names) > 1 else 0):
        means = sounds.means([np.flatnonzero(np.append(shares, owners) == name) for name in names])
        far = distances(sounds, means, np.arange(len(takes))[:, None], np.arange(len(names)))
        shares = names[far.argmin(axis=1)]
    return shares


def _claimed(
    groups: Sequence[np.ndarray], spreads: np.ndarray, ways: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    far = np.array([_from_nearest(ways, each) for each in groups])
    way = far.min(axis=0).argmin()
    # Beside the nearest group, only one of which it would be a typical take.
    limits = np.clip(_AS_NEAR * far.min(), _TYPICAL * spreads, np.maximum(_ROOM * spreads, ALONE))
    lengths = np.array([np.median(Sounds.of(each).log_lengths) for each in groups])
    as_long = np.abs(lengths - Sounds.of(ways).log_lengths[far.argmin(axis=1)]) <= np.log(_LENGTH_FACTOR)
    return ways[way], far.min(axis=1) <= np.minimum(limits, np.where(as_long, _FARTHEST, ALONE))


def _apart(groups: Sequence[np.ndarray], spreads: np.ndarray, others: np.ndarray, one: int) -> list[float]:
    """In spreads, and from the side that finds it farther: a loose group must not swallow a tight one."""

    def onward(ours: int, theirs: int) -> float:
        spread = max(spreads[ours], ALONE / _ROOM_BETWEEN_GROUPS)
        return float(np.median(_from_nearest(groups[ours][::2], groups[theirs])) / spread)

    return [max(onward(one, other), onward(other, one)) for other in others.tolist()]


def _from_nearest(ours: np.ndarray, theirs: np.ndarray, skipped: int = 0) -> np.ndarray:
    return np.sort(_all_distances(ours, theirs), axis=1)[:, skipped : skipped + _VOTES].mean(axis=1)


def _all_distances(ours: np.ndarray, theirs: np.ndarray) -> np.ndarray:
    rows, columns = np.arange(len(ours))[:, None], np.arange(len(theirs))
    return distances(Sounds.of(ours), Sounds.of(theirs), rows, columns)
