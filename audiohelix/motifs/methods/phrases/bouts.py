"""Chain syllables into bouts, each of one singer, and write a repeated syllable once."""

import numpy as np
from scipy.sparse.csgraph import connected_components

from audiohelix.motifs.methods.phrases.parameters import PHRASES
from audiohelix.motifs.steps.text import LETTER
from audiohelix.sequencing.fasta import BREAK

SYLLABLE = np.dtype([*LETTER.descr, ("file", np.int64), ("similarity", np.float32)])

_NEIGHBOURS = 4


def usual(syllables: np.ndarray, values: np.ndarray, count: int) -> np.ndarray:
    """The mean value for each of `count` letters."""
    letters = syllables["letter"]
    return np.bincount(letters, values, count) / np.maximum(np.bincount(letters, minlength=count), 1)


def affinities(syllables: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """Letters x letters: the octaves that their bands share, or minus infinity for those of two singers.

    A singer may leap between bands. It shows that by doing so time and again, and never singing in both at
    once. `syllables` are in order of time.
    """
    count = len(lengths)
    low, high = (usual(syllables, np.log2(syllables[x] + 1), count) for x in ("low_hz", "high_hz"))
    shared = np.minimum.outer(high, high) - np.maximum.outer(low, low)
    met, at_once, followed = np.zeros((3, count, count))
    for step in range(1, _NEIGHBOURS + 1):
        one, other = syllables[:-step], syllables[step:]
        pairs, gaps = np.c_[one["letter"], other["letter"]], other["start"] - one["end"]
        near = (one["file"] == other["file"]) & (gaps <= PHRASES.pause_lengths * lengths[pairs].max(axis=1))
        np.add.at(met, tuple(pairs[near].T), 1)
        np.add.at(at_once, tuple(pairs[near & (gaps < -lengths[pairs].min(axis=1) / 4)].T), 1)
        np.add.at(followed, tuple(pairs[near].T), step == 1)
    heard = np.bincount(syllables["letter"], minlength=count)
    in_turn = at_once + at_once.T <= PHRASES.overlap_share * (met + met.T)
    often = followed >= np.maximum(PHRASES.min_sites, PHRASES.usual_share * np.minimum.outer(heard, heard))
    singers = connected_components(often & in_turn, directed=False)[1]
    return np.where((shared >= 0) | (in_turn & (singers[:, None] == singers)), shared, -np.inf)


def bout_numbers(syllables: np.ndarray, lengths: np.ndarray, affinity: np.ndarray) -> np.ndarray:
    """Each syllable joins the open bout whose last is nearest to its band. Bouts count in order of time."""
    pauses = (PHRASES.pause_lengths * np.maximum.outer(lengths, lengths)).tolist()
    reach, nearness = np.max(pauses, axis=1).tolist(), affinity.tolist()
    numbers, count = [], 0
    open_bouts: dict[int, tuple[int, float, int]] = {}
    for letter, start, end, file in syllables[["letter", "start", "end", "file"]].tolist():
        best, number = -np.inf, count
        for bout, (last, ended, home) in list(open_bouts.items()):
            if home != file or start - ended > reach[last]:
                del open_bouts[bout]
            elif start - ended <= pauses[last][letter] and nearness[last][letter] > best:
                best, number = nearness[last][letter], bout
        count += number == count
        open_bouts[number] = (letter, end, file)
        numbers.append(number)
    return np.array(numbers, np.int64)


def is_speck(syllables: np.ndarray, bouts: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """A bout's usual length is that of the syllable heard at a random moment of it."""
    own = lengths[syllables["letter"]]
    typical = np.exp(np.bincount(bouts, own * np.log(own)) / np.bincount(bouts, own))
    return own < PHRASES.speck_share * typical[bouts]


def with_breaks(syllables: np.ndarray, bouts: np.ndarray) -> np.ndarray:
    """Bout after bout, with a `BREAK` at the end of each."""
    order = np.argsort(bouts, kind="stable")
    ends = np.flatnonzero(np.diff(bouts[order], append=-1))
    breaks = syllables[order[ends]]
    breaks["letter"], breaks["start"] = BREAK, breaks["end"]
    return np.insert(syllables[order], ends + 1, breaks)


def without_repeats(sung: np.ndarray, alike: np.ndarray) -> np.ndarray:
    """A run of syllables that are `alike` becomes one. It has the letter of the last, which leads on."""
    if not len(sung):
        return sung
    letters = sung["letter"]
    repeats = alike[letters[:-1], letters[1:]] & (letters[:-1] != BREAK) & (letters[1:] != BREAK)
    firsts = np.flatnonzero(np.append(True, ~repeats))
    runs = sung[np.append(~repeats, True)]
    runs["start"] = sung["start"][firsts]
    for name, extreme in (("end", np.maximum), ("low_hz", np.minimum), ("high_hz", np.maximum)):
        runs[name] = extreme.reduceat(sung[name], firsts)
    runs["similarity"] = np.add.reduceat(sung["similarity"], firsts) / np.diff(firsts, append=len(sung))
    return runs
