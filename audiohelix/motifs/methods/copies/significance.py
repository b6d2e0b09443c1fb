"""What a site must show, after a Bonferroni correction. docs/copies.md has the reasons.

The variance of the null is the larger of Bartlett's and that which would explain how well a decoy fits.
"""

import numpy as np

from audiohelix.motifs.methods.copies.parameters import COPIES
from audiohelix.run.model import as_significance
from audiohelix.toolbox.distance.chance import fisher_z


def bonferroni(frame_count: int) -> float:
    """The surprisal that a site needs, in nats, for having been the best of so many places."""
    return float(np.log(frame_count)) + COPIES.heavy_tail_nats


def certainty(surprisals: np.ndarray, frame_count: int) -> np.ndarray:
    """What each site counts for: nothing if it is just significant, and never more than one."""
    return 1 - bonferroni(frame_count) / np.maximum(surprisals, bonferroni(frame_count))


def critical_similarity(variance: float, frame_count: int) -> float:
    return float(np.tanh(np.sqrt(2 * variance * bonferroni(frame_count))))


def variance_behind(best_similarity: float, frame_count: int) -> float:
    """The variance at which this is just what the best of all places reaches by chance."""
    return max(1e-9, float(fisher_z(best_similarity) ** 2 / (2 * np.log(frame_count))))


def significance(surprisals: np.ndarray, frame_count: int) -> float:
    """The first site could have been anywhere, and counts for nothing."""
    return as_significance(np.sort(surprisals)[:-1].sum() - len(surprisals) * bonferroni(frame_count))
