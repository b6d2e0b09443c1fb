"""Dictionary learning: choose the sounds that a library's letters stand for."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from audiohelix.common.errors import InputError
from audiohelix.motifs.steps.features import BLOCK, FEATURES, Library
from audiohelix.runners.base import Runner
from audiohelix.sequencing.coding import Coding
from audiohelix.sequencing.dictionary import Dictionary, TooUniform, learn_dictionary
from audiohelix.toolbox.sampling import systematic_sample


@dataclass(frozen=True)
class Learning:
    coding: Coding | None
    """None is k-means with as many letters as the run's first alphabet, so that its PWMs are of one size."""
    seed: int
    fit_atoms: bool = False
    """The user left the number of atoms open. Few different frames then get fewer."""
    may_be_empty: bool = False
    """Audio with nothing to learn from gives a run without motifs, and no error."""


def learn(
    library: Library, frames: np.ndarray, learning: Learning, coding: Coding, runner: Runner
) -> Dictionary | None:
    """None if there is nothing to learn from, and the method allows for that."""
    return runner.map(partial(_learn, library.source, learning, coding), [frames], "Learning letters")[0]


def _learn(source: str, learning: Learning, coding: Coding, frames: np.ndarray) -> Dictionary | None:
    if learning.fit_atoms:
        # A few clean beeps in silence are worth a run, though they cannot fill the alphabet.
        different = len(np.unique(frames.round(), axis=0))
        coding = replace(coding, atoms=min(max(different // 2, 8), coding.atoms))
    for atoms in range(coding.atoms, max(2, coding.layers) - 1, -1):
        try:
            return learn_dictionary(frames, replace(coding, atoms=atoms), learning.seed)
        except InputError as error:
            if not (learning.may_be_empty and isinstance(error, TooUniform)):
                raise InputError(f"{source}: {error}.") from None
    return None


def blank(library: Library, learning: Learning, coding: Coding) -> Dictionary:
    """A dictionary in which no atom has a sound, so that a run without motifs is still whole."""
    if not learning.may_be_empty:
        raise InputError(f"{library.source}: silent, so there is nothing to learn from.")
    frames = library.frames
    if not library.recordings:
        frames = FEATURES[library.features].compute(np.zeros((1, library.analysis.bands), np.float32), 0)
    return Dictionary(coding, np.zeros((coding.atoms, frames.shape[1]), np.float32))


def mean_spectra(library: Library, dictionary: Dictionary) -> np.ndarray:
    """Letters x bands: each letter's mean spectrum, over the first minutes of some recordings."""
    sums = np.zeros((dictionary.coding.letter_count, library.analysis.bands))
    counts = np.zeros(len(sums))
    heard = [file for file, spectra in enumerate(library.spectra) if spectra.frame_count]
    heard = systematic_sample(heard, 300)
    for file in heard:
        spectra = library.spectra[file]
        levels = np.maximum(spectra.read(0, min(BLOCK, 4 * BLOCK // len(heard))), spectra.peak - 80)
        letters = dictionary.encode(library.frames[library.offsets[file] :][: len(levels)])
        uses = np.eye(len(sums), dtype=np.float32)[letters].reshape(len(levels), -1, len(sums)).sum(axis=1)
        sums += uses.T @ (levels - levels.mean(axis=1, keepdims=True))
        counts += uses.sum(axis=0)
    return sums / np.maximum(counts, 1)[:, None]
