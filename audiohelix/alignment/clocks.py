"""From links between pairs to groups, each with one clock.

The surest links join the groups first. Every other link that agrees with them then has a say in a least
squares fit, so that errors do not add up along a chain.
"""

from collections.abc import Mapping, Sequence
from dataclasses import astuple, dataclass, replace

import numpy as np

from audiohelix.alignment.pieces import Piece, link_pieces, split
from audiohelix.alignment.results import AlignedFile, AlignedPiece, Alignment, Link, Pair

OTHER_SPEED = 500e-6
"""No crystal drifts by this much."""

_AGREEMENT = 0.1
_NO_JUMP = 0.02
_UNMEASURED_WEIGHT = 1e-3
_UNCUT = Link(0.0, 0.0, confidence=1e-3)
"""Ties a piece to the one before it, for want of any other link."""


@dataclass(frozen=True)
class _Clocks:
    """A time in the file of piece `i` is `offsets[i] + time / speeds[i]` on its group's clock."""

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
    pieces = split(durations, links)
    owners = np.array([piece.file for piece in pieces])
    clocks, overruled = _set_clocks(owners, link_pieces(pieces, links))
    leaders, tree = _join(count, links)
    measured = {
        pair: link for pair, link in links.items() if link.drift is not None and pair not in overruled
    }
    timed, _ = _join(count, measured)
    confidences = _confidences(count, tree)
    starts = clocks.offsets + [piece.start for piece in pieces] / clocks.speeds
    speeds = clocks.speeds[np.searchsorted(owners, range(count))]

    files = []
    for index, leader in enumerate(leaders.tolist()):
        # The group's clock is that of its first file with a measured drift, and others are told against it.
        clock = next((i for i in np.flatnonzero(leaders == leader) if np.sum(timed == timed[i]) > 1), None)
        pace = speeds[leader if clock is None else clock]
        drift = float(speeds[index] / pace - 1)
        own = np.flatnonzero(owners == index)
        offsets = (starts[own] - starts[leaders[owners] == leader].min()) * pace
        placed = _placed([pieces[i] for i in own], offsets.tolist(), 1 + drift)
        files.append(
            AlignedFile(
                file=names[index],
                group=sorted(set(leaders)).index(leader) + 1,
                offset=placed[0].offset,
                confidence=round(confidences[index], 3),
                duration=round(durations[index], 5),
                drift_ppm=round(1e6 * drift, 2)
                if timed[index] == clock or abs(drift) > OTHER_SPEED
                else None,
                pieces=placed,
            )
        )
    return Alignment(tuple(files)), [pair for pair in links if pair in overruled]


def _set_clocks(owners: np.ndarray, links: Mapping[Pair, Link]) -> tuple[_Clocks, set[Pair]]:
    """The clocks of the pieces, and the pairs of files that have a link which does not agree with them."""
    ties = {(index, index + 1): _UNCUT for index in np.flatnonzero(np.diff(owners) == 0).tolist()}
    _, tree = _join(len(owners), {**links, **ties})
    rough = _solve(owners, tree)
    agreed = {pair: link for pair, link in links.items() if rough.miss(pair, link) < _AGREEMENT}
    overruled = {(int(owners[first]), int(owners[second])) for first, second in links.keys() - agreed.keys()}
    return _solve(owners, {**agreed, **tree}), overruled


def _placed(pieces: Sequence[Piece], offsets: Sequence[float], speed: float) -> tuple[AlignedPiece, ...]:
    """One file's pieces. Those that surer links show to run on are joined, and silence put in is left out."""
    placed = [AlignedPiece(pieces[0].start, pieces[0].end, offsets[0])]
    for piece, offset in zip(pieces[1:], offsets[1:], strict=True):
        last = placed.pop()
        room = (offset - last.offset) * speed
        if abs(last.start + room - piece.start) < _NO_JUMP or room <= 0:
            placed.append(replace(last, end=piece.end))
        else:
            placed += [
                replace(last, end=min(last.end, last.start + room)),
                AlignedPiece(piece.start, piece.end, offset),
            ]
    return tuple(AlignedPiece(*(round(time, 5) for time in astuple(piece))) for piece in placed)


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


def _solve(owners: np.ndarray, links: Mapping[Pair, Link]) -> _Clocks:
    """`owners` gives each piece's file. A piece has an offset of its own, and the speed of its file."""
    if not links:
        return _Clocks(np.zeros(len(owners)), np.ones(len(owners)))
    firsts, seconds = np.array(list(links)).T

    def fitted(unknowns: np.ndarray, steps: np.ndarray, weights: np.ndarray) -> np.ndarray:
        each = np.eye(unknowns[-1] + 1)[unknowns]
        return np.linalg.lstsq((each[seconds] - each[firsts]) * weights[:, None], steps * weights)[0][
            unknowns
        ]

    values = list(links.values())
    weights = np.array([link.confidence for link in values])
    trust = np.array([_UNMEASURED_WEIGHT if link.drift is None else 1.0 for link in values])
    speeds = np.exp(fitted(owners, np.log1p([link.drift or 0.0 for link in values]), weights * trust))
    first_times, second_times = np.array([(link.first_time, link.second_time) for link in values]).T
    steps = first_times / speeds[firsts] - second_times / speeds[seconds]
    return _Clocks(fitted(np.arange(len(owners)), steps, weights), speeds)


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
