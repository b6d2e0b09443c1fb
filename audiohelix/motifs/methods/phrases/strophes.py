"""Where a song's cycle begins. The letters cannot tell, since any rotation fits them as well. Pauses can."""

from itertools import pairwise

import numpy as np

from audiohelix.motifs.methods.phrases.bouts import usual
from audiohelix.sequencing.fasta import BREAK


def with_strophes_apart(places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The letters of a text with a `BREAK` wherever a bout begins anew, and the row that each came from.

    A strophe holds no pair of letters twice. Between the two, it is cut where the bird most often pauses,
    stops or starts.
    """
    letters = places["letter"].astype(np.int64)
    pauses, sung = _pauses(places), letters != BREAK
    before, after = (
        usual(places[sung], each[sung], letters.max(initial=0) + 1) for each in (pauses, np.roll(pauses, -1))
    )
    openness = before[letters] + np.roll(after[letters], 1)
    cuts, begun = [], 0
    seen: dict[tuple[int, int], int] = {}
    for row, pair in enumerate(pairwise(letters.tolist())):
        if BREAK in pair:
            begun = row + 1
        elif (first := seen.get(pair, -1)) >= begun:
            begun = first + 1 + int(openness[first + 1 : row + 1].argmax())
            cuts.append(begun)
        seen[pair] = row
    return np.insert(letters, cuts, BREAK), np.insert(np.arange(len(letters)), cuts, cuts)


def _pauses(places: np.ndarray) -> np.ndarray:
    """Before each row. Either end of a bout counts as the longest pause within any."""
    breaks = places["letter"] == BREAK
    pauses, edges = np.maximum(places["start"] - np.roll(places["end"], 1), 0), breaks | np.roll(breaks, 1)
    return np.where(edges, pauses[~edges].max(initial=1), pauses)
