"""How alike stretches of a library sound: the cosine between their features, at the speed that fits best.

A sound played faster moves up in frequency. Its change in length is too small to count.
"""

from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from audiohelix.motifs.hits import apart
from audiohelix.motifs.methods.copies.parameters import COPIES
from audiohelix.motifs.steps.features import Library
from audiohelix.toolbox.distance.cosine import lagged_norms, unit_patches


class Matcher:
    def __init__(self, library: Library) -> None:
        self.library = library
        speeds = library.frames.shape[1] == library.analysis.bands  # Only mel bands can be moved.
        self.steps = (
            np.arange(-COPIES.max_speed_steps, COPIES.max_speed_steps + 1)
            if speeds
            else np.zeros(1, np.int64)
        )
        self._frequencies = library.analysis.frequencies.astype(float).tobytes()

    def at_speed(self, patch: np.ndarray, step: int) -> np.ndarray:
        return patch @ _warp(self._frequencies, step) if step else patch

    def best_steps(self, products: np.ndarray) -> np.ndarray:
        """The speed that fits each of our patches to theirs, from the products of our bands with theirs."""
        same = np.eye(products.shape[-1], dtype=np.float32)
        warps = np.stack([self.at_speed(same, step) for step in self.steps.tolist()])
        return self.steps[np.tensordot(products, warps, ((1, 2), (1, 2))).argmax(axis=1)]

    def patches(self, hits: np.ndarray, length: int) -> np.ndarray:
        """Hits x `length` x features, each brought back to its motif's speed."""
        patches = self.library.patches(hits["file"], hits["start"], length)
        for index in np.flatnonzero(hits["speed"]):
            patches[index] = self.at_speed(patches[index], -int(hits["speed"][index]))
        return patches

    def batches(self, count: int, length: int) -> list[slice]:
        """Slices of `count` hits whose patches take little memory."""
        size = max(1, 2**19 // (length * self.library.frames.shape[1]))
        return [slice(first, first + size) for first in range(0, count, size)]

    def best_fits(
        self, template: np.ndarray, hits: np.ndarray, min_similarity: float, any_speed: bool = True
    ) -> np.ndarray:
        """The hits that reach `min_similarity` at some speed, a frame earlier or later too.

        They come best first, and where several overlap only the best is kept.
        """
        length, steps = len(template), self.steps if any_speed else np.zeros(1, np.int64)
        variants = unit_patches(np.stack([self.at_speed(template, step) for step in steps.tolist()]))
        variants = variants.reshape(len(variants), -1).T
        hits = hits.copy()
        for part in self.batches(len(hits), length):
            batch = hits[part]
            wide = self.library.patches(batch["file"], batch["start"] - 1, length + 2)
            norms = lagged_norms(wide, length)[..., None]
            scores = np.hstack(
                [wide[:, at : at + length].reshape(len(batch), -1) @ variants / norms[at] for at in range(3)]
            )
            shifts, speeds = np.divmod(scores.argmax(axis=1), len(steps))
            batch["start"] += shifts - 1
            batch["speed"] = steps[speeds]
            # Rounded, so that of two hits that end up in one place the earlier always wins.
            batch["similarity"] = scores.max(axis=1).round(4)
        hits = hits[hits["similarity"] >= min_similarity]
        hits = hits[np.argsort(-hits["similarity"], kind="stable")]
        return hits[apart(hits, least_distance(length))]


def same_sound(similarity: ArrayLike) -> np.ndarray:
    """How like a pair with that similarity a third sound must be to be taken for theirs."""
    return np.tanh(COPIES.same_sound_share * np.arctanh(np.clip(similarity, 0, 0.995)))


def least_distance(length: int) -> int:
    """Between the starts of two sites of one motif. They may overlap a little, as quick barks do."""
    return max(1, length * 3 // 4)


@cache
def _warp(packed_frequencies: bytes, step: int) -> np.ndarray:
    frequencies = np.frombuffer(packed_frequencies)
    origins = frequencies / (1 + COPIES.speed_step) ** step
    return np.array([np.interp(origins, frequencies, band) for band in np.eye(len(frequencies))], np.float32)
