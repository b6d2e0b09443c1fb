"""Sort onsets into classes that sound alike. Each class becomes one MEME job."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from audiohelix.audio.cache.feature_cache import Spectra
from audiohelix.motifs.methods.events.clustering import cluster_events
from audiohelix.motifs.methods.events.distance import MaskedCosine, sounds_at
from audiohelix.motifs.methods.events.parameters import EVENTS
from audiohelix.motifs.methods.events.significance import is_class, strong_enough
from audiohelix.toolbox.sampling import golden_sequence


@dataclass(frozen=True, eq=False)
class EventClass:
    onsets: np.ndarray
    """The most typical first."""
    sound: np.ndarray
    weight: float
    """The sum of its onsets' strengths."""


def find_classes(
    spectra: Sequence[Spectra], onsets: np.ndarray, cosine: MaskedCosine, classes: int | None
) -> list[EventClass]:
    """The weightiest first. Where fewer than `classes` come out, finer differences count."""
    clusters: list[EventClass] = []
    for threshold in (EVENTS.merge_similarity + 0.07 * np.arange(7)).tolist():
        finer = _in_rounds(spectra, onsets, cosine, threshold)
        clusters = max(clusters, finer, key=len)
        if not clusters or len(clusters) >= (classes or 0):
            break
    return clusters[: classes or EVENTS.max_classes]


def _in_rounds(
    spectra: Sequence[Spectra], onsets: np.ndarray, cosine: MaskedCosine, threshold: float
) -> list[EventClass]:
    """All pairs are compared only within a sample. The next is drawn from what no cluster explains yet."""
    clusters: list[EventClass] = []
    for _ in range(EVENTS.rounds):
        sample = _sample(onsets)
        share = sample["strength"].sum() / max(onsets["strength"].sum(), 1e-9)
        found = _classes_among(spectra, sample, cosine, threshold, 1 / max(share, 1e-9))
        clusters += found
        if len(sample) == len(onsets) or not found:
            break
        clustered = np.concatenate([cluster.onsets for cluster in found])[["file", "frame"]]
        onsets = onsets[
            ~np.isin(onsets[["file", "frame"]], clustered) & (onsets["strength"] > EVENTS.clear_strength)
        ]
        means = np.stack([cluster.sound for cluster in found])
        unexplained = np.zeros(len(onsets), bool)
        for first in range(0, len(onsets), EVENTS.sample_size):
            sounds = sounds_at(spectra, onsets[first : first + EVENTS.sample_size])[:, 0]
            unexplained[first : first + EVENTS.sample_size] = (
                cosine.similarities(sounds, means).max(axis=1) < EVENTS.min_similarity
            )
        onsets = onsets[unexplained]
    return sorted(clusters, key=lambda cluster: -cluster.weight)


def _sample(onsets: np.ndarray) -> np.ndarray:
    """Spread over the recording, each onset with a chance that grows with its strength."""
    if len(onsets) <= EVENTS.sample_size:
        return onsets
    running = np.cumsum(onsets["strength"] ** 2)
    draws = golden_sequence(EVENTS.sample_size + 1)[1:]
    return onsets[np.unique(np.searchsorted(running, draws * running[-1]))]


def _classes_among(
    spectra: Sequence[Spectra], onsets: np.ndarray, cosine: MaskedCosine, threshold: float, scale: float
) -> list[EventClass]:
    if len(onsets) < EVENTS.min_events:
        return []
    sounds, strengths = sounds_at(spectra, onsets)[:, 0], onsets["strength"]
    clusters = cluster_events(cosine.similarities(sounds, sounds), threshold)
    clusters = [cluster[strong_enough(strengths[cluster])] for cluster in clusters]
    return [
        EventClass(onsets[part], sounds[part].mean(axis=0), scale * weight)
        for cluster in clusters
        if is_class(onsets[cluster], sounds[cluster], cosine)
        for part, weight in _layers(cluster, sounds, strengths, cosine)
    ]


def _layers(
    cluster: np.ndarray, sounds: np.ndarray, strengths: np.ndarray, cosine: MaskedCosine
) -> list[tuple[np.ndarray, float]]:
    """The cluster and its weight, or two where some of it has a second sound on top: a snare on a kick."""
    own = sounds[cluster]
    floor = own[:, -1].mean(axis=0) + 1e-5 * own[:, :-1].mean(axis=0).max()
    levels = np.log(own[:, :-1] + floor).reshape(len(cluster), -1)
    side = np.linalg.svd(levels - levels.mean(axis=0), full_matrices=False)[0][:, 0] > 0
    if min(side.sum(), (~side).sum()) >= EVENTS.min_events:
        for plain, mixed in ((cluster[side], cluster[~side]), (cluster[~side], cluster[side])):
            if cosine.holds(sounds[mixed].mean(axis=0), sounds[plain].mean(axis=0)):
                return [(plain, strengths[cluster].sum()), (mixed, strengths[mixed].sum() / 2)]
    return [(cluster, strengths[cluster].sum())]
