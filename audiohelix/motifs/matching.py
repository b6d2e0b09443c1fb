"""How alike stretches of a library sound: the cosine between their features, at the speed that fits best."""

import numpy as np

from audiohelix.motifs.library import Library

SPEED_STEP = 0.0125
"""A sound played faster moves up in frequency. Its change in length is too small to count."""
MOST_STEPS = 4

_BATCH_VALUES = 1 << 22


class Matcher:
    def __init__(self, library: Library, speeds: bool = True) -> None:
        """`speeds` needs features with one column for each mel band."""
        self.library = library
        self.steps = np.arange(-MOST_STEPS, MOST_STEPS + 1) if speeds else np.zeros(1, np.int64)
        self._warps = {
            step: _warp(library.analysis.frequencies, step) for step in self.steps.tolist() if step
        }

    def at_speed(self, patch: np.ndarray, step: int) -> np.ndarray:
        return patch @ self._warps[step] if step else patch

    def patches(self, hits: np.ndarray, length: int) -> np.ndarray:
        """Hits x `length` x features, each brought back to its motif's speed."""
        patches = self.library.patches(hits["file"], hits["start"], length)
        for index in np.flatnonzero(hits["speed"]):
            patches[index] = self.at_speed(patches[index], -int(hits["speed"][index]))
        return patches

    def fit(self, template: np.ndarray, hits: np.ndarray, slack: int = 1) -> np.ndarray:
        """The hits at their best speed and start, within `slack` frames, with their similarity there."""
        length = len(template)
        variants = unit(np.stack([self.at_speed(template, step) for step in self.steps.tolist()]))
        variants = variants.reshape(len(variants), -1).T
        fitted = hits.copy()
        batch = max(1, _BATCH_VALUES // template.size)
        for first in range(0, len(hits), batch):
            part = fitted[first : first + batch]
            wide = self.library.patches(part["file"], part["start"] - slack, length + 2 * slack)
            energy = np.einsum("hfb,hfb->hf", wide, wide)
            scores = np.stack(
                [
                    wide[:, at : at + length].reshape(len(part), -1)
                    @ variants
                    / np.sqrt(energy[:, at : at + length].sum(axis=1, keepdims=True) + 1e-9)
                    for at in range(2 * slack + 1)
                ],
                axis=1,
            ).reshape(len(part), -1)
            shifts, speeds = np.divmod(scores.argmax(axis=1), len(self.steps))
            part["start"] += shifts - slack
            part["speed"] = self.steps[speeds]
            part["similarity"] = scores.max(axis=1)
        return fitted


def unit(patches: np.ndarray) -> np.ndarray:
    """Each patch, in the last two axes, scaled to length 1."""
    return patches / (np.sqrt(np.einsum("...fb,...fb->...", patches, patches))[..., None, None] + 1e-9)


def like_the_others(patches: np.ndarray) -> np.ndarray:
    """Each patch's similarity to the mean of all the others."""
    units = unit(patches)
    return np.einsum("hfb,hfb->h", units, unit(units.sum(axis=0) - units))


def _warp(frequencies: np.ndarray, step: int) -> np.ndarray:
    origins = frequencies / (1 + SPEED_STEP) ** step
    return np.array([np.interp(origins, frequencies, band) for band in np.eye(len(frequencies))], np.float32)
