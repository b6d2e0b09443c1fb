"""An index of k-mers proposes where to look. The strophes that hold one common k-mer are a chunk for MEME."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from audiohelix.motifs.methods.phrases.parameters import PHRASES
from audiohelix.motifs.methods.phrases.significance import RandomOrder
from audiohelix.motifs.methods.phrases.strophes import with_strophes_apart
from audiohelix.motifs.methods.phrases.syllables import stand_ins
from audiohelix.motifs.steps.meme import ALIGNED_SITES, Stretch
from audiohelix.motifs.steps.text import Text
from audiohelix.sequencing.fasta import BREAK
from audiohelix.toolbox.greedy import lazy_greedy
from audiohelix.toolbox.kmers import repeated_kmers
from audiohelix.toolbox.sampling import end_to_end_sample


class Seed(NamedTuple):
    letters: np.ndarray
    stretches: list[Stretch]
    """Around some of its places, up to the ends of the strophe or to an earlier seed."""


def worth(sites: int, letters: int) -> float:
    """A whole song comes before its first half, though that is heard more often, but a rare coda does not."""
    return letters * math.log1p(sites)


def find_seeds(text: Text, chance: RandomOrder, least: int) -> Iterator[Seed]:
    """The k-mers that chance does not explain, best first. Each has `least` places of its own."""
    letters, rows = with_strophes_apart(text.frames)
    kmers = list(repeated_kmers(letters, range(PHRASES.min_syllables, PHRASES.max_letters + 1), least))
    taken = letters == BREAK

    def free(starts: np.ndarray, length: int) -> np.ndarray:
        return starts[~taken.take(starts[:, None] + np.arange(length), mode="clip").any(axis=1)]

    def gain(number: int) -> float:
        length, starts = kmers[number]
        return worth(sites, length) if (sites := len(free(starts, length))) >= least else 0

    for number in lazy_greedy(len(kmers), gain):
        length, starts = kmers[number]
        kmer, columns = letters[starts[0] :][:length], np.arange(length)
        if chance.significance_of_kmer(kmer, len(starts)) > 0:
            variants = stand_ins(text.dictionary, kmer)
            starts = free(np.flatnonzero(variants[0, letters]), length)
            starts = starts[variants[columns, letters[starts[:, None] + columns]].all(axis=1)]
            walls, some = np.append(-1, np.flatnonzero(taken)), end_to_end_sample(starts, ALIGNED_SITES)
            after, reach = np.searchsorted(walls, some), PHRASES.max_letters - length
            firsts = np.maximum(walls[after - 1] + 1, some - reach)
            ends = np.minimum(walls[after], some + length + reach)
            yield Seed(kmer, text.stretches(rows[firsts], rows[ends - 1] + 1))
            taken[starts[:, None] + columns] = True
