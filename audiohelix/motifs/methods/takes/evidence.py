"""Whether a group of takes is one sound, and not noise or sounds that have little in common."""

import numpy as np

from audiohelix.motifs.methods.takes.shapes import cosines, unit
from audiohelix.motifs.methods.takes.similarity import Sounds, distances

FEWEST_TAKES = 4

_FAINTEST_EDGE_DB, _LEAST_EDGE_DB = 4.5, 8.0
_JUDGED = 16
_DECOY_BANDS = 3
_DIMENSIONS = 8
"""Halving a distance is taken to make it 2 to this power times as rare."""
_PRICE = 0.7
_MOST_SIGNIFICANCE = 100.0


def may_be_sound(places: np.ndarray) -> np.ndarray:
    """Takes with hardly any edge are left out beforehand, or they would drag a small group down."""
    return places["edge"] >= _FAINTEST_EDGE_DB


def stands_out(takes: np.ndarray) -> bool:
    """A sound has an edge, in time or in frequency. Noise that swells and fades has none."""
    return bool(np.median(takes["edge"]) >= _LEAST_EDGE_DB)


def significance(takes: np.ndarray, bands: int, group_count: int) -> float:
    """How much nearer the takes are to each other than to their decoys, as minus log10 of a chance.

    A decoy is a take played backwards, a few bands higher or lower: as smooth and as wide, but another sound.
    The first take earns nothing, and the group is one of `group_count` that were tried.
    """
    sounds = Sounds.of(takes[:: -(-len(takes) // _JUDGED)])
    basis, decoys = cosines(bands), sounds.shapes[:, ::-1].copy()
    for half, step in enumerate((-_DECOY_BANDS, _DECOY_BANDS)):
        decoys[half::2] = decoys[half::2] @ (basis.T @ basis[np.clip(np.arange(bands) + step, 0, bands - 1)])
    rows, columns = np.nonzero(~np.eye(len(sounds), dtype=bool))
    real = distances(sounds, sounds, rows, columns).mean()
    false = distances(sounds, Sounds(unit(decoys), sounds.log_lengths), rows, columns).mean()
    earned = (len(takes) - 1) * (_DIMENSIONS * np.log(false / (real + 1e-3) + 1e-9) - _PRICE)
    return round(min(_MOST_SIGNIFICANCE, float((earned - np.log(group_count)) / np.log(10))), 1)
