"""How far a phrase of syllables stands above chance."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import xlogy

from audiohelix.motifs.methods.phrases.parameters import PHRASES
from audiohelix.motifs.steps.text import Text
from audiohelix.run.model import as_significance
from audiohelix.sequencing.fasta import BREAK


@dataclass(frozen=True, eq=False)
class RandomOrder:
    """The null model: each bout has its own syllables, in any order in which none follows itself.

    One model for all bouts would call it a phrase that one bird has other syllables than the next.
    """

    shares: np.ndarray
    """Letters x bouts."""
    lengths: np.ndarray
    letters_heard: int

    @classmethod
    def of(cls, text: Text) -> Self:
        letters, count = text.letters, len(text.dictionary.atoms)
        sung = letters != BREAK
        cells = np.cumsum(~sung)[sung] * count + letters[sung]
        counts = np.bincount(cells, minlength=(~sung).sum() * count).reshape(-1, count)
        counts = counts[np.count_nonzero(counts, axis=1) >= PHRASES.min_syllables]
        return cls(
            np.ascontiguousarray(counts.T / counts.sum(axis=1)),
            counts.sum(axis=1),
            int(counts.any(axis=0).sum()),
        )

    def significance_of_kmer(self, letters: np.ndarray, sites: int) -> float:
        return self._significance(self.shares[letters], sites)

    def significance(self, allowed: np.ndarray, sites: int) -> float:
        """Of so many sites with an `allowed` letter in each column. It is 0 if chance might give them."""
        return self._significance(allowed @ self.shares, sites)

    def _significance(self, fits: np.ndarray, sites: int) -> float:
        """By Chernoff's bound on a Poisson count. Any run of letters might have come up."""
        chances = fits[0] * np.minimum(1, fits[1:] / np.maximum(1 - fits[:-1], 1e-9)).prod(axis=0)
        places = np.maximum(self.lengths - len(fits) + 1, 0)
        expected = float(places @ chances)
        if not expected or sites < PHRASES.min_enrichment * expected:
            return 0
        tried = min(int(places.sum()), self.letters_heard ** len(fits))
        surprisal = xlogy(sites, sites / expected) - sites + expected - np.log(tried)
        return as_significance(surprisal) if surprisal > -np.log(PHRASES.max_chance) else 0
