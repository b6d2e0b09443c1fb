"""Short windows of a library as unit vectors of cepstra, whose products are about their similarities."""

from functools import cache

import numpy as np

from audiohelix.common.shared import release_pages
from audiohelix.motifs.methods.copies.parameters import COPIES
from audiohelix.motifs.steps.features import Library
from audiohelix.toolbox.distance.cosine import unit_vectors

WINDOW = COPIES.window_frames
"""In frames. A window is named by the row of the library on which it is centred."""


def embed(windows: np.ndarray) -> np.ndarray:
    """A unit vector for each window, and zeros for a silent one."""
    count, _, bands = windows.shape
    pooled = np.einsum("wpfb->wpb", windows.reshape(count, 4, WINDOW // 4, bands))
    return _unit_rows(pooled.reshape(-1, bands) @ _basis(bands), count)


def windows_at(library: Library, rows: np.ndarray, margin: int = 0) -> np.ndarray:
    files, centres = library.locate(rows)
    return library.patches(files, centres - WINDOW // 2 - margin, WINDOW + 2 * margin)


def embeddings_at(library: Library, rows: np.ndarray) -> np.ndarray:
    """For rows from anywhere."""
    vectors = []
    for batch in np.array_split(rows, 1 + len(rows) // 256):
        vectors.append(embed(windows_at(library, batch)))
        if len(library.frames) > 2**21:  # Windows from all over would bring the whole library into memory.
            release_pages()
    return np.concatenate(vectors)


def embeddings_along(library: Library, rows: np.ndarray) -> np.ndarray:
    """The same for rising rows that lie close together, whose windows share most of the work."""
    span = np.arange(max(0, rows[0] - WINDOW), min(len(library.frames), rows[-1] + WINDOW))
    # Silence goes between the recordings, so that no window hears two of them.
    files = library.locate(span)[0]
    places = np.arange(len(span)) + WINDOW * (1 + files - files[0])
    basis = _basis(library.frames.shape[1])
    frames = np.zeros((places[-1] + WINDOW, basis.shape[1]), np.float32)
    frames[places] = library.frames[span[0] : span[-1] + 1].astype(np.float32) @ basis
    pairs = frames[:-1] + frames[1:]
    pooled = pairs[:-2] + pairs[2:]
    firsts = places[rows - span[0]] - WINDOW // 2
    return _unit_rows(pooled.take(firsts[:, None] + np.arange(0, WINDOW, WINDOW // 4), axis=0), len(rows))


def _unit_rows(parts: np.ndarray, count: int) -> np.ndarray:
    return unit_vectors(parts.reshape(count, 4 * parts.shape[-1]))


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
