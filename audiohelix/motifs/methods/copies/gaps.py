"""Half a match is no match: the stretches in which a site lacks what the others share."""

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from audiohelix.motifs.methods.copies.parameters import COPIES
from audiohelix.motifs.settings import SHORTEST_FRAMES
from audiohelix.motifs.steps.features import Library


def shared_by(members: np.ndarray) -> np.ndarray:
    """Members x frames: each frame of some unit patches, times the mean of the others."""
    return np.einsum("hfb,hfb->hf", members, members.sum(axis=0) - members) / max(1, len(members) - 1)


def gaps(library: Library, hits: np.ndarray, products: np.ndarray, shared: np.ndarray) -> np.ndarray:
    """Hits x frames, from the product of each with the motif, and what the motif's own sites share.

    A pause is no gap, and nor is what lies beyond the ends of a recording.
    """
    length, size = shared.shape[1], COPIES.max_gap_frames | 1
    if shared.sum(axis=1).mean() > COPIES.faint_similarity:  # Among faint sites, a louder sound makes gaps.
        size = min(size, round(COPIES.covered_share * length) | 1)
    frames = hits["start"][:, None] + np.arange(length)
    inside = (frames >= 0) & (frames < library.lengths[hits["file"], None])
    # The better sites say what to expect, as those that lack a part would hide that there is one.
    usual = np.quantile(shared, 0.75, axis=0)
    expected, found = (uniform_filter1d(x, size, mode="constant") for x in (usual * inside, products))
    judged = expected > max(shared.mean() / 3, 1e-9)
    judged[:, : size // 2] = judged[:, max(0, length - size // 2) :] = False
    shares = found * judged / np.maximum(expected, 1e-9)
    lacking = judged & (shares < COPIES.agreement_share * shares.max(axis=1, keepdims=True) / 2)
    return maximum_filter1d(lacking & (size > SHORTEST_FRAMES), size)
