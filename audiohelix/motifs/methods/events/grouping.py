"""Sort sounds into groups, from the likeness of each pair.

As with takes, the closest neighbours give small, pure groups. Two become one if they are alike, and the more
of their wider neighbourhood they share, the less alike they need be.
"""

import numpy as np
from scipy import sparse

from audiohelix.motifs.methods.events.evidence import LEAST_LIKENESS
from audiohelix.motifs.methods.takes.grouping import bonded_groups, link_neighbours

_CLOSEST, _WIDER = 4, 12
_LINK_CREDIT, _FULL_BOND = 0.12, 0.5
_TIGHTEST = 0.72
"""Near copies are more alike than this. They must not make the next take of their sound look foreign."""


def group_sounds(likeness: np.ndarray, same_sound: float) -> list[np.ndarray]:
    """Indices into `likeness`, the most typical first. A sound that is like no group is in none."""
    groups = [each for each in bonded_groups(_links(likeness, _CLOSEST)) if len(each) > 1]
    if not groups:
        return []
    return _reassigned(_merged(groups, likeness, _links(likeness, _WIDER), same_sound), likeness)


def _links(likeness: np.ndarray, count: int) -> sparse.csr_array:
    found = np.argsort(-likeness, axis=1, kind="stable")[:, : count + 1]
    return link_neighbours(found, np.take_along_axis(likeness, found, 1) >= LEAST_LIKENESS)


def _members(groups: list[np.ndarray], count: int) -> np.ndarray:
    """Groups x sounds, 1 where a group holds a sound."""
    members = np.zeros((len(groups), count))
    for row, group in zip(members, groups, strict=True):
        row[group] = 1
    return members


def _merged(
    groups: list[np.ndarray], likeness: np.ndarray, links: sparse.csr_array, same_sound: float
) -> list[np.ndarray]:
    """Two groups are wholly alike if their sounds are as like the other's as like their own."""
    while len(groups) > 1:
        members = _members(groups, len(likeness))
        shares = members / members.sum(axis=1, keepdims=True)
        between, ties = shares @ likeness @ shares.T, members @ links @ members.T
        within, per_link = np.minimum(between.diagonal(), _TIGHTEST), 1 / (ties.sum(axis=1) + 1e-9)
        bonds = np.minimum(1, ties * np.add.outer(per_link, per_link) / _FULL_BOND)
        alike = np.triu(1 + between - np.add.outer(within, within) / 2 + _LINK_CREDIT * bonds, 1)
        if alike.max() < same_sound:
            break
        first, second = divmod(int(alike.argmax()), len(groups))
        groups[first] = np.concatenate([groups[first], groups.pop(second)])
    return groups


def _reassigned(groups: list[np.ndarray], likeness: np.ndarray) -> list[np.ndarray]:
    """Each sound goes to the group whose centre it is most like."""
    members = _members(groups, len(likeness))
    shares = members / members.sum(axis=1, keepdims=True)
    fits = shares @ likeness
    fits /= np.sqrt(np.maximum((fits * shares).sum(axis=1, keepdims=True), 1e-9))
    best = fits.max(axis=0)
    order = np.argsort(-best, kind="stable")[: (best >= LEAST_LIKENESS).sum()]
    labels = fits.argmax(axis=0)[order]
    return [order[labels == label] for label in np.unique(labels)]
