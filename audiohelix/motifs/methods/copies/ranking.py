"""Put clusters in the order a listener would want, with each sound once."""

import heapq
from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np

from audiohelix.motifs.methods.copies.cluster import Cluster
from audiohelix.motifs.methods.copies.parameters import COPIES
from audiohelix.motifs.methods.copies.significance import bonferroni
from audiohelix.motifs.steps.features import Library
from audiohelix.toolbox.intervals import IntervalSet

Scene = tuple[int, int]


def ranked(clusters: Sequence[Cluster], library: Library, count: int) -> list[int]:
    """The indices of the best `count` clusters, by lazy greedy selection for coverage.

    A cluster counts for less where its scenes have been heard in better ones, so that one clock with
    many kinds of tick gives way to other recordings.
    """
    scenes = {at: _scenes(clusters[at], library) for at in distinct(clusters, library)}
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


def _weights(cluster: Cluster, library: Library) -> np.ndarray:
    return np.log(cluster.surprisals / bonferroni(len(library.frames)))


def _scenes(cluster: Cluster, library: Library) -> dict[Scene, float]:
    """The weight of the best site in each scene, and a little for each further one."""
    found = defaultdict(list)
    first = (-1, 0)
    for (file, start), weight in sorted(
        zip(cluster.hits[["file", "start"]].tolist(), _weights(cluster, library).tolist(), strict=True)
    ):
        if file != first[0] or start >= first[1] + COPIES.scene_frames:
            first = (file, start)
        found[file, first[1] // COPIES.scene_frames].append(weight)
    return {scene: max(each) * (1 + 0.1 * np.log(len(each))) for scene, each in found.items()}


def _interest(scenes: dict[Scene, float], heard: dict[Scene, float]) -> float:
    """Each file counts in full, and all its further scenes together for less than two more files."""
    visits: Counter[int] = Counter()
    total = 0.0
    for scene in sorted(scenes, key=scenes.__getitem__, reverse=True):
        visits[scene[0]] += 1
        total += scenes[scene] / visits[scene[0]] ** COPIES.scene_discount / (1 + heard.get(scene, 0))
    return total


def distinct(clusters: Sequence[Cluster], library: Library, after: Sequence[Cluster] = ()) -> list[int]:
    """Non-maximum suppression: without those whose sites mostly lie in a better one's, or in `after`."""
    held = IntervalSet()
    for cluster in after:
        held.add(*_rows(cluster, library))
    # Of a sound and its part, with the same sites, the whole goes first. Takes never displace copies.
    merits = [
        (cluster.kind == "copy", _interest(_scenes(cluster, library), {}) * cluster.length**0.25)
        for cluster in clusters
    ]
    kept = []
    for index in sorted(range(len(clusters)), key=merits.__getitem__, reverse=True):
        starts, ends = _rows(clusters[index], library)
        taken = held.covered(starts, ends) > COPIES.covered_share * (ends - starts)
        if np.average(taken, weights=_weights(clusters[index], library)) <= 0.5:
            kept.append(index)
            held.add(starts, ends)
    return kept


def _rows(cluster: Cluster, library: Library) -> tuple[np.ndarray, np.ndarray]:
    firsts, ends = library.offsets[cluster.hits["file"]], library.offsets[cluster.hits["file"] + 1]
    starts = firsts + cluster.hits["start"]
    return starts.clip(firsts, ends), (starts + cluster.length).clip(firsts, ends)
