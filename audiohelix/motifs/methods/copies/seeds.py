"""Pairs of windows that sound more alike than chance allows: where the search for groups starts."""

from functools import partial

import numpy as np

from audiohelix.common.progress import stage
from audiohelix.motifs.hits import SCENE
from audiohelix.motifs.methods.copies.index import Index, Leaf, build_index
from audiohelix.motifs.methods.copies.ranking import VISIT_POWER
from audiohelix.motifs.methods.copies.significance import null_variance, price_of_site, surprise_at
from audiohelix.motifs.methods.copies.similarity import likely_the_same, surely_the_same
from audiohelix.motifs.methods.copies.windows import WINDOW, windows_at
from audiohelix.motifs.patches import unit
from audiohelix.motifs.steps.features import Library
from audiohelix.runners.base import Runner

SEED = np.dtype(
    [("row", np.int64), ("partner", np.int64), ("similarity", np.float32), ("promise", np.float32)]
)
"""`promise` is about what the ranking would make of the group, by the other scenes that hold its like."""

_ROWS_A_TASK = 1 << 14
_MOST_SEEDS = 50_000
_SEEDS_A_LEAF = 256
_WORTH_A_LOOK = 0.35
_FURTHER_SCENES = 4
_SEEDS_A_FILE = 20
_KNOWN = 0.2
"""What is left of the promise of a seed that is likely the sound of a better one."""


def find_seeds(library: Library, runner: Runner, seed: int) -> np.ndarray:
    """The most promising first."""
    with stage("Indexing"):
        index = build_index(library, runner, seed)
    task_count = min(index.cell_count, -(-len(library.frames) // _ROWS_A_TASK))
    cells = [part.tolist() for part in np.array_split(np.arange(index.cell_count), task_count)]
    search = partial(_seeds_of_cells, library, index, seed, _MOST_SEEDS // task_count)
    seeds = _best_of_each_place(np.concatenate(runner.map(search, cells, "Finding neighbours")))
    # One recording's thousandth seed gives way to another's first.
    files = library.locate(seeds["row"])[0]
    order = np.argsort(files, kind="stable")
    turns = np.arange(len(order)) - np.searchsorted(files[order], files[order])
    merits = seeds["promise"][order] / np.sqrt(1 + turns / _SEEDS_A_FILE)
    return seeds[order[np.argsort(-merits, kind="stable")]]


def _seeds_of_cells(library: Library, index: Index, seed: int, most: int, cells: list[int]) -> np.ndarray:
    seeds = [_seeds_of_leaf(library, leaf) for cell in cells for leaf in index.leaves(library, cell, seed)]
    return _best_of_each_place(np.concatenate([np.zeros(0, SEED), *seeds]))[:most]


def _seeds_of_leaf(library: Library, leaf: Leaf) -> np.ndarray:
    rows, visitors, member_rows, members = leaf
    products = visitors @ members.T
    _clear_within(products, library, rows, member_rows, WINDOW)
    partners = products.argmax(axis=1)
    likeness = products[np.arange(len(rows)), partners]

    chosen = np.argsort(-likeness, kind="stable")
    chosen = chosen[likeness[chosen] >= _WORTH_A_LOOK]
    chosen = chosen[np.sort(np.unique(rows[chosen] // (WINDOW // 2), return_index=True)[1])][:_SEEDS_A_LEAF]
    known = np.zeros(len(rows))
    known[chosen] = np.tril(visitors[chosen] @ visitors[chosen].T, -1).max(axis=1, initial=0)
    chosen = chosen[known[chosen] < np.maximum(surely_the_same(likeness[chosen]), _WORTH_A_LOOK)]

    seeds = np.zeros(len(chosen), SEED)
    seeds["row"], seeds["partner"] = rows[chosen], member_rows[partners[chosen]]
    ours = unit(windows_at(library, seeds["row"]))
    seeds["similarity"] = _similarities(library, ours, seeds["partner"])
    variances = null_variance(ours, windows_at(library, seeds["partner"]))
    price = price_of_site(len(library.frames))
    real = surprise_at(seeds["similarity"], variances) > price
    seeds, chosen, ours, variances = seeds[real], chosen[real], ours[real], variances[real]

    weights = np.log(surprise_at(seeds["similarity"], variances) / price)
    heard = [(seeds["row"], weights), (seeds["partner"], weights)]
    products = products[chosen]
    _clear_within(products, library, seeds["row"], member_rows, SCENE)
    for _ in range(_FURTHER_SCENES):
        _clear_within(products, library, heard[-1][0], member_rows, SCENE)
        further = member_rows[products.argmax(axis=1)]
        similarities = _similarities(library, ours, further) * (products.max(axis=1) > 0)
        odds = surprise_at(similarities, variances) / price * (similarities > seeds["similarity"] / 2)
        heard.append((further, np.log(np.maximum(odds, 1))))
    seeds["promise"] = _interest(library, heard)
    seeds["promise"] *= np.where(known[chosen] < likely_the_same(likeness[chosen]), 1, _KNOWN)
    return seeds


def _interest(library: Library, heard: list[tuple[np.ndarray, np.ndarray]]) -> np.ndarray:
    """Of each seed, from the rows and the weights of its scenes. A new file counts most."""
    files = np.array([library.locate(rows)[0] for rows, _ in heard])
    visits = np.array([(files[: at + 1] == files[at]).sum(axis=0) for at in range(len(heard))])
    return (np.array([weights for _, weights in heard]) / visits**VISIT_POWER).sum(axis=0)


def _similarities(library: Library, ours: np.ndarray, partners: np.ndarray) -> np.ndarray:
    """In full detail, and a frame earlier or later if that fits better."""
    wide = windows_at(library, partners, margin=1)
    energy = np.einsum("hfb,hfb->hf", wide, wide)
    fits = [
        np.einsum("hfb,hfb->h", ours, wide[:, at : at + WINDOW])
        / np.sqrt(energy[:, at : at + WINDOW].sum(axis=1) + 1e-9)
        for at in range(3)
    ]
    return np.max(fits, axis=0)


def _clear_within(
    products: np.ndarray, library: Library, rows: np.ndarray, others: np.ndarray, distance: int
) -> None:
    """Zero the products of the pairs that are closer than `distance` in one recording. `others` rise."""
    files = library.locate(rows)[0]
    firsts = np.searchsorted(others, np.maximum(rows - distance + 1, library.offsets[files]))
    counts = np.searchsorted(others, np.minimum(rows + distance, library.offsets[files + 1])) - firsts
    ours = np.repeat(np.arange(len(rows)), counts)
    products[ours, np.arange(len(ours)) + (firsts + counts - np.cumsum(counts))[ours]] = 0


def _best_of_each_place(seeds: np.ndarray) -> np.ndarray:
    """One for each half of a window, the most promising first."""
    seeds = seeds[np.argsort(-seeds["promise"], kind="stable")]
    return seeds[np.sort(np.unique(seeds["row"] // (WINDOW // 2), return_index=True)[1])]
