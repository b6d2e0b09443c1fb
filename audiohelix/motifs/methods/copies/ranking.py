"""Put clusters in the order a listener would want, with each sound once."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from functools import partial
from itertools import islice

import numpy as np

from audiohelix.motifs.methods.copies.cluster import Cluster
from audiohelix.motifs.methods.copies.parameters import COPIES
from audiohelix.motifs.methods.copies.significance import certainty
from audiohelix.motifs.steps.features import Library
from audiohelix.toolbox.greedy import lazy_greedy
from audiohelix.toolbox.intervals import IntervalSet

Scene = tuple[int, int]


def ranked(clusters: Sequence[Cluster], library: Library, count: int) -> list[int]:
    """The indices of the best `count` clusters, copies first, by lazy greedy selection for coverage.

    A cluster counts for less where its scenes have been heard in better ones, so that one clock with
    many kinds of tick gives way to other recordings.
    """
    kept = sorted(_distinct(clusters, library))
    heard: dict[Scene, float] = defaultdict(float)
    order: list[int] = []
    for kind in ("copy", "take"):
        alike = [at for at in kept if clusters[at].kind == kind]
        scenes = [_scenes(clusters[at], library) for at in alike]
        for number in islice(lazy_greedy(len(alike), partial(_gain, scenes, heard)), count - len(order)):
            order.append(alike[number])
            for scene in scenes[number]:
                heard[scene] += 1 / len(scenes[number])
    return order


def _gain(scenes: Sequence[dict[Scene, float]], heard: dict[Scene, float], number: int) -> float:
    return _interest(scenes[number], heard)


def reels(library: Library, rows: np.ndarray) -> np.ndarray:
    """A number for each row's recording, or for its part of a long one."""
    files, frames = library.locate(rows)
    return files + library.offsets[files] // COPIES.reel_frames + frames // COPIES.reel_frames


def _weights(cluster: Cluster, library: Library) -> np.ndarray:
    return certainty(cluster.surprisals, len(library.frames))


def _scenes(cluster: Cluster, library: Library) -> dict[Scene, float]:
    """The weight of the best site in each scene, and a little for each further one."""
    found, rows, first = defaultdict(list), cluster.rows(library)[0], (-1, 0)
    for reel, row, weight in sorted(
        zip(reels(library, rows).tolist(), rows.tolist(), _weights(cluster, library).tolist(), strict=True)
    ):
        if reel != first[0] or row >= first[1] + COPIES.scene_frames:
            first = (reel, row)
        found[reel, first[1] // COPIES.scene_frames].append(weight)
    return {scene: max(each) * (1 + 0.1 * np.log(len(each))) for scene, each in found.items()}


def _interest(scenes: dict[Scene, float], heard: dict[Scene, float]) -> float:
    """Each reel counts in full, and all its further scenes together for less than two more reels."""
    visits: Counter[int] = Counter()
    total = 0.0
    for scene in sorted(scenes, key=scenes.__getitem__, reverse=True):
        visits[scene[0]] += 1
        total += scenes[scene] / visits[scene[0]] ** COPIES.scene_discount / (1 + heard.get(scene, 0))
    return total


def surest(clusters: Sequence[Cluster], library: Library, beside: Sequence[Cluster]) -> list[Cluster]:
    """Those that are likely copies, and not among `beside`. The most detailed and surprising go first.

    Each stands for its core here, and the tightest core wins: takes may have outnumbered its first copies.
    """
    likely = [
        x for x in clusters if x.typical >= COPIES.exact_similarity or x.detail > COPIES.min_seed_detail
    ]
    likely.sort(key=lambda x: -x.typical - (1 - COPIES.exact_similarity) * (x in beside))
    cores = [x.with_sites(slice(len(x.core()))) for x in likely]
    kept = (likely[at] for at in _unsuppressed(cores, range(len(cores)), library))
    return sorted((x for x in kept if x not in beside), key=lambda x: -x.detail * x.surprisals[1])


def _distinct(clusters: Sequence[Cluster], library: Library) -> list[int]:
    # Of a sound and its part, with the same sites, the whole goes first. Takes never displace copies.
    merits = [
        (cluster.kind == "copy", _interest(_scenes(cluster, library), {}) * cluster.length**0.25)
        for cluster in clusters
    ]
    return _unsuppressed(
        clusters, sorted(range(len(clusters)), key=merits.__getitem__, reverse=True), library
    )


def _unsuppressed(clusters: Sequence[Cluster], order: Iterable[int], library: Library) -> list[int]:
    """Non-maximum suppression: `order` without those whose sites mostly lie in an earlier one's.

    A clean copy stays if much of one site is new, as an advert does that mostly runs beside another.
    """
    held = IntervalSet()
    kept = []
    for index in order:
        cluster = clusters[index]
        starts, ends = cluster.rows(library)
        covered = held.covered(starts, ends)
        taken = covered > COPIES.covered_share * (ends - starts)
        much = np.clip(
            (1 - COPIES.covered_share) * cluster.length, COPIES.window_frames, COPIES.max_gap_frames
        )
        new = ends - starts - covered >= much
        new &= (cluster.hits["similarity"] >= COPIES.clean_similarity) & (cluster.kind == "copy")
        if new.any() or np.average(taken, weights=_weights(cluster, library)) <= 0.5:
            kept.append(index)
            held.add(starts, ends)
    return kept
