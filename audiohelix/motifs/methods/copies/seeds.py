"""Pairs of windows that sound more alike than chance allows: where the search for groups starts."""

from functools import partial

import numpy as np

from audiohelix.common.parallel import map_on_cores
from audiohelix.motifs.hits import SCENE, make_hits
from audiohelix.motifs.methods.copies.index import WINDOW, WindowIndex
from audiohelix.motifs.methods.copies.significance import price_of_site, surprise
from audiohelix.motifs.patches import unit
from audiohelix.motifs.steps.features import Library

_STRIDE = 3  # Odd, as the index holds every second window.
_NEIGHBOURS = 24
_BATCH = 512
_SEEDS_A_SOUND = 20
_OWN_SCENE = 0.6
"""A likeness within one scene counts for less, as the same background sounds in both windows."""


def find_seeds(library: Library, index: WindowIndex) -> np.ndarray:
    """Seeds x 2 hits, the most promising first: a window, and its best partner with their similarity."""
    rows = np.arange(0, len(library.frames), _STRIDE)
    batches = np.array_split(rows, -(-len(rows) // _BATCH))
    pairs, promises = zip(
        *map_on_cores(partial(_pair, library, index), batches, "Finding neighbours"), strict=True
    )
    seeds, promise = np.concatenate(pairs), np.concatenate(promises)
    # One recording's thousandth seed gives way to another's first.
    order = np.lexsort((-promise, seeds["file"][:, 0]))
    files = seeds["file"][order, 0]
    turns = np.arange(len(files)) - np.searchsorted(files, files)
    return seeds[order[np.argsort(-promise[order] / np.sqrt(1 + turns / _SEEDS_A_SOUND), kind="stable")]]


def _pair(library: Library, index: WindowIndex, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    files, centres = library.locate(rows)
    anchors = make_hits(files, centres - WINDOW // 2)
    windows = unit(index.windows(rows))
    found = index.search(windows, _NEIGHBOURS)

    distances = np.where(
        found["file"] == files[:, None], np.abs(found["start"] - anchors["start"][:, None]), SCENE
    )
    weights = np.select([distances >= SCENE, distances >= WINDOW], [1, _OWN_SCENE]) * (
        found["similarity"] > 0
    )
    best = np.arange(len(rows)), (found["similarity"] * weights).argmax(axis=1)
    partners = found[best]

    wide = library.patches(partners["file"], partners["start"] - 1, WINDOW + 2)
    partners["similarity"] = np.max(
        [np.einsum("hfb,hfb->h", windows, unit(wide[:, at : at + WINDOW])) for at in range(3)], axis=0
    )
    surprises = surprise(partners["similarity"], windows, wide[:, 1:-1])
    promises = np.where(surprises > price_of_site(len(library.frames)), surprises * weights[best] ** 2, 0)
    return np.stack([anchors, partners], axis=1)[promises > 0], promises[promises > 0]
