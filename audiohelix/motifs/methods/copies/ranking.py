"""Put groups in the order a listener would want, with each sound once."""

import heapq
from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np

from audiohelix.motifs.hits import SCENE
from audiohelix.motifs.methods.copies.group import Group
from audiohelix.motifs.methods.copies.significance import price_of_site
from audiohelix.motifs.steps.features import Library

VISIT_POWER = 1.5
"""The nth scene of a file counts for n to the minus this."""

_MOST_SHARED = 0.5
"""A group is another's sound again if better groups hold more than this share of its sites' weight."""
_TAKEN = 0.4
"""A site is held if this share of it is."""

Scene = tuple[int, int]


def ranked(groups: Sequence[Group], library: Library, count: int) -> list[int]:
    """The indices of the best `count` groups.

    A group counts for less where its scenes have been heard in better ones, so that one clock with
    many kinds of tick gives way to other recordings.
    """
    scenes = {at: _scenes(groups[at], library) for at in distinct(groups, library)}
    heard: dict[Scene, float] = defaultdict(float)
    queue = sorted((-_interest(scenes[index], heard), index) for index in scenes)
    order: list[int] = []
    while queue and len(order) < count:
        promised, index = heapq.heappop(queue)
        if (now := -_interest(scenes[index], heard)) > promised:
            heapq.heappush(queue, (now, index))
            continue
        order.append(index)
        for scene in scenes[index]:
            heard[scene] += 1 / len(scenes[index])
    return order


def _weights(group: Group, library: Library) -> np.ndarray:
    return np.log(group.surprises / price_of_site(len(library.frames)))


def _scenes(group: Group, library: Library) -> dict[Scene, float]:
    """The weight of the best site in each scene, and a little for each further one."""
    found = defaultdict(list)
    first = (-1, 0)
    for (file, start), weight in sorted(
        zip(group.hits[["file", "start"]].tolist(), _weights(group, library).tolist(), strict=True)
    ):
        if file != first[0] or start >= first[1] + SCENE:
            first = (file, start)
        found[file, first[1] // SCENE].append(weight)
    return {scene: max(each) * (1 + 0.1 * np.log(len(each))) for scene, each in found.items()}


def _interest(scenes: dict[Scene, float], heard: dict[Scene, float]) -> float:
    """Each file counts in full, and all its further scenes together for less than two more files."""
    visits: Counter[int] = Counter()
    total = 0.0
    for scene in sorted(scenes, key=scenes.__getitem__, reverse=True):
        visits[scene[0]] += 1
        total += scenes[scene] / visits[scene[0]] ** VISIT_POWER / (1 + heard.get(scene, 0))
    return total


def distinct(groups: Sequence[Group], library: Library, after: Sequence[Group] = ()) -> list[int]:
    """Without the groups that are a better one, or one of `after`, shifted, found twice, or a part of it."""
    held = _Held()
    for group in after:
        held.add(*_rows(group, library))
    # Of a sound and its part, with the same sites, the whole goes first. Takes never displace copies.
    merits = [
        (group.kind == "copy", _interest(_scenes(group, library), {}) * group.length**0.25)
        for group in groups
    ]
    kept = []
    for index in sorted(range(len(groups)), key=merits.__getitem__, reverse=True):
        starts, ends = _rows(groups[index], library)
        taken = held.within(starts, ends) > _TAKEN * (ends - starts)
        if np.average(taken, weights=_weights(groups[index], library)) <= _MOST_SHARED:
            kept.append(index)
            held.add(starts, ends)
    return kept


def _rows(group: Group, library: Library) -> tuple[np.ndarray, np.ndarray]:
    firsts, ends = library.offsets[group.hits["file"]], library.offsets[group.hits["file"] + 1]
    starts = firsts + group.hits["start"]
    return starts.clip(firsts, ends), (starts + group.length).clip(firsts, ends)


class _Held:
    """Spans of a library's rows, in order and apart."""

    def __init__(self) -> None:
        self._starts, self._ends, self._before = np.array([-2]), np.array([-1]), np.array([0])

    def add(self, starts: np.ndarray, ends: np.ndarray) -> None:
        starts = np.sort(np.concatenate([self._starts, starts]), kind="stable")
        ends = np.sort(np.concatenate([self._ends, ends]), kind="stable")
        gaps = starts[1:] > ends[:-1]
        self._starts, self._ends = starts[np.append(True, gaps)], ends[np.append(gaps, True)]
        self._before = np.append(0, np.cumsum(self._ends - self._starts))

    def within(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        """How many rows of each span are held."""
        return self._below(ends) - self._below(starts)

    def _below(self, rows: np.ndarray) -> np.ndarray:
        at = np.searchsorted(self._starts, rows, side="right") - 1
        return self._before[at] + np.minimum(rows, self._ends[at]) - self._starts[at]
