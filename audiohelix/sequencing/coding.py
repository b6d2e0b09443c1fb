"""The papers' ways to spell a frame, and which of them can be combined."""

import math
from dataclasses import dataclass
from typing import Literal, get_args

from audiohelix.common.errors import InputError

DictionaryKind = Literal["kmeans", "nmf", "pca"]

_MOST_ATOMS = 1000


@dataclass(frozen=True)
class Coding:
    """In the papers' notation, `atoms`/`layers`, or `atoms`/1/m with metasymbols."""

    dictionary: DictionaryKind
    atoms: int
    layers: int = 1
    metasymbols: bool = False

    def __post_init__(self) -> None:
        if self.dictionary not in get_args(DictionaryKind):
            raise InputError(f"The dictionary is 'kmeans', 'nmf' or 'pca', not {self.dictionary!r}.")
        if not 2 <= self.atoms <= _MOST_ATOMS:
            raise InputError(f"A dictionary needs at least 2 atoms, and a letter for each; not {self.atoms}.")
        if not 1 <= self.layers <= self.atoms:
            raise InputError(
                f"With {self.atoms} atoms there are 1 to {self.atoms} layers, not {self.layers}."
            )
        if self.metasymbols and self.layers == 1:
            raise InputError("Metasymbols join layers, so they need at least 2 of them.")

    @property
    def letter_count(self) -> int:
        """Independent layers have one letter more than atoms: the blank, which comes last."""
        if self.metasymbols:
            return sum(math.perm(self.atoms, size) for size in range(1, self.layers + 1))
        return self.atoms + (self.layers > 1)

    @property
    def letters_per_frame(self) -> int:
        return 1 if self.metasymbols else self.layers
