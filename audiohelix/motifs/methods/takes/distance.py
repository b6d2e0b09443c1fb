"""How far apart two takes are, by dynamic time warping, and each take's nearest neighbours."""

from dataclasses import dataclass

import numpy as np

from audiohelix.motifs.methods.takes.features import DETAIL, STEPS, normalised
from audiohelix.motifs.methods.takes.parameters import TAKES
from audiohelix.toolbox.distance.cosine import unit_vectors
from audiohelix.toolbox.distance.dtw import dtw_distances
from audiohelix.toolbox.neighbours import ivf_search


@dataclass(frozen=True)
class Shapes:
    """Takes, or centroids of takes, as they are compared."""

    cepstra: np.ndarray
    log_lengths: np.ndarray

    @classmethod
    def of(cls, takes: np.ndarray) -> "Shapes":
        """A timbre is a shape of one step, which tells the length already."""
        if by_timbre(takes):
            return cls(np.array(takes["timbre"][:, None], np.float32), np.zeros(len(takes), np.float32))
        lengths = takes["end"] - takes["start"] + 2
        return cls(np.ascontiguousarray(takes["shape"], np.float32), np.log(lengths, dtype=np.float32))

    def __len__(self) -> int:
        return len(self.cepstra)

    def centroids(self, clusters: list[np.ndarray]) -> "Shapes":
        cepstra = np.array([self.cepstra[each].mean(axis=0) for each in clusters], np.float32)
        lengths = np.array([self.log_lengths[each].mean() for each in clusters], np.float32)
        return Shapes(normalised(cepstra.reshape(-1, STEPS, DETAIL)), lengths)

    def embeddings(self) -> np.ndarray:
        """Unit vectors with a third of the steps, which propose neighbours for the warping to check."""
        _, steps, detail = self.cepstra.shape
        pooled = np.add.reduceat(self.cepstra, np.arange(0, steps, 3), axis=1)
        return unit_vectors(pooled.reshape(len(self), pooled.shape[1] * detail))


def by_timbre(takes: np.ndarray) -> bool:
    return "timbre" in (takes.dtype.names or ())


def distances(ours: Shapes, theirs: Shapes, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """Between `ours[rows]` and `theirs[columns]`, which broadcast."""
    warped = dtw_distances(
        ours.cepstra, theirs.cepstra, rows, columns, band=TAKES.warp_band_steps, penalty=TAKES.warp_penalty
    )
    return warped + TAKES.duration_penalty * np.abs(ours.log_lengths[rows] - theirs.log_lengths[columns])


def all_distances(ours: np.ndarray, theirs: np.ndarray) -> np.ndarray:
    """Ours x theirs, from records of `TAKE`."""
    return distances(
        Shapes.of(ours), Shapes.of(theirs), np.arange(len(ours))[:, None], np.arange(len(theirs))
    )


def as_similarity(distance: np.ndarray | float) -> np.ndarray:
    """The cosine between unit vectors that far apart."""
    return np.maximum(-1, 1 - np.asarray(distance, float) ** 2 / 2)


def nearest(ours: Shapes, theirs: Shapes, count: int, checked: int) -> tuple[np.ndarray, np.ndarray]:
    """Ours x `count` indices into theirs, nearest first, and their distances, from `checked` proposals."""
    proposed = ivf_search(
        ours.embeddings(),
        theirs.embeddings(),
        min(checked, len(theirs)),
        list_size=TAKES.list_size,
        probes=TAKES.probes,
        scalars=(TAKES.duration_penalty * ours.log_lengths, TAKES.duration_penalty * theirs.log_lengths),
    )
    found = distances(ours, theirs, np.arange(len(ours))[:, None], np.maximum(proposed, 0))
    found[proposed < 0] = np.inf
    order = np.argsort(found, axis=1, kind="stable")[:, :count]
    return np.take_along_axis(np.maximum(proposed, 0), order, 1), np.take_along_axis(found, order, 1)
