"""Sort takes into groups that are one sound.

Takes that share their neighbours are linked, and the links give many small, pure groups. Two groups then
become one if their mean shapes are close, and the more links there are between them, the less close they
need be. So the number of takes of a sound does not decide how finely it is split.
"""

import heapq
from itertools import pairwise

import numpy as np
from scipy import sparse

from audiohelix.motifs.methods.takes.similarity import Sounds, distances, nearest

_NEIGHBOURS = 12
_TRIED = 40
_BOND = 0.35
"""The share of their links that two groups must have with each other to join on that alone."""
_FEW = 4
"""A smaller group joins its best neighbour whatever the bond."""
_SAME_MEAN, _LINK_CREDIT, _FULL_BOND = 0.33, 0.45, 0.1
"""Groups whose means are this close are one. A full bond adds the credit to that distance."""
_TIGHT, _WEAK_BOND, _FAITHFUL = 0.75, 0.05, 0.3
"""The means of loose groups are blurs, which all look alike. So groups whose takes lie farther apart than
`_TIGHT` also need a bond, and a `_FAITHFUL` share of each other's outward links."""
_RIVALS = 6
_PAIRS = 20


def group_takes(sounds: Sounds) -> list[np.ndarray]:
    """Indices into `sounds`. Each take is in one group, which may be its own."""
    # Among few takes, that many neighbours would reach into other sounds.
    neighbours = int(np.clip(len(sounds) ** 0.5 - 1, 2, _NEIGHBOURS))
    found, far = nearest(sounds, sounds, neighbours + 1, _TRIED)
    links = link_neighbours(found, np.isfinite(far))
    return _merged(bonded_groups(links), links, sounds)


def link_neighbours(found: np.ndarray, counted: np.ndarray) -> sparse.csr_array:
    """Weighted by the neighbours they share. Each row of `found` has a sound's nearest, itself included."""
    count = len(found)
    rows = np.repeat(np.arange(count), found.shape[1])
    near = sparse.csr_array((counted.ravel() * 1.0, (rows, found.ravel())), (count, count))
    shared = (near @ near.T).multiply((near + near.T) > 0).tocoo()
    weights = (shared.data / (2 * found.shape[1] - shared.data)) ** 2 * (shared.row != shared.col)
    links = sparse.csr_array((weights, (shared.row, shared.col)), (count, count))
    links.eliminate_zeros()
    return links


def _as_dicts(links: sparse.csr_array) -> list[dict[int, float]]:
    names, weights, edges = links.indices.tolist(), links.data.tolist(), links.indptr.tolist()
    return [dict(zip(names[a:b], weights[a:b], strict=True)) for a, b in pairwise(edges)]


def bonded_groups(links: sparse.csr_array) -> list[np.ndarray]:
    """Average linkage on the graph, which stops at its bottlenecks."""
    ties, sizes = _as_dicts(links), links.sum(axis=1).tolist()
    members = [[take] for take in range(len(ties))]
    queue = [
        (-w / (sizes[i] * sizes[j]), i, j) for i, each in enumerate(ties) for j, w in each.items() if i < j
    ]
    heapq.heapify(queue)
    while queue:
        _, i, j = heapq.heappop(queue)
        fewer = min(len(members[i]), len(members[j]))
        if not fewer or (fewer >= _FEW and ties[i][j] * (1 / sizes[i] + 1 / sizes[j]) < _BOND):
            continue
        new = len(members)
        members.append(members[i] + members[j])
        members[i], members[j] = [], []
        sizes.append(sizes[i] + sizes[j])
        ties.append(_united(ties, i, j, new))
        for other, weight in ties[new].items():
            heapq.heappush(queue, (-weight / (sizes[new] * sizes[other]), other, new))
    return [np.array(each) for each in members if each]


def _united(ties: list[dict[int, float]], first: int, second: int, new: int) -> dict[int, float]:
    """The ties of two groups as one's. The other ends are renamed."""
    united: dict[int, float] = {}
    for old in (first, second):
        for other, weight in ties[old].items():
            if other not in (first, second):
                united[other] = ties[other][new] = united.get(other, 0) + weight
                del ties[other][old]
    return united


def _merged(groups: list[np.ndarray], links: sparse.csr_array, sounds: Sounds) -> list[np.ndarray]:
    """In each round, each group joins its best choice, unless that has joined another."""
    while len(groups) > 1:
        homes = np.repeat(np.arange(len(groups)), list(map(len, groups)))
        holds = sparse.csr_array((np.ones(len(homes)), (homes, np.concatenate(groups))))
        between, means = (holds @ links @ holds.T).tocsr(), sounds.means(groups)
        sizes = between.sum(axis=1) + 1e-9
        outward, own = sizes - between.diagonal(), np.arange(len(groups))[:, None]
        rivals, apart = nearest(means, means, _RIVALS, _RIVALS)
        ties = between[np.broadcast_to(own, rivals.shape).ravel(), rivals.ravel()].reshape(rivals.shape)
        share = ties / np.maximum(outward[own], outward[rivals])
        bonds = ties * (1 / sizes[own] + 1 / sizes[rivals])
        spare = _SAME_MEAN + _LINK_CREDIT * np.sqrt(np.minimum(1, bonds / _FULL_BOND)) - apart
        spare[rivals == own] = 0
        rows, columns = np.nonzero((spare > 0) & ((bonds < _WEAK_BOND) | (share < _FAITHFUL)))
        ours, theirs = _draws(groups)
        loose = distances(sounds, sounds, ours[rows], theirs[rivals[rows, columns]]).mean(axis=1) > _TIGHT
        spare[rows[loose], columns[loose]] = 0
        choices, gains = rivals[own[:, 0], spare.argmax(axis=1)], spare.max(axis=1)
        merged, taken = [], set()
        for group in np.argsort(-gains, kind="stable")[: (gains > 0).sum()].tolist():
            if group not in taken and choices[group] not in taken:
                taken |= {group, choices[group]}
                merged.append(np.concatenate([groups[group], groups[choices[group]]]))
        if not merged:
            break
        groups = merged + [each for at, each in enumerate(groups) if at not in taken]
    return groups


def _draws(groups: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """Twice groups x `_PAIRS` members, spread over each group. In one group, no pair is of one take."""
    sizes = np.array([len(each) for each in groups])[:, None]
    members, firsts = np.concatenate(groups), np.cumsum(sizes)[:, None] - sizes
    ours = np.arange(_PAIRS) * sizes // _PAIRS
    onward = 1 + (np.arange(_PAIRS) * (5**0.5 - 1) / 2 % 1 * (sizes - 1)).astype(int)
    return members[firsts + ours], members[firsts + (ours + onward) % sizes]
