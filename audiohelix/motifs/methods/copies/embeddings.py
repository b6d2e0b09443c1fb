"""Short windows of a library as unit vectors of cepstra, whose products are about their similarities.

A window is four quarters, and a table on disk has the quarter around each frame. Hiss is left blank there, so
hours of it cost the index and the searches nothing.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from audiohelix.common.parallel import batches
from audiohelix.common.shared import SharedArray
from audiohelix.motifs.methods.copies.hiss import far_from_sound
from audiohelix.motifs.methods.copies.parameters import COPIES
from audiohelix.motifs.steps.features import BLOCK, Library
from audiohelix.runners.base import Runner
from audiohelix.toolbox.distance.cosine import unit_vectors

WINDOW = COPIES.window_frames
"""In frames. A window is named by the row of the library on which it is centred."""

_QUARTER = WINDOW // 4
_FRAMES_AT_ONCE = BLOCK // 8


@dataclass(frozen=True, eq=False)
class Embeddings:
    library: Library
    quarters: SharedArray

    def heard(self, rows: np.ndarray) -> np.ndarray:
        """Without those in hiss or silence."""
        return rows[self.quarters.take(rows).any(axis=1)]

    def at(self, rows: np.ndarray) -> np.ndarray:
        files, offsets = self.library.locate(rows.clip(max=len(self.quarters) - 1))[0], self.library.offsets
        centres = rows[:, None] + np.arange((_QUARTER - WINDOW) // 2, WINDOW // 2, _QUARTER)
        quarters = self.quarters.take(centres)
        quarters[(centres < offsets[files, None]) | (centres >= offsets[files + 1, None])] = 0
        return _joined(quarters.astype(np.float32))


def embed(windows: np.ndarray) -> np.ndarray:
    """A unit vector for each window, and zeros for a silent one."""
    count, _, bands = windows.shape
    return _joined(windows.reshape(count, 4, _QUARTER, bands).sum(axis=2) @ _basis(bands))


def embed_library(library: Library, runner: Runner) -> Embeddings:
    blocks = [
        (file, start, min(start + _FRAMES_AT_ONCE, length))
        for file, length in enumerate(library.lengths.tolist())
        for start in range(0, length, _FRAMES_AT_ONCE)
    ]
    tasks = batches(blocks, lambda block: block[2] - block[1], 4 * BLOCK)
    return Embeddings(
        library, runner.share(runner.stream(partial(_quarters, library), tasks, "Embedding windows"))
    )


def windows_at(library: Library, rows: np.ndarray, margin: int = 0) -> np.ndarray:
    files, centres = library.locate(rows)
    return library.patches(files, centres - WINDOW // 2 - margin, WINDOW + 2 * margin)


def _quarters(library: Library, blocks: Sequence[tuple[int, int, int]]) -> np.ndarray:
    basis, parts = _basis(library.frames.shape[1]), []
    for file, start, end in blocks:
        (frames,) = library.patches(
            np.array([file]), np.array([start - _QUARTER // 2]), end - start + _QUARTER
        )
        kept = np.flatnonzero(~far_from_sound(library.spectra[file], start, end))
        sums = sum(frames[kept + at] for at in range(_QUARTER))
        parts.append(np.zeros((end - start, basis.shape[1]), np.int8))
        parts[-1][kept] = np.rint(sums @ basis / (2 * _QUARTER)).clip(-127, 127)
    return np.concatenate(parts)


def _joined(quarters: np.ndarray) -> np.ndarray:
    return unit_vectors(quarters.reshape(len(quarters), 4 * quarters.shape[-1]))


@cache
def _basis(bands: int) -> np.ndarray:
    """The discrete cosine transform along the bands.

    A basis learned from the library would leave out the bands in which most of it is quiet, and with
    them the one bird in ten hours of traffic.
    """
    waves = np.cos(
        np.pi / bands * np.outer(np.arange(bands) + 0.5, np.arange(min(bands, COPIES.embedding_coefficients)))
    )
    return (waves / np.linalg.norm(waves, axis=0)).astype(np.float32)
