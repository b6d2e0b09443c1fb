"""The published method: eigenclusters of the relation graph (Sood and Krishnamurthy, section 2.2)."""

from pathlib import Path

import numpy as np
from scipy.sparse.csgraph import connected_components

from audiohelix.audio.source import Source
from audiohelix.textures.labelling import NO_TEXTURE, Labelling
from audiohelix.textures.presegments import FRAME_SECONDS, presegment, read_frames
from audiohelix.textures.relations import relation_matrix

_DOMINANT_ENERGY = 0.98
_LEAST_SECONDS = 2.1
"""Anything longer has two pre-segments."""


def label_eigentextures(source: Path | Source, duration: float, count: int | None) -> Labelling:
    """`count` keeps that many of the eigenclusters, largest eigenvalue first."""
    note: str | None
    if duration < _LEAST_SECONDS:
        note = f"Too short to divide: the paper's method needs {_LEAST_SECONDS:g} s."
        return Labelling(np.array([0, duration]), np.zeros(1, int), np.ones(1), note)
    frames = read_frames(source)
    cuts = presegment(frames)
    clusters = eigenclusters(relation_matrix(frames, cuts))[:count]

    # Eigenclusters may overlap. A pre-segment goes to the one in which it weighs most.
    weights = np.vstack([np.zeros(len(cuts) - 1), *clusters])
    strongest = weights.argmax(axis=0)
    kept = np.unique(strongest[strongest > 0])
    labels = np.where(strongest > 0, np.searchsorted(kept, strongest), NO_TEXTURE)
    note = None
    if not len(kept):
        note = "No textures: no two pre-segments are alike."
    elif count and len(kept) < count:
        note = f"The paper's method finds only {len(kept)} of the {count} textures asked for."
    return Labelling(np.r_[cuts[:-1] * FRAME_SECONDS, duration], labels, weights.max(axis=0), note)


def eigenclusters(weights: np.ndarray) -> list[np.ndarray]:
    """The positive eigenvectors, largest eigenvalue first, with all but their dominant components zeroed."""
    found = []
    # Two unlinked parts with the same eigenvalue would otherwise get eigenvectors that mix them.
    parts, part_of = connected_components(weights > 0, directed=False)
    for nodes in (np.flatnonzero(part_of == part) for part in range(parts)):
        values, vectors = np.linalg.eigh(weights[np.ix_(nodes, nodes)])
        for value, vector in zip(values, vectors.T, strict=True):
            positive = np.maximum(vector * np.sign(vector @ np.abs(vector)), 0)
            if value > 1e-9 and positive @ positive >= _DOMINANT_ENERGY:
                descending = np.sort(positive)[::-1]
                least = descending[np.argmax(np.cumsum(descending**2) >= _DOMINANT_ENERGY)]
                cluster = np.zeros(len(weights))
                # Components about as large as the last one needed count too, or a steady sound gets holes.
                cluster[nodes] = positive * (positive >= 0.9 * least)
                found.append((value, cluster))
    return [cluster for _, cluster in sorted(found, key=lambda pair: -pair[0])]
