"""Where a song's cycle begins. The letters cannot tell, since any rotation fits them as well. Pauses can."""

from itertools import pairwise

import numpy as np

from audiohelix.sequencing.fasta import BREAK


def with_strophes_apart(places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The letters of a text with a `BREAK` wherever a bout begins anew, and the row that each came from.

    A strophe holds no pair of letters twice. Between the two, it is cut before the letter that most often
    opens a bout or follows a long pause.
    """
    letters = places["letter"].astype(np.int64)
    openness = _openness(places)[letters]
    cuts, begun = [], 0
    seen: dict[tuple[int, int], int] = {}
    for row, pair in enumerate(pairwise(letters.tolist())):
        if BREAK in pair:
            begun = row + 1
        elif (before := seen.get(pair, -1)) >= begun:
            begun = before + 1 + int(openness[before + 1 : row + 1].argmax())
            cuts.append(begun)
        seen[pair] = row
    return np.insert(letters, cuts, BREAK), np.insert(np.arange(len(letters)), cuts, cuts)


def _openness(places: np.ndarray) -> np.ndarray:
    """For each letter, the mean pause before it, where the start of a bout counts as the longest."""
    letters = places["letter"]
    pauses = np.maximum(places["start"] - np.roll(places["end"], 1), 0)
    sung, opens = letters != BREAK, np.roll(letters, 1) == BREAK
    pauses[opens] = pauses[sung & ~opens].max(initial=1)
    return np.bincount(letters[sung], pauses[sung], 1) / np.maximum(np.bincount(letters[sung], None, 1), 1)
