"""An index of the k-mers of a text, as in BLAST. Letters are numbers, and a negative one is a break."""

from collections.abc import Iterator

import numpy as np


def repeated_kmers(letters: np.ndarray, lengths: range, least: int) -> Iterator[tuple[int, np.ndarray]]:
    """The length and the rising starts of each k-mer that occurs at least `least` times, shortest first.

    Only what is that common is lengthened, as in Apriori, so the cost is little more than one sort.
    """
    padded = np.append(letters, -1)
    starts, names = np.arange(len(letters)), np.zeros(len(letters), np.int64)
    for length in range(1, lengths.stop):
        last = padded[starts + length - 1]
        starts, names = starts[last >= 0], (names * (padded.max() + 1) + last)[last >= 0]
        _, names, counts = np.unique(names, return_inverse=True, return_counts=True)
        starts, names = starts[counts[names] >= least], names[counts[names] >= least]
        if length in lengths and len(starts):
            order = np.argsort(names, kind="stable")
            for places in np.split(starts[order], np.flatnonzero(np.diff(names[order])) + 1):
                yield length, places
