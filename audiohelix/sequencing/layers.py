"""From each frame's weights of the atoms to its layers, and from those to metasymbols."""

from itertools import permutations

import numpy as np

LEAST_SHARE = 0.25
"""An atom fills a layer if its weight is above this share of the frame's largest, and above zero."""


def layered(weights: np.ndarray, layers: int) -> np.ndarray:
    """Frames x layers: the atoms by falling weight, then blanks. The first layer is never blank.

    The blank is the number of atoms. Weights count with their sign, as in the paper.
    """
    order = np.argsort(-weights, axis=1, kind="stable")[:, :layers]
    ranked = np.take_along_axis(weights, order, axis=1)
    order[:, 1:][ranked[:, 1:] <= LEAST_SHARE * np.maximum(ranked[:, :1], 0)] = weights.shape[1]
    return order


def metasymbols(columns: np.ndarray, atoms: int) -> np.ndarray:
    """One number for each row of `layered`: single atoms first, then ordered pairs, and so on."""
    layers = columns.shape[1]
    arrangements = [
        (*chosen, *[atoms] * (layers - size))
        for size in range(1, layers + 1)
        for chosen in permutations(range(atoms), size)
    ]
    numbers = np.zeros((atoms + 1,) * layers, np.int64)
    numbers[tuple(np.transpose(arrangements))] = np.arange(len(arrangements))
    return numbers[tuple(columns.T)]
