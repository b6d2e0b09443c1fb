"""Learn spectral shapes, and write frames as letters. A letter is its index in the alphabet here."""

from dataclasses import dataclass

import numpy as np

from audiohelix.common.errors import InputError
from audiohelix.common.threads import one_thread
from audiohelix.sequencing import nmf
from audiohelix.sequencing.coding import Coding, DictionaryKind
from audiohelix.sequencing.layers import layered, metasymbols

__all__ = ["Coding", "Dictionary", "DictionaryKind", "TooUniform", "learn_dictionary"]


class TooUniform(InputError):
    """There are fewer different frames than atoms."""


@dataclass(frozen=True, eq=False)
class Dictionary:
    coding: Coding
    atoms: np.ndarray
    """Atoms x features, each of length 1."""
    origin: np.ndarray | None = None
    """What frames are measured from: their mean for PCA, their least value for NMF."""

    def weights(self, frames: np.ndarray) -> np.ndarray:
        """Frames x atoms: how much of each atom a frame holds. For k-means they rank as cosines do."""
        frames = frames.astype(np.float32)
        if self.origin is None:
            return frames @ self.atoms.T
        if self.coding.dictionary == "nmf":
            return nmf.weigh(frames, self.atoms, self.origin)
        return (frames - self.origin) @ self.atoms.T

    def encode(self, frames: np.ndarray) -> np.ndarray:
        """`coding.letters_per_frame` letters for each frame, as uint8."""
        coding, weights = self.coding, self.weights(frames)
        if coding.layers == 1:
            return weights.argmax(axis=1).astype(np.uint8)
        columns = layered(weights, coding.layers)
        return (
            (metasymbols(columns, coding.atoms) if coding.metasymbols else columns).astype(np.uint8).ravel()
        )

    def arrays(self) -> dict[str, np.ndarray]:
        """What to store: `Dictionary(coding, **arrays)` is this dictionary again."""
        return {"atoms": self.atoms} | ({} if self.origin is None else {"origin": self.origin})


def learn_dictionary(frames: np.ndarray, coding: Coding, seed: int) -> Dictionary:
    """`frames` is a sample that fits in memory. Raises `InputError` if it cannot give that many atoms."""
    frames, features = frames.astype(np.float32), frames.shape[1]
    if coding.dictionary != "kmeans" and coding.atoms > features:
        name = coding.dictionary.upper()
        raise InputError(f"its frames have {features} features, so {name} cannot give {coding.atoms} atoms")
    if len(np.unique(frames.round(1), axis=0)) < coding.atoms:
        raise TooUniform(f"too short or too uniform to learn {coding.atoms} different sounds from")
    with one_thread():
        if coding.dictionary == "nmf":
            return Dictionary(coding, *nmf.learn_atoms(frames, coding.atoms, seed))
        if coding.dictionary == "pca":
            return Dictionary(coding, _principal_axes(frames, coding.atoms), frames.mean(axis=0))
        return Dictionary(coding, _centres(frames, coding.atoms, seed))


def _centres(frames: np.ndarray, count: int, seed: int) -> np.ndarray:
    from sklearn.cluster import KMeans

    centres = KMeans(count, n_init=1, max_iter=30, random_state=seed).fit(frames).cluster_centers_
    return centres / (np.linalg.norm(centres, axis=1, keepdims=True) + 1e-9)


def _principal_axes(frames: np.ndarray, count: int) -> np.ndarray:
    """Only positive scores fill a layer, so each axis is turned to point at the rare frames."""
    from sklearn.decomposition import PCA

    model = PCA(count, svd_solver="full").fit(frames)
    skews = (model.transform(frames).astype(float) ** 3).sum(axis=0)
    return np.where(skews[:, None] < 0, -model.components_, model.components_)
