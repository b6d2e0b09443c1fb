"""The default method: build the graph, and keep the best of the partitions that its spectrum proposes."""

from itertools import combinations

import numpy as np

from audiohelix.textures.graph import Graph, build_graph
from audiohelix.textures.labelling import NO_TEXTURE, Labelling
from audiohelix.textures.partitions import follow, membership, propose, votes, worth
from audiohelix.textures.spectra import STEP_SECONDS, Spectra, describe

LEAST_MIN_DURATION = 1.0

_MIN_DURATION = 4.5
"""For pieces of up to a minute. In longer ones it grows with the square root of the length."""
_MOST_FOUND = 12
_SPARE = 3
"""Cutting into a few more textures than are asked for, and merging, often does better than a direct cut."""
_APART = 1 / 6
"""Of the shortest segment."""
_AUDIBLE_DB = 0.5


def label_textures(spectra: Spectra, count: int | None, min_duration: float | None) -> Labelling:
    """The piece must hold some sound."""
    steps = np.flatnonzero(spectra.audible())
    seconds = min(len(steps) * STEP_SECONDS, spectra.duration)
    choices = [min_duration] if min_duration else _min_durations(seconds, count)
    features = describe(spectra, steps)

    found, typicality, note = np.zeros(len(steps), int), np.ones(len(steps)), None
    if seconds < 2 * choices[-1]:
        note = f"Too short to divide: two textures need {2 * choices[-1]:.3g} s of sound."
    for shortest in (choice for choice in choices if 2 * choice <= seconds):
        labels, shares = _divide(features, count, shortest)
        if labels.max() >= found.max():
            found, typicality = labels, shares
        if found.max() + 1 == count:
            break
    if count and found.max() + 1 < count and not note:
        note = f"Only {found.max() + 1} of the {count} textures asked for can be told apart."

    rank_of = np.argsort(np.argsort(-np.bincount(found), kind="stable"))
    all_labels, all_typicality = np.full(len(spectra.levels), NO_TEXTURE), np.zeros(len(spectra.levels))
    all_labels[steps], all_typicality[steps] = rank_of[found], typicality
    return Labelling(spectra.edges, all_labels, all_typicality, note)


def _min_durations(seconds: float, count: int | None) -> list[float]:
    """The usual one, then shorter ones to fall back on if `count` textures do not fit."""
    choices = [_MIN_DURATION * max(1, seconds / 60) ** 0.5]
    while count and choices[-1] > LEAST_MIN_DURATION and len(choices) < 4:
        choices.append(max(choices[-1] / 2, LEAST_MIN_DURATION))
    return choices


def _divide(features: np.ndarray, count: int | None, shortest: float) -> tuple[np.ndarray, np.ndarray]:
    """Each step's texture, and how typical of it the step is."""
    graph = build_graph(features, _APART * shortest)
    sounds = features.mean(axis=1)
    partitions = [
        labels
        for labels in propose(graph, count + _SPARE if count else _MOST_FOUND, shortest)
        if _differ_audibly(sounds, labels[graph.node_of_step])
    ]
    if count:
        nearest = max(labels.max() for labels in partitions if labels.max() < count)
        partitions = [labels for labels in partitions if labels.max() == nearest]
    best = max(partitions, key=lambda labels: worth(graph, labels, shortest))
    labels = _by_step(graph, best, shortest)
    return labels, _typicality(graph, best, labels, sounds)


def _differ_audibly(sounds: np.ndarray, labels: np.ndarray) -> bool:
    """Neighbours know no scale: without this, the least drift would divide a steady tone."""
    members = membership(labels)
    means = members.T @ sounds / members.sum(axis=0)[:, None]
    return all(np.abs(one - other).max() >= _AUDIBLE_DB for one, other in combinations(means, 2))


def _by_step(graph: Graph, labels: np.ndarray, shortest: float) -> np.ndarray:
    """The nodes of a long piece last several steps, so its boundaries are placed again, to the step."""
    coarse = labels[graph.node_of_step]
    if len(coarse) == len(labels):
        return coarse
    fine = follow(votes(graph.links, labels), STEP_SECONDS, shortest)
    return fine if len(np.unique(fine)) == labels.max() + 1 else coarse


def _typicality(graph: Graph, of_nodes: np.ndarray, labels: np.ndarray, sounds: np.ndarray) -> np.ndarray:
    """High where a step's neighbours are of its own texture, and it sounds like that texture's median."""
    loyalty = votes(graph.links, of_nodes)[np.arange(len(labels)), labels]
    medians = np.array([np.median(sounds[labels == label], axis=0) for label in range(labels.max() + 1)])
    distances = np.linalg.norm(sounds - medians[labels], axis=1)
    return loyalty / (_AUDIBLE_DB + np.median(distances) + distances)
