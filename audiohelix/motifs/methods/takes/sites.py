"""Make takes the sites of their motifs, each with its box, its p-value and its place on the map."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from audiohelix.motifs.methods.base import Fimo
from audiohelix.motifs.methods.takes.assignment import Known, assign
from audiohelix.motifs.methods.takes.layout import lay_out
from audiohelix.motifs.methods.takes.library import TakeLibrary
from audiohelix.motifs.methods.takes.shapes import STEPS
from audiohelix.run.model import BOX, Pattern
from audiohelix.runners.base import Runner

_MOST_ON_THE_MAP = 4000


def scan_takes(
    library: TakeLibrary, patterns: Sequence[Pattern], fimo: Fimo, runner: Runner
) -> list[Pattern]:
    """Stored patterns with their sites in this library."""
    known = [Known(np.asarray(each.template), each.min_similarity) for each in patterns]
    labels, similarities = assign(library, np.arange(len(library.places)), known, runner)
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
    everything = np.concatenate([numbers for numbers, _ in sites])
    mapped = everything[:: 1 + len(everything) // _MOST_ON_THE_MAP]
    (points,) = runner.map(lay_out, [library.takes(mapped)], "Mapping takes")
    positions = dict(zip(mapped.tolist(), points.tolist(), strict=True))
    all_hits = [library.hits(numbers) for numbers, _ in sites]
    done = []
    for pattern, (numbers, similarities), hits, matches in zip(
        patterns, sites, all_hits, fimo(patterns, near=all_hits), strict=True
    ):
        nearest = np.round((library.offsets[matches["file"]] + matches["start"]) / STEPS).astype(int)
        best = dict(zip(nearest[::-1].tolist(), matches["p_value"][::-1].tolist(), strict=True))
        hits["similarity"], hits["p_value"] = similarities, [best.get(each, 1.0) for each in numbers.tolist()]
        boxes, places = np.zeros(len(numbers), BOX), library.places.array[numbers]
        for name in ("start", "end", "low_hz", "high_hz"):
            boxes[name] = places[name]
        boxes["position"] = np.reshape(
            [positions.get(each, (np.nan, np.nan)) for each in numbers.tolist()], (-1, 2)
        )
        done.append(replace(pattern, hits=hits, boxes=boxes))
    return done
