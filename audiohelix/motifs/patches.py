"""A patch is a stretch of a library's features: frames x features."""

import numpy as np


def unit(patches: np.ndarray) -> np.ndarray:
    """Each patch, in the last two axes, scaled to length 1."""
    return patches / (np.sqrt(np.einsum("...fb,...fb->...", patches, patches))[..., None, None] + 1e-9)


def like_the_others(patches: np.ndarray) -> np.ndarray:
    """Each patch's similarity to the mean of all the others."""
    units = unit(patches)
    return np.einsum("hfb,hfb->h", units, unit(units.sum(axis=0) - units))
