"""Make takes the sites of their motifs, each with its box, its p-value and its place on the map."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from audiohelix.motifs.methods.takes.distance import Shapes, nearest
from audiohelix.motifs.methods.takes.exemplars import CallType, classify
from audiohelix.motifs.methods.takes.library import TakeLibrary
from audiohelix.motifs.methods.takes.parameters import TAKES
from audiohelix.motifs.steps.features import Library
from audiohelix.motifs.steps.fimo import Fimo, with_p_values
from audiohelix.run.model import BOX, Pattern
from audiohelix.runners.base import Runner
from audiohelix.toolbox.cluster.embedding import umap_layout
from audiohelix.toolbox.sampling import systematic_sample


def scan(library: Library, patterns: Sequence[Pattern], fimo: Fimo, runner: Runner) -> list[Pattern]:
    """Stored patterns with their sites in this library."""
    assert isinstance(library, TakeLibrary)
    types = [CallType(np.asarray(each.template), each.min_similarity) for each in patterns]
    labels, similarities = classify(library, np.arange(len(library.places)), types, runner)
    numbers = [np.flatnonzero(labels == label) for label in range(len(patterns))]
    return with_sites(patterns, [(each, similarities[each]) for each in numbers], library, fimo, runner)


def with_sites(
    patterns: Sequence[Pattern],
    sites: Sequence[tuple[np.ndarray, np.ndarray]],
    library: TakeLibrary,
    fimo: Fimo,
    runner: Runner,
) -> list[Pattern]:
    """`sites` has the numbers of each pattern's takes, and their similarities."""
    if not patterns:
        return []
    mapped = systematic_sample(np.concatenate([numbers for numbers, _ in sites]), TAKES.sample_size // 2)
    positions = np.full((len(library.places), 2), np.nan)
    (positions[mapped],) = runner.map(_lay_out, [library.takes(mapped)], "Mapping takes")
    placed = []
    for pattern, (numbers, similarities) in zip(patterns, sites, strict=True):
        hits, boxes, places = (
            library.hits(numbers),
            np.zeros(len(numbers), BOX),
            library.places.array[numbers],
        )
        hits["similarity"], boxes["position"] = similarities, positions[numbers]
        for name in ("start", "end", "low_hz", "high_hz"):
            boxes[name] = places[name]
        placed.append(replace(pattern, hits=hits, boxes=boxes))
    return with_p_values(placed, fimo)


def _lay_out(takes: np.ndarray) -> np.ndarray:
    if len(takes) < 3:
        return np.full((len(takes), 2), 0.5)
    shapes = Shapes.of(takes)
    return umap_layout(shapes.embeddings(), nearest(shapes, shapes, count=9, checked=16)[0], epochs=120)
