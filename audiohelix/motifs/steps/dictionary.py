"""Dictionary learning: choose the sounds that a library's letters stand for."""

from dataclasses import dataclass, replace

import numpy as np

from audiohelix.common.errors import InputError
from audiohelix.motifs.steps.features import FEATURES, Library
from audiohelix.sequencing.coding import Coding
from audiohelix.sequencing.dictionary import Dictionary, TooUniform, learn_dictionary

_FEWEST_ATOMS = 8


@dataclass(frozen=True)
class Learning:
    coding: Coding
    seed: int
    fit_atoms: bool = False
    """The user left the number of atoms open. Few different frames then get fewer."""
    may_be_empty: bool = False
    """Audio with nothing to learn from gives a run without motifs, and no error."""


def learn(library: Library, frames: np.ndarray, learning: Learning) -> Dictionary | None:
    """None if there is nothing to learn from, and the method allows for that."""
    coding = learning.coding
    if learning.fit_atoms and coding.atoms > _FEWEST_ATOMS:
        # A few clean beeps in silence are worth a run, though they cannot fill the alphabet.
        different = len(np.unique(frames.round(), axis=0))
        coding = replace(coding, atoms=int(np.clip(different // 2, _FEWEST_ATOMS, coding.atoms)))
    for atoms in range(coding.atoms, max(2, coding.layers) - 1, -1):
        try:
            return learn_dictionary(frames, replace(coding, atoms=atoms), learning.seed)
        except InputError as error:
            if not (learning.may_be_empty and isinstance(error, TooUniform)):
                raise InputError(f"{library.source}: {error}.") from None
    return None


def blank(library: Library, learning: Learning) -> Dictionary:
    """A dictionary in which no atom has a sound, so that a run without motifs is still whole."""
    if not learning.may_be_empty:
        raise InputError(f"{library.source}: silent, so there is nothing to learn from.")
    frame = FEATURES[library.features].compute(np.zeros((1, library.analysis.bands), np.float32), 0)
    return Dictionary(learning.coding, np.zeros((learning.coding.atoms, frame.shape[1]), np.float32))
