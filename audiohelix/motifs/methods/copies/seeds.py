"""Seeds, as in BLAST: each window with its nearest neighbour, where the two share their fine pattern.

Every place keeps its own best seed, so none is lost because others are better.
"""

from functools import partial

import numpy as np

from audiohelix.common.progress import stage
from audiohelix.motifs.methods.copies.embeddings import WINDOW, Embeddings, windows_at
from audiohelix.motifs.methods.copies.index import Index, Leaf, build_index
from audiohelix.motifs.methods.copies.matching import Matcher
from audiohelix.motifs.methods.copies.parameters import COPIES
from audiohelix.motifs.steps.features import Library
from audiohelix.runners.base import Runner
from audiohelix.toolbox.distance.coherence import phase_only_correlation
from audiohelix.toolbox.distance.cosine import lagged_norms, unit_patches

SEED = np.dtype(
    [
        ("row", np.int64),
        ("partner", np.int64),
        *((name, np.float32) for name in ("similarity", "weight", "detail")),
    ]
)
"""`weight` is 0 for a pair that only just passes, and nears 1 for a sure one. For `detail` see `_details`."""

_LISTS_A_TASK, _SEEDS_A_TASK = 32, 8192


def find_seeds(embeddings: Embeddings, runner: Runner, seed: int) -> np.ndarray:
    """In order of their rows."""
    with stage("Indexing"):
        index = build_index(embeddings, runner, seed)
    tasks = np.array_split(np.arange(index.list_count), -(-index.list_count // _LISTS_A_TASK))
    parts = [np.zeros(0, SEED)]
    for part in runner.stream(partial(_of_lists, embeddings, index, seed), tasks, "Finding neighbours"):
        parts.append(part)
        if sum(map(len, parts[1:])) > len(parts[0]):
            parts = [_best_of_each_place(parts)]
    pairs = _best_of_each_place(parts)
    tasks = np.array_split(pairs, 1 + len(pairs) // _SEEDS_A_TASK)
    return np.concatenate(runner.map(partial(_tested, embeddings.library), tasks, "Testing seeds"))


def _of_lists(embeddings: Embeddings, index: Index, seed: int, lists: np.ndarray) -> np.ndarray:
    leaves = (leaf for at in lists.tolist() for leaf in index.leaves(embeddings, at, seed))
    return _best_of_each_place([np.zeros(0, SEED), *(_of_leaf(embeddings.library, x) for x in leaves)])


def _of_leaf(library: Library, leaf: Leaf) -> np.ndarray:
    rows, queries, member_rows, members = leaf
    products = queries @ members.T
    # No window may pair with one that it overlaps.
    files = library.locate(rows)[0]
    firsts = np.searchsorted(member_rows, np.maximum(rows - WINDOW + 1, library.offsets[files]))
    counts = np.searchsorted(member_rows, np.minimum(rows + WINDOW, library.offsets[files + 1])) - firsts
    ours = np.repeat(np.arange(len(rows)), counts)
    products[ours, np.arange(len(ours)) + (firsts + counts - np.cumsum(counts))[ours]] = 0

    pairs, best = np.zeros(len(rows), SEED), products.argmax(axis=1)
    pairs["row"], pairs["partner"] = rows, member_rows[best]
    pairs["similarity"] = products[np.arange(len(rows)), best]
    return pairs[pairs["similarity"] >= COPIES.min_seed_similarity]


def _best_of_each_place(parts: list[np.ndarray]) -> np.ndarray:
    """One for each half of a window."""
    pairs = np.concatenate(parts)
    pairs = pairs[np.argsort(-pairs["similarity"], kind="stable")]
    return pairs[np.unique(pairs["row"] // (WINDOW // 2), return_index=True)[1]]


def _tested(library: Library, pairs: np.ndarray) -> np.ndarray:
    """In full detail, and a frame earlier or later if that fits better.

    Any two held notes have a high cosine. The phase-only correlation asks for more than a few strong peaks.
    """
    seeds = pairs.copy()
    for part in np.array_split(seeds, 1 + len(seeds) // 64):
        ours, wide = unit_patches(windows_at(library, part["row"])), windows_at(library, part["partner"], 1)
        fits = [np.einsum("hfb,hfb->h", ours, wide[:, at : at + WINDOW]) for at in range(3)]
        fits /= lagged_norms(wide, WINDOW)
        theirs = wide[np.arange(len(part))[:, None], np.argmax(fits, axis=0)[:, None] + np.arange(WINDOW)]
        shares = phase_only_correlation(ours, theirs) / COPIES.min_seed_correlation
        part["similarity"], part["weight"] = np.max(fits, axis=0), 1 - np.maximum(shares, 1) ** -2
        files = library.locate(part["partner"])[0]
        moved = part["partner"] + np.argmax(fits, axis=0) - 1
        part["partner"] = moved.clip(library.offsets[files], library.offsets[files + 1] - 1)
    sure = seeds["weight"] > 0.75  # Twice the least correlation. Over a longer time it seldom rises.
    seeds["detail"][sure] = _details(Matcher(library), seeds[sure])
    return seeds[seeds["weight"] > 0]


def _details(matcher: Matcher, seeds: np.ndarray) -> np.ndarray:
    """The phase-only correlation over twice the window, at the best speed. Takes drift apart in that time."""
    details, own = [], slice(WINDOW // 2, -WINDOW // 2)
    for part in np.array_split(seeds, 1 + len(seeds) // 32):
        ours, theirs = (windows_at(matcher.library, part[end], WINDOW // 2) for end in ("row", "partner"))
        products = ours[:, own].swapaxes(1, 2) @ theirs[:, own]
        for at, step in enumerate(matcher.best_steps(products).tolist()):
            ours[at] = matcher.at_speed(ours[at], step)
        details.append(phase_only_correlation(ours, theirs))
    return np.concatenate(details)
