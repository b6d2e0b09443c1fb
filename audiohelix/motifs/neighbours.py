"""An index of a library's short windows, which finds those that resemble one without comparing all pairs."""

import faiss
import numpy as np

from audiohelix.common.progress import stage
from audiohelix.motifs.library import Library
from audiohelix.motifs.patterns import make_hits

WINDOW = 16
"""In frames."""

_POOLED = 2  # Frames are summed in pairs, so the index needs only every second window.
_COMPONENTS = 64
_LIST_SIZE = 64
_MOST_LISTS = 8192
_LISTS_SEARCHED = 12
_BATCH = 4096


class WindowIndex:
    """An inverted file: a query meets only the windows filed under the few centres nearest to it."""

    def __init__(self, library: Library, seed: int) -> None:
        self._library = library
        sample = library.sample(20_000).astype(np.float32)
        self._components = np.linalg.eigh(sample.T @ sample)[1][:, ::-1][:, :_COMPONENTS].copy()

        rows = np.arange(0, len(library.frames), _POOLED)
        lists = int(np.clip(len(rows) // _LIST_SIZE, 1, _MOST_LISTS))
        training = self.embed(self.windows(rows[:: max(1, len(rows) // (16 * lists))]))
        size = training.shape[1]
        self._index = faiss.IndexIVFScalarQuantizer(
            faiss.IndexFlatIP(size), size, lists, faiss.ScalarQuantizer.QT_8bit, faiss.METRIC_INNER_PRODUCT
        )
        self._index.by_residual = False
        self._index.nprobe = _LISTS_SEARCHED
        clustering = self._index.cp
        clustering.seed, clustering.niter, clustering.min_points_per_centroid = seed, 3, 1
        self._index.train(training)
        with stage("Indexing", -(-len(rows) // _BATCH)) as advance:
            for first in range(0, len(rows), _BATCH):
                self._index.add(self.embed(self.windows(rows[first : first + _BATCH])))
                advance()

    def windows(self, rows: np.ndarray) -> np.ndarray:
        """The windows that are centred on these rows of the library."""
        files, centres = self._library.locate(rows)
        return self._library.patches(files, centres - WINDOW // 2, WINDOW)

    def search(self, windows: np.ndarray, count: int) -> np.ndarray:
        """Windows x `count` hits, best first. Where there are too few, the rest have a similarity of -1."""
        faiss.omp_set_num_threads(1)  # For this thread: callers run one on each core.
        similarities, numbers = self._index.search(self.embed(windows), count)
        files, centres = self._library.locate(np.maximum(numbers, 0) * _POOLED)
        hits = make_hits(files, centres - WINDOW // 2)
        hits["similarity"] = np.where(numbers < 0, -1, similarities)
        return hits

    def embed(self, windows: np.ndarray) -> np.ndarray:
        """Short unit vectors, whose products are about the similarities of the windows."""
        pooled = (windows[:, 0::_POOLED] + windows[:, 1::_POOLED]).reshape(-1, windows.shape[2])
        vectors = (pooled @ self._components).reshape(len(windows), -1)
        faiss.normalize_L2(vectors)
        return vectors
