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
    """Bouts x letters."""
    lengths: np.ndarray

    @classmethod
    def of(cls, text: Text) -> Self:
        letters, count = text.letters, len(text.dictionary.atoms)
        sung = letters != BREAK
        cells = np.cumsum(~sung)[sung] * count + letters[sung]
        counts = np.bincount(cells, minlength=(~sung).sum() * count).reshape(-1, count)
        counts = counts[np.count_nonzero(counts, axis=1) >= PHRASES.min_syllables]
        return cls(counts / counts.sum(axis=1, keepdims=True), counts.sum(axis=1))

    def significance_of_kmer(self, letters: np.ndarray, sites: int) -> float:
        return self.significance(np.eye(self.shares.shape[1], dtype=bool)[letters], sites)

    def significance(self, allowed: np.ndarray, sites: int) -> float:
        """Of so many sites with an `allowed` letter in each column. It is 0 if chance might give them.

        The count is taken to be Poisson's, with Chernoff's bound, and any run of letters might have come up.
        """
        fits = self.shares @ allowed.T
        chances = fits[:, 0] * np.minimum(1, fits[:, 1:] / np.maximum(1 - fits[:, :-1], 1e-9)).prod(axis=1)
        places = np.maximum(self.lengths - len(allowed) + 1, 0)
        expected = float(places @ chances)
        if not expected or sites < PHRASES.min_enrichment * expected:
            return 0
        tried = min(int(places.sum()), int(self.shares.any(axis=0).sum()) ** len(allowed))
        surprisal = xlogy(sites, sites / expected) - sites + expected - np.log(tried)
        return as_significance(surprisal) if surprisal > -np.log(PHRASES.max_chance) else 0
