"""A map of takes in two dimensions: neighbours pull each other together, and all others push apart."""

import numpy as np

from audiohelix.common.compiling import compiled
from audiohelix.motifs.methods.takes.similarity import Sounds, nearest

_NEIGHBOURS = 8
_ROUNDS = 120
_PUSHES = 3


def lay_out(takes: np.ndarray) -> np.ndarray:
    """Takes x 2, from 0 to 1."""
    if len(takes) < 3:
        return np.full((len(takes), 2), 0.5)
    sounds = Sounds.of(takes)
    outlines = sounds.outlines() - sounds.outlines().mean(axis=0)
    points = outlines @ np.linalg.eigh(outlines.T @ outlines)[1][:, -2:]
    points = np.ascontiguousarray(5 * points / (points.std() + 1e-9), np.float64)
    neighbours = np.ascontiguousarray(nearest(sounds, sounds, _NEIGHBOURS + 1, 2 * _NEIGHBOURS)[0], np.int64)
    compiled(_relax, "void(f8[:,::1], i8[:,::1])")(points, neighbours)
    return (points - points.min(axis=0)) / (np.ptp(points, axis=0) + 1e-9)


def _relax(points: np.ndarray, neighbours: np.ndarray) -> None:
    """UMAP's forces, in steps that shrink. The others are drawn by a fixed generator."""
    draw = 1
    for turn in range(_ROUNDS):
        step = 1 - turn / _ROUNDS
        apart = 0.02 if turn < _ROUNDS // 3 else 0.3  # Gently at first, or a cloud is torn in two.
        for one in range(len(points)):
            for neighbour in neighbours[one]:
                for push in range(_PUSHES + 1):
                    draw = draw * 48271 % 2147483647
                    other = draw % len(points) if push else neighbour
                    across, down = points[one, 0] - points[other, 0], points[one, 1] - points[other, 1]
                    square = across * across + down * down
                    force = step * (apart / (0.1 + square) if push else -0.5) / (1 + square)
                    points[one, 0] += force * across
                    points[one, 1] += force * down
