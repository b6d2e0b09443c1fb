"""File a library's windows in cells of like sound, so that each need meet only those of a few cells.

A cell has members, each filed in that one alone, and visitors, which look for a partner among the
members of the few cells nearest to them. The cells lie on disk, and each can be searched by itself.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice

import numpy as np

from audiohelix.common.shared import SharedArray
from audiohelix.motifs.methods.copies.windows import vectors_along, vectors_at
from audiohelix.motifs.steps.features import Library
from audiohelix.runners.base import Runner

_MEMBER_STRIDE, _VISITOR_STRIDE = 2, 3
"""No common divisor, so that some visitor meets its partner at exactly the right frame."""
_VISITS, _INNER_VISITS = 3, 2
_LEAF = 512
"""About how many members a visitor meets on a visit."""
_MOST_CELLS = 1024
_LARGEST_LEAF = 4 * _LEAF
_LARGEST_CELL = 1 << 16
_SAMPLES_A_CENTRE = 16
_ITERATIONS = 3

_BATCH = 4096
_ROWS_A_TASK = 1 << 15
_TASKS_A_RUN = 64
_ROW_BITS = 40

Leaf = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]
"""The rows and the vectors of some visitors, and those of the members that they meet. Rows rise."""


@dataclass(frozen=True)
class Index:
    cell_count: int
    runs: tuple[SharedArray, ...]
    """For one long stretch of the library after another, its entries in order (see `_entries`)."""

    def leaves(self, library: Library, cell: int, seed: int) -> Iterator[Leaf]:
        """A cell in parts of a bounded size. That of a large library is divided as the library was."""
        all_members, all_visitors = self._rows(2 * cell), self._rows(2 * cell + 1)
        for visitor_rows, member_rows in _dealt(all_visitors, all_members, _LARGEST_CELL):
            visitors, members = vectors_at(library, visitor_rows), vectors_at(library, member_rows)
            for ours, theirs in _divided(visitors, members, seed):
                for few, met in _dealt(ours, theirs, _LARGEST_LEAF):
                    yield visitor_rows[few], visitors[few], member_rows[met], members[met]

    def _rows(self, shelf: int) -> np.ndarray:
        bounds = np.array([shelf, shelf + 1]) << _ROW_BITS
        entries = [run.array[slice(*np.searchsorted(run.array, bounds))] for run in self.runs]
        return np.concatenate(entries) - bounds[0]


def build_index(library: Library, runner: Runner, seed: int) -> Index:
    frame_count = len(library.frames)
    cell_count = int(np.clip(frame_count // _MEMBER_STRIDE // _LEAF, 1, _MOST_CELLS))
    (centres,) = runner.map(partial(_learn_centres, library, seed), [cell_count], "Preparing the index")
    firsts = range(0, frame_count, _ROWS_A_TASK)
    entries = runner.stream(partial(_entries, library, centres), firsts, "Filing windows")
    runs = []
    while of_run := list(islice(entries, _TASKS_A_RUN)):
        runs.append(runner.share(np.sort(np.concatenate(of_run))))
    return Index(cell_count, tuple(runs))


def _learn_centres(library: Library, seed: int, count: int) -> np.ndarray:
    rows = np.linspace(0, len(library.frames) - 1, _SAMPLES_A_CENTRE * max(count, 128)).astype(np.int64)
    return _centres(vectors_at(library, rows), count, seed)


def _entries(library: Library, centres: np.ndarray, first: int) -> np.ndarray:
    """Each is a row, with its shelf in the high bits: twice its cell, and one more for a visitor."""
    entries = []
    for start in range(first, min(first + _ROWS_A_TASK, len(library.frames)), _BATCH):
        rows = np.arange(start, min(start + _BATCH, len(library.frames)))
        rows = rows[(rows % _MEMBER_STRIDE == 0) | (rows % _VISITOR_STRIDE == 0)]
        vectors = vectors_along(library, rows)
        heard = vectors.any(axis=1)
        shelves = 2 * _nearest(vectors, centres, _VISITS)
        member, visitor = heard & (rows % _MEMBER_STRIDE == 0), heard & (rows % _VISITOR_STRIDE == 0)
        entries.append((shelves[0] << _ROW_BITS | rows)[member])
        entries.append(((shelves + 1) << _ROW_BITS | rows)[:, visitor].ravel())
    return np.concatenate(entries)


def _divided(visitors: np.ndarray, members: np.ndarray, seed: int) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The numbers of the visitors and the members of each part of a cell."""
    count = len(members) // _LEAF
    if count <= _INNER_VISITS:
        yield np.arange(len(visitors)), np.arange(len(members))
        return
    centres = _centres(members[:: max(1, len(members) // (4 * _SAMPLES_A_CENTRE * count))], count, seed)
    visits, (homes,) = _nearest(visitors, centres, _INNER_VISITS), _nearest(members, centres, 1)
    for part in range(count):
        yield np.flatnonzero((visits == part).any(axis=0)), np.flatnonzero(homes == part)


def _dealt(visitors: np.ndarray, members: np.ndarray, most: int) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Dealt out like cards, or each tick of a clock that ran for a week would meet all the others."""
    if len(visitors) and len(members):
        hands = -(-max(len(members), len(visitors) // (2 * _VISITS)) // most)
        for hand in range(min(hands, len(visitors))):
            yield visitors[hand::hands], members if len(members) <= most else members[hand::hands]


def _centres(vectors: np.ndarray, count: int, seed: int) -> np.ndarray:
    """k-means on the sphere."""
    heard = vectors[vectors.any(axis=1)] if vectors.any() else vectors
    centres = heard[np.random.default_rng(seed).choice(len(heard), count, replace=len(heard) < count)]
    for _ in range(_ITERATIONS):
        (homes,) = _nearest(heard, centres, 1)
        order = np.argsort(homes, kind="stable")
        used, firsts = np.unique(homes[order], return_index=True)
        sums = np.add.reduceat(heard[order], firsts)
        centres[used] = sums / (np.linalg.norm(sums, axis=1, keepdims=True) + 1e-9)
    return centres


def _nearest(vectors: np.ndarray, centres: np.ndarray, count: int) -> np.ndarray:
    """`count` x vectors: the nearest centre of each, then the next. Fewer where there are fewer centres."""
    nearest = np.zeros((min(count, len(centres)), len(vectors)), np.int64)
    for first in range(0, len(vectors), _BATCH):
        products = vectors[first : first + _BATCH] @ centres.T
        for choice in nearest[:, first : first + _BATCH]:
            choice[:] = products.argmax(axis=1)
            products[np.arange(len(products)), choice] = -np.inf
    return nearest
