"""Whether a cluster of takes is one sound: a target-decoy test, with a Bonferroni correction."""

import numpy as np

from audiohelix.motifs.methods.takes.distance import Shapes, by_timbre, distances
from audiohelix.motifs.methods.takes.features import dct_basis, normalised
from audiohelix.motifs.methods.takes.parameters import TAKES
from audiohelix.run.model import as_significance
from audiohelix.toolbox.sampling import systematic_sample


def significance(takes: np.ndarray, bands: int, cluster_count: int) -> float:
    """From how much nearer the takes are to each other than to their decoys.

    A decoy is a take played backwards, a few bands higher or lower: as smooth and as wide, but another sound.
    A timbre's is any other, at a right angle to it.
    The first take counts for nothing, and each other may be a decoy's equal by an even chance.
    """
    shapes = Shapes.of(systematic_sample(takes, TAKES.exemplars // 2))
    rows, columns = np.nonzero(~np.eye(len(shapes), dtype=bool))
    real = distances(shapes, shapes, rows, columns).mean()
    false = 2**0.5 if by_timbre(takes) else distances(shapes, _decoys(shapes, bands), rows, columns).mean()
    surprisal = TAKES.intrinsic_dimension * np.log(false / (real + 1e-3) + 1e-9) - np.log(2)
    return as_significance((len(takes) - 1) * surprisal - np.log(cluster_count))


def _decoys(shapes: Shapes, bands: int) -> Shapes:
    basis, decoys = dct_basis(bands), shapes.cepstra[:, ::-1].copy()
    for half, shift in enumerate((-TAKES.decoy_shift_bands, TAKES.decoy_shift_bands)):
        decoys[half::2] = decoys[half::2] @ (basis.T @ basis[np.clip(np.arange(bands) + shift, 0, bands - 1)])
    return Shapes(normalised(decoys), shapes.log_lengths)
