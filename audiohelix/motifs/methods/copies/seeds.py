"""Seeds, as in BLAST: pairs of windows that sound more alike than chance allows."""

from functools import partial

import numpy as np

from audiohelix.common.progress import stage
from audiohelix.motifs.methods.copies.embeddings import WINDOW, windows_at
from audiohelix.motifs.methods.copies.index import Index, Leaf, build_index
from audiohelix.motifs.methods.copies.matching import likely_the_same, surely_the_same
from audiohelix.motifs.methods.copies.parameters import COPIES
from audiohelix.motifs.methods.copies.significance import bonferroni
from audiohelix.motifs.steps.features import BLOCK, Library
from audiohelix.runners.base import Runner
from audiohelix.toolbox.distance.chance import bartlett_variance, surprisal
from audiohelix.toolbox.distance.cosine import lagged_norms, unit_patches

SEED = np.dtype(
    [("row", np.int64), ("partner", np.int64), ("similarity", np.float32), ("promise", np.float32)]
)
"""`promise` is about what the ranking would make of the cluster, by the other scenes that hold its like."""


def find_seeds(library: Library, runner: Runner, seed: int) -> np.ndarray:
    """The most promising first."""
    with stage("Indexing"):
        index = build_index(library, runner, seed)
    task_count = min(index.list_count, -(-len(library.frames) // BLOCK))
    lists = [part.tolist() for part in np.array_split(np.arange(index.list_count), task_count)]
    search = partial(_seeds_of_lists, library, index, seed, COPIES.max_seeds // task_count)
    seeds = _best_of_each_place(np.concatenate(runner.map(search, lists, "Finding neighbours")))
    # One recording's thousandth seed gives way to another's first.
    files = library.locate(seeds["row"])[0]
    order = np.argsort(files, kind="stable")
    turns = np.arange(len(order)) - np.searchsorted(files[order], files[order])
    merits = seeds["promise"][order] / np.sqrt(1 + turns / COPIES.seeds_per_file)
    return seeds[order[np.argsort(-merits, kind="stable")]]


def _seeds_of_lists(library: Library, index: Index, seed: int, most: int, lists: list[int]) -> np.ndarray:
    seeds = [_seeds_of_leaf(library, leaf) for at in lists for leaf in index.leaves(library, at, seed)]
    return _best_of_each_place(np.concatenate([np.zeros(0, SEED), *seeds]))[:most]


def _seeds_of_leaf(library: Library, leaf: Leaf) -> np.ndarray:
    rows, queries, member_rows, members = leaf
    products = queries @ members.T
    _clear_within(products, library, rows, member_rows, WINDOW)
    partners = products.argmax(axis=1)
    best = products[np.arange(len(rows)), partners]

    chosen = np.argsort(-best, kind="stable")
    chosen = chosen[best[chosen] >= COPIES.min_seed_similarity]
    chosen = chosen[np.sort(np.unique(rows[chosen] // (WINDOW // 2), return_index=True)[1])][
        : COPIES.list_size // 2
    ]
    known = np.zeros(len(rows))
    known[chosen] = np.tril(queries[chosen] @ queries[chosen].T, -1).max(axis=1, initial=0)
    chosen = chosen[known[chosen] < np.maximum(surely_the_same(best[chosen]), COPIES.min_seed_similarity)]

    seeds = np.zeros(len(chosen), SEED)
    seeds["row"], seeds["partner"] = rows[chosen], member_rows[partners[chosen]]
    ours = unit_patches(windows_at(library, seeds["row"]))
    seeds["similarity"] = _similarities(library, ours, seeds["partner"])
    variances = bartlett_variance(ours, windows_at(library, seeds["partner"]))
    critical = bonferroni(len(library.frames))
    real = surprisal(seeds["similarity"], variances) > critical
    seeds, chosen, ours, variances = seeds[real], chosen[real], ours[real], variances[real]

    weights = np.log(surprisal(seeds["similarity"], variances) / critical)
    heard = [(seeds["row"], weights), (seeds["partner"], weights)]
    products = products[chosen]
    _clear_within(products, library, seeds["row"], member_rows, COPIES.scene_frames)
    for _ in range(COPIES.further_scenes):
        _clear_within(products, library, heard[-1][0], member_rows, COPIES.scene_frames)
        further = member_rows[products.argmax(axis=1)]
        similarities = _similarities(library, ours, further) * (products.max(axis=1) > 0)
        odds = surprisal(similarities, variances) / critical * (similarities > seeds["similarity"] / 2)
        heard.append((further, np.log(np.maximum(odds, 1))))
    seeds["promise"] = _interest(library, heard)
    seeds["promise"] *= np.where(known[chosen] < likely_the_same(best[chosen]), 1, COPIES.known_seed_share)
    return seeds


def _interest(library: Library, heard: list[tuple[np.ndarray, np.ndarray]]) -> np.ndarray:
    """Of each seed, from the rows and the weights of its scenes. A new file counts most."""
    files = np.array([library.locate(rows)[0] for rows, _ in heard])
    visits = np.array([(files[: at + 1] == files[at]).sum(axis=0) for at in range(len(heard))])
    return (np.array([weights for _, weights in heard]) / visits**COPIES.scene_discount).sum(axis=0)


def _similarities(library: Library, ours: np.ndarray, partners: np.ndarray) -> np.ndarray:
    """In full detail, and a frame earlier or later if that fits better."""
    wide = windows_at(library, partners, margin=1)
    products = [np.einsum("hfb,hfb->h", ours, wide[:, at : at + WINDOW]) for at in range(3)]
    return (products / lagged_norms(wide, WINDOW)).max(axis=0)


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
