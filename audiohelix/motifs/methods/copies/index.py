"""An index of a library's short windows, which finds those that resemble one without comparing all pairs."""

import faiss
import numpy as np

from audiohelix.common.progress import stage
from audiohelix.motifs.hits import make_hits
from audiohelix.motifs.steps.features import Library

WINDOW = 16
"""In frames."""

_POOLED = 2  # Frames are summed in pairs, so the index needs only every second window.
_COMPONENTS = 64
_LIST_SIZE = 64
_MOST_CENTRES = 2048
_PAIRED_LIST_SIZE = 16
_MOST_MET = 8192  # An hour of one clock fills one list, and each tick would meet all the others.
_BATCH = 4096


class WindowIndex:
    """An inverted file: a query meets only the windows filed under the few centres nearest to it."""

    def __init__(self, library: Library, seed: int) -> None:
        self._library = library
        sample = library.sample(20_000).astype(np.float32)
        self._components = np.linalg.eigh(sample.T @ sample)[1][:, ::-1][:, :_COMPONENTS].copy()

        rows = np.arange(0, len(library.frames), _POOLED)
        lists = max(1, len(rows) // _LIST_SIZE)
        with stage("Indexing", -(-len(rows) // _BATCH)) as advance:
            training = self.embed(
                self.windows(rows[:: max(1, len(rows) // (16 * min(lists, _MOST_CENTRES)))])
            )
            if lists <= _MOST_CENTRES:
                self._index = _under_centres(training, lists, seed)
            else:
                self._index = _under_pairs_of_centres(training, len(rows) // _PAIRED_LIST_SIZE, seed)
            for first in range(0, len(rows), _BATCH):
                batch = rows[first : first + _BATCH]
                vectors = self.embed(self.windows(batch))
                heard = vectors.any(axis=1)
                self._index.add_with_ids(vectors[heard], batch[heard])
                advance()

    def windows(self, rows: np.ndarray) -> np.ndarray:
        """The windows that are centred on these rows of the library."""
        files, centres = self._library.locate(rows)
        return self._library.patches(files, centres - WINDOW // 2, WINDOW)

    def search(self, windows: np.ndarray, count: int) -> np.ndarray:
        """Windows x `count` hits, best first. Where there are too few, the rest have a similarity of -1."""
        faiss.omp_set_num_threads(1)  # For this thread: callers run one on each core.
        similarities, rows = self._index.search(self.embed(windows), count)
        files, centres = self._library.locate(np.maximum(rows, 0))
        hits = make_hits(files, centres - WINDOW // 2)
        hits["similarity"] = np.where(rows < 0, -1, similarities)
        return hits

    def embed(self, windows: np.ndarray) -> np.ndarray:
        """Short unit vectors, whose products are about the similarities of the windows."""
        pooled = (windows[:, 0::_POOLED] + windows[:, 1::_POOLED]).reshape(-1, windows.shape[2])
        vectors = (pooled @ self._components).reshape(len(windows), -1)
        faiss.normalize_L2(vectors)
        return vectors


def _under_centres(training: np.ndarray, lists: int, seed: int) -> faiss.IndexIVF:
    index = _inverted_file(faiss.IndexFlatIP(training.shape[1]), lists, searched=12)
    index.cp.seed, index.cp.niter, index.cp.min_points_per_centroid = seed, 3, 1
    index.train(training)
    return index


def _under_pairs_of_centres(training: np.ndarray, lists: int, seed: int) -> faiss.IndexIVF:
    """Each half of a window has a centre, so filing it costs only the root of the number of lists."""
    bits = max(1, round(np.log2(lists) / 2))
    halves = faiss.MultiIndexQuantizer(training.shape[1], 2, bits)
    clustering = halves.pq.cp
    clustering.seed, clustering.niter, clustering.min_points_per_centroid = seed, 6, 1
    clustering.spherical = True  # A centre near zero would take all the noise.
    halves.train(training)
    index = _inverted_file(halves, 4**bits, searched=100)
    index.train(training)
    return index


def _inverted_file(centres: faiss.Index, lists: int, searched: int) -> faiss.IndexIVF:
    index = faiss.IndexIVFScalarQuantizer(
        centres, centres.d, lists, faiss.ScalarQuantizer.QT_8bit, faiss.METRIC_INNER_PRODUCT
    )
    index.by_residual, index.nprobe, index.max_codes = False, searched, _MOST_MET
    return index
