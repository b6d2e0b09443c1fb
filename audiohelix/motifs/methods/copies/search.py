"""Matched filtering: the places in the whole library that best fit each of a few hundred templates.

No index stands between, so no faint site is missed for lying on another list. The templates are
bounded in number, so the time grows in step with the audio.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from audiohelix.motifs.hits import make_hits
from audiohelix.motifs.methods.copies.embeddings import WINDOW, Embeddings, embed
from audiohelix.motifs.methods.copies.parameters import COPIES
from audiohelix.runners.base import Runner

_FIND = np.dtype([("query", np.int32), ("similarity", np.float32), ("row", np.int64)])
_STRIDE = 3
_LAG = WINDOW // _STRIDE
_BATCH = 1024

TWO_WINDOWS = WINDOW + _LAG * _STRIDE
"""In frames. In hours of music, a faint site may be thousandth by one window and first by two."""


@dataclass(frozen=True, eq=False)
class Query:
    vectors: np.ndarray
    """Speeds x windows x coefficients."""
    offset: int
    """The frame of the template at which the first window starts."""
    count: int


def query_for(variants: Sequence[np.ndarray], offset: int, count: int) -> Query:
    """`variants` are a part of a template at several speeds, one window long or `TWO_WINDOWS`."""
    firsts = range(0, len(variants[0]) - WINDOW + 1, _LAG * _STRIDE)
    vectors = [embed(np.stack(variants)[:, first : first + WINDOW]) / len(firsts) for first in firsts]
    return Query(np.stack(vectors, axis=1), offset, count)


def search(embeddings: Embeddings, runner: Runner, queries: Sequence[Query]) -> list[np.ndarray]:
    """For each query the hits of its template that fit best, best first."""
    if not queries:
        return []
    frame_count = len(embeddings.quarters)
    size = _STRIDE * max(32 * _BATCH, -(-frame_count // (500 * _STRIDE)))  # At most 500 tasks.
    spans = [(first, min(first + size, frame_count)) for first in range(0, frame_count, size)]
    best = _Best(queries)
    for finds in runner.stream(
        partial(_search_span, embeddings, list(queries)), spans, "Searching the library"
    ):
        best.add(finds)
    finds = best.finds()
    files, centres = embeddings.library.locate(finds["row"])
    offsets = np.array([query.offset for query in queries])[finds["query"]]
    hits = make_hits(files, centres - WINDOW // 2 - offsets)
    return np.split(hits, np.searchsorted(finds["query"], np.arange(1, len(queries))))


def _search_span(embeddings: Embeddings, queries: list[Query], span: tuple[int, int]) -> np.ndarray:
    by_shape = defaultdict(list)
    for number, query in enumerate(queries):
        by_shape[query.vectors.shape].append(number)
    groups = [(np.array(x), np.stack([queries[at].vectors for at in x], axis=2)) for x in by_shape.values()]
    heard, best = embeddings.heard(np.arange(*span, _STRIDE)), _Best(queries)
    for first in range(0, len(heard), _BATCH):
        rows = heard[first : first + _BATCH]
        vectors = embeddings.at(np.append(rows, rows[-1] + _STRIDE * np.arange(1, _LAG + 1)))
        for numbers, asked in groups:
            fits = _fits(asked, vectors)
            ours, theirs = _peaks(fits, best.floors[numbers])
            finds = np.zeros(len(ours), _FIND)
            finds["query"], finds["row"], finds["similarity"] = (
                numbers[ours],
                rows[theirs],
                fits[ours, theirs],
            )
            best.add(finds)
    return best.finds()


def _fits(asked: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    """Queries x places at the best speed, from speeds x windows x queries. `vectors` has `_LAG` more."""
    products = (asked.reshape(-1, asked.shape[-1]) @ vectors.T).reshape(*asked.shape[:-1], -1)
    fits = products[:, 0, :, :-_LAG]
    return (fits + products[:, 1, :, _LAG:] if asked.shape[1] > 1 else fits).max(axis=0)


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
        self.floors = np.full(len(queries), COPIES.min_similarity, np.float32)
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
