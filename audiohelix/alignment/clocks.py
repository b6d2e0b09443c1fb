"""From links between pairs to groups, each with one clock.

The surest links join the groups first. Every other link that agrees with them then has a say in a least
squares fit, so that errors do not add up along a chain.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from audiohelix.alignment.results import AlignedFile, Alignment, Link

Pair = tuple[int, int]

_AGREEMENT = 0.1
_UNMEASURED_WEIGHT = 1e-3


@dataclass(frozen=True)
class _Clocks:
    """A time in file `i` is `offsets[i] + time / speeds[i]` on its group's clock."""

    offsets: np.ndarray
    speeds: np.ndarray

    def miss(self, pair: Pair, link: Link) -> float:
        first, second = (
            self.offsets[list(pair)] + (link.first_time, link.second_time) / self.speeds[list(pair)]
        )
        return abs(first - second)


def arrange(
    names: Sequence[str], durations: Sequence[float], links: Mapping[Pair, Link]
) -> tuple[Alignment, list[Pair]]:
    """The alignment, and the pairs whose links it overrules."""
    count = len(names)
    links = {pair: link for pair, link in links.items() if link.confidence}
    leaders, tree = _join(count, links)
    rough = _solve(count, tree)
    agreed = {pair: link for pair, link in links.items() if rough.miss(pair, link) < _AGREEMENT}
    clocks = _solve(count, agreed)
    timed, _ = _join(count, {pair: link for pair, link in agreed.items() if link.drift is not None})
    confidences = _confidences(count, tree)

    files = []
    for index, leader in enumerate(leaders.tolist()):
        start = clocks.offsets[index] - clocks.offsets[leaders == leader].min()
        # The group's clock is that of its first file with a measured drift, and others are told against it.
        clock = next((i for i in np.flatnonzero(leaders == leader) if np.sum(timed == timed[i]) > 1), None)
        speed = clocks.speeds[leader if clock is None else clock]
        drift = round(1e6 * float(clocks.speeds[index] / speed - 1), 2) if timed[index] == clock else None
        files.append(
            AlignedFile(
                file=names[index],
                group=sorted(set(leaders)).index(leader) + 1,
                offset=round(float(start * speed), 5),
                confidence=round(confidences[index], 3),
                duration=round(durations[index], 5),
                drift_ppm=drift,
            )
        )
    return Alignment(tuple(files)), [pair for pair in links if pair not in agreed]


def _join(count: int, links: Mapping[Pair, Link]) -> tuple[np.ndarray, dict[Pair, Link]]:
    """The first file of each file's group, and the surest links that span the groups, surest first."""
    leaders, tree = np.arange(count), {}
    for pair in sorted(
        links, key=lambda pair: (-round(links[pair].confidence, 2), links[pair].drift is None)
    ):
        low, high = sorted(leaders[list(pair)])
        if low != high:
            leaders[leaders == high] = low
            tree[pair] = links[pair]
    return leaders, tree


def _solve(count: int, links: Mapping[Pair, Link]) -> _Clocks:
    if not links:
        return _Clocks(np.zeros(count), np.ones(count))
    firsts, seconds = np.array(list(links)).T
    differences = np.eye(count)[seconds] - np.eye(count)[firsts]

    def fitted(steps: np.ndarray, weights: np.ndarray) -> np.ndarray:
        return np.linalg.lstsq(differences * weights[:, None], steps * weights)[0]

    values = list(links.values())
    weights = np.array([link.confidence for link in values])
    trust = np.array([_UNMEASURED_WEIGHT if link.drift is None else 1.0 for link in values])
    speeds = np.exp(fitted(np.log1p([link.drift or 0.0 for link in values]), weights * trust))
    first_times, second_times = np.array([(link.first_time, link.second_time) for link in values]).T
    return _Clocks(fitted(first_times / speeds[firsts] - second_times / speeds[seconds], weights), speeds)


def _confidences(count: int, tree: Mapping[Pair, Link]) -> list[float]:
    """For each file, the weakest link on its way to the surest pair of its group."""
    confidences = [0.0] * count
    members = [{index} for index in range(count)]
    for (first, second), link in tree.items():
        sides = sorted((members[first], members[second]), key=lambda side: max(confidences[i] for i in side))
        for index in sides[0] | (sides[1] if len(sides[1]) == 1 else set()):
            confidences[index] = link.confidence
        joined = sides[0] | sides[1]
        for index in joined:
            members[index] = joined
    return confidences
