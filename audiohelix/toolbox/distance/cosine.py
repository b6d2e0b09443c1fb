"""Cosine similarity between patches, which is their normalised cross-correlation."""

import numpy as np


def unit_vectors(vectors: np.ndarray) -> np.ndarray:
    """Length 1 along the last axis. Zeros stay zeros."""
    return vectors / (np.sqrt(np.einsum("...i,...i", vectors, vectors))[..., None] + 1e-20)


def unit_patches(patches: np.ndarray) -> np.ndarray:
    """Length 1 over the last two axes."""
    return patches / (np.sqrt(np.einsum("...fb,...fb->...", patches, patches))[..., None, None] + 1e-9)


def leave_one_out_cosines(patches: np.ndarray) -> np.ndarray:
    """Each patch's similarity to the mean of all the others."""
    units = unit_patches(patches)
    return np.einsum("hfb,hfb->h", units, unit_patches(units.sum(axis=0) - units))


def reversed_cosines(patches: np.ndarray) -> np.ndarray:
    """The same with each patch played backwards, at its best lag."""
    units, frames = unit_patches(patches), np.arange(patches.shape[1])
    total, lags = units.sum(axis=0), (frames[:, None] + frames).ravel()  # Each antidiagonal is one lag.
    return np.array([np.bincount(lags, (unit_patches(total - x) @ x.T).ravel()).max() for x in units])


def lagged_norms(wide: np.ndarray, length: int) -> np.ndarray:
    """Lags x patches: the norm of each stretch of `length` frames in patches that are a little longer."""
    energy = np.einsum("hfb,hfb->hf", wide, wide)
    lags = range(wide.shape[1] - length + 1)
    return np.sqrt(np.array([energy[:, at : at + length].sum(axis=1) for at in lags]) + 1e-9)


def framewise_cosines(patches: np.ndarray, floor: float) -> np.ndarray:
    """For each frame, the mean cosine over all pairs of patches. Values under `floor` count for little."""
    norms = np.sqrt(np.einsum("hfb,hfb->hf", patches, patches) + patches.shape[2] * floor**2)
    units = patches / norms[..., None]
    total = units.sum(axis=0)
    products = np.einsum("fb,fb->f", total, total) - np.einsum("hfb,hfb->f", units, units)
    return products / (len(patches) * (len(patches) - 1))


def autocorrelation_period(patch: np.ndarray, lags: range, threshold: float) -> int:
    """The first of the lags at which the patch is that like itself, or else its length."""
    for lag in lags[: max(0, len(patch) - 2 - lags.start)]:
        if np.vdot(unit_patches(patch[:-lag]), unit_patches(patch[lag:])) >= threshold:
            return lag
    return len(patch)
