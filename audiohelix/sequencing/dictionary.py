"""Learn spectral shapes, and write frames as letters. A letter is its index in the alphabet here."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from threadpoolctl import threadpool_limits

from audiohelix.common.errors import InputError

DictionaryKind = Literal["kmeans", "nmf", "pca"]


@dataclass(frozen=True)
class Coding:
    """In the papers' notation, `atoms`/`layers`, or `atoms`/1/m with metasymbols."""

    dictionary: DictionaryKind
    atoms: int
    layers: int = 1
    metasymbols: bool = False

    @property
    def letter_count(self) -> int:
        return self.atoms

    @property
    def letters_per_frame(self) -> int:
        return 1


@dataclass(frozen=True, eq=False)
class Dictionary:
    coding: Coding
    atoms: np.ndarray
    """Atoms x features."""

    def encode(self, frames: np.ndarray) -> np.ndarray:
        """`coding.letters_per_frame` letters for each frame, as uint8."""
        return np.argmax(frames.astype(np.float32) @ self.atoms.T, axis=1).astype(np.uint8)

    def arrays(self) -> dict[str, np.ndarray]:
        """What to store: `Dictionary(coding, **arrays)` is this dictionary again."""
        return {"atoms": self.atoms}


def learn_dictionary(frames: np.ndarray, coding: Coding, seed: int) -> Dictionary:
    """`frames` is a sample that fits in memory. Raises `InputError` if it has too few different ones."""
    from sklearn.cluster import KMeans

    frames = frames.astype(np.float32)
    if len(np.unique(frames.round(1), axis=0)) < coding.atoms:
        raise InputError(f"too short or too uniform to learn {coding.atoms} different sounds from")
    with threadpool_limits(1):  # More threads would add up in any order.
        centres = KMeans(coding.atoms, n_init=1, max_iter=30, random_state=seed).fit(frames).cluster_centers_
    return Dictionary(coding, centres / (np.linalg.norm(centres, axis=1, keepdims=True) + 1e-9))
