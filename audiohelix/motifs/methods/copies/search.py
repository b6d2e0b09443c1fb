"""Matched filtering: the places in the whole library that best fit each of a few hundred templates.

No index stands between, so no faint site is missed for lying on another list. The templates are
bounded in number, so the time grows in step with the audio.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from audiohelix.motifs.hits import make_hits
from audiohelix.motifs.methods.copies.embeddings import WINDOW, embed, embeddings_along
from audiohelix.motifs.steps.features import Library
from audiohelix.runners.base import Runner

_FIND = np.dtype([("query", np.int32), ("similarity", np.float32), ("row", np.int64)])
_STRIDE = 3
_BATCH = _STRIDE * 1024


@dataclass(frozen=True, eq=False)
class Query:
    vectors: np.ndarray
    """One window of a template, at one speed or several."""
    offset: int
    """The frame of the template at which that window starts."""
    count: int
    least: float
    """The similarity below which a place is of no use."""


def query_for(variants: Sequence[np.ndarray], offset: int, count: int, least: float) -> Query:
    """`variants` are one window at several speeds."""
    return Query(embed(np.stack(variants)), offset, count, least)


def search(library: Library, runner: Runner, queries: Sequence[Query]) -> list[np.ndarray]:
    """For each query the hits of its template that fit best, best first."""
    if not queries:
        return []
    frame_count = len(library.frames)
    size = _BATCH * max(24, -(-frame_count // (500 * _BATCH)))  # At most 500 tasks.
    spans = [(first, min(first + size, frame_count)) for first in range(0, frame_count, size)]
    best = _Best(queries)
    for finds in runner.stream(partial(_search_span, library, list(queries)), spans, "Searching the library"):
        best.add(finds)
    finds = best.finds()
    files, centres = library.locate(finds["row"])
    offsets = np.array([query.offset for query in queries])[finds["query"]]
    hits = make_hits(files, centres - WINDOW // 2 - offsets)
    return np.split(hits, np.searchsorted(finds["query"], np.arange(1, len(queries))))


def _search_span(library: Library, queries: list[Query], span: tuple[int, int]) -> np.ndarray:
    # All first vectors, then all second ones, and so on, with the queries that have them in one order.
    sizes = np.array([len(query.vectors) for query in queries])
    order = np.argsort(-sizes, kind="stable")
    layers = [
        np.stack([queries[number].vectors[layer] for number in order if sizes[number] > layer])
        for layer in range(sizes.max())
    ]
    best = _Best(queries)
    for first in range(*span, _BATCH):
        rows = np.arange(first, min(first + _BATCH, span[1]), _STRIDE)
        vectors = embeddings_along(library, rows)
        products = layers[0] @ vectors.T
        for layer in layers[1:]:
            np.maximum(products[: len(layer)], layer @ vectors.T, out=products[: len(layer)])
        ours, theirs = _peaks(products, best.floors[order])
        finds = np.zeros(len(ours), _FIND)
        finds["query"], finds["row"], finds["similarity"] = order[ours], rows[theirs], products[ours, theirs]
        best.add(finds)
    return best.finds()


def _peaks(products: np.ndarray, floors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The places in each row that are above its floor, and above their neighbours."""
    ours, theirs = np.divmod(np.flatnonzero(products > floors[:, None]), products.shape[1])
    heights = products[ours, theirs]
    peak = heights >= products[ours, np.maximum(theirs - 1, 0)]
    peak &= heights >= products[ours, np.minimum(theirs + 1, products.shape[1] - 1)]
    return ours[peak], theirs[peak]


class _Best:
    """The best finds of each query so far."""

    def __init__(self, queries: Sequence[Query]) -> None:
        self.floors = np.array([query.least for query in queries], np.float32)
        """What a further find must beat."""
        self._counts = np.array([query.count for query in queries])
        self._parts = [np.zeros(0, _FIND)]
        self._fresh = 0

    def add(self, finds: np.ndarray) -> None:
        self._parts.append(finds[finds["similarity"] > self.floors[finds["query"]]])
        self._fresh += len(self._parts[-1])
        if self._fresh > len(self._parts[0]):
            self.finds()

    def finds(self) -> np.ndarray:
        """By query, and then best first."""
        finds = np.concatenate(self._parts)
        finds = finds[np.lexsort((-finds["similarity"], finds["query"]))]
        room = self._counts[finds["query"]] - np.arange(len(finds))
        room += np.searchsorted(finds["query"], finds["query"])
        last = finds[room == 1]
        self.floors[last["query"]] = last["similarity"]
        self._parts, self._fresh = [finds[room > 0]], 0
        return self._parts[0]
