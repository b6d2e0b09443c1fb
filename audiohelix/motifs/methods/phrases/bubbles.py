"""Mend syllables that were missed or cut in two, since MEME's motifs have no gaps.

Between the same two neighbours, a rare spelling beside a usual one is a bubble, as in a genome's assembly
graph. It is popped if it takes the usual time and has the usual sound.
"""

from collections.abc import Callable

import numpy as np

from audiohelix.motifs.methods.phrases.parameters import PHRASES
from audiohelix.sequencing.fasta import BREAK

PATH = np.dtype(
    [*[(x, np.int64) for x in ("before", "letter", "after")], *[(x, float) for x in ("start", "end", "span")]]
)
"""A syllable between two others. Its ends and the next one's start are frames after the last one's end."""

_MOST_PIECES = 2


def usual_paths(sung: np.ndarray, kin: np.ndarray) -> np.ndarray:
    """The commonest `PATH` between each two syllables, where it is common. `kin` names each letter's."""
    count, rows = len(kin), np.arange(len(sung) - 2)[:, None] + np.arange(3)
    rows = rows[(sung["letter"][rows] != BREAK).all(axis=1)]
    heard = np.bincount(kin[sung["letter"][sung["letter"] != BREAK]], minlength=count)
    names = np.ravel_multi_index(tuple(kin[sung["letter"][rows]].T), (count,) * 3)
    unique, counts = np.unique(names, return_counts=True)
    paths = {}
    for times, name in sorted(zip(counts.tolist(), unique.tolist(), strict=True)):
        before, letter, after = np.unravel_index(name, (count,) * 3)
        if times >= max(PHRASES.min_sites, PHRASES.usual_share * min(heard[before], heard[after])):
            last, own, following = sung[rows[names == name]].T
            edges = np.median(np.array([own["start"], own["end"], following["start"]]) - last["end"], axis=1)
            paths[before, after] = (before, letter, after, *edges)
    return np.array(list(paths.values()), PATH)


def popped(
    sung: np.ndarray, paths: np.ndarray, kin: np.ndarray, heard: Callable[[np.void], float]
) -> np.ndarray:
    """With each usual syllable in the place of what was written there, if anything was.

    `heard` gives the likeness of a syllable to the audio in its place.
    """
    numbers = np.full((len(kin) + 1,) * 2, -1)
    numbers[paths["before"], paths["after"]] = np.arange(len(paths))
    letters = np.append(kin, BREAK)[sung["letter"]]
    bouts = np.cumsum(letters == BREAK)
    bubbles = []
    for step in range(1, _MOST_PIECES + 2):
        rows = np.flatnonzero(
            (numbers[letters[:-step], letters[step:]] >= 0) & (bouts[:-step] == bouts[step:])
        )
        usual = paths[numbers[letters[rows], letters[rows + step]]]
        spans = sung["start"][rows + step] - sung["end"][rows]
        fits = np.abs(spans - usual["span"]) < usual["end"] - usual["start"]
        fits &= (letters[rows + 1] != usual["letter"]) | (step != 2)
        bubbles += [
            (row, row + step, path) for row, path in zip(rows[fits].tolist(), usual[fits], strict=True)
        ]

    pieces, done = [], 0
    for first, last, path in sorted(bubbles, key=lambda bubble: bubble[:2]):
        syllable = _between(sung[first : last + 1], path)
        syllable["similarity"] = heard(syllable)
        if first >= done and syllable["similarity"] >= PHRASES.heard_likeness:
            pieces += [sung[done : first + 1], np.array([syllable])]
            done = last
    return np.concatenate([*pieces, sung[done:]])


def _between(bubble: np.ndarray, path: np.void) -> np.void:
    """Where the usual syllable would lie. Its band is its neighbour's, which leaves a site's as it is."""
    syllable, span = bubble[:1].copy()[0], bubble["start"][-1] - bubble["end"][0]
    origin = bubble["end"][0] + (span - path["span"]) / 2
    syllable["letter"] = path["letter"]
    syllable["start"], syllable["end"] = origin + path["start"], origin + path["end"]
    syllable["start"] = max(syllable["start"], bubble["start"][0])
    return syllable
