"""Give each take to the motif whose exemplars it is most like. `discover`, `scan` and `find` all end here."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from audiohelix.motifs.methods.takes.library import TakeLibrary
from audiohelix.motifs.methods.takes.similarity import Sounds, as_similarity, distances, nearest
from audiohelix.runners.base import Runner

EXEMPLARS = 40
NONE = -1

_VOTES = 3
_TRIED = 20
_TAKES_A_TASK = 2048
_SPREADS = 4.5
_LEAST_ROOM = 1.5
_NEAREST, _FARTHEST = 0.45, 0.8


@dataclass(frozen=True)
class Known:
    """A sound that takes can be given to."""

    exemplars: np.ndarray
    """Records of `TAKE`."""
    min_similarity: float


def learn_sound(takes: np.ndarray) -> Known:
    """From a group's takes. A new one may lie a little farther out than they usually do."""
    exemplars = takes[np.unique(np.linspace(0, len(takes) - 1, EXEMPLARS).astype(int))]
    sounds, numbers = Sounds.of(exemplars), np.arange(len(exemplars))
    far = np.sort(distances(sounds, sounds, numbers[:, None], numbers), axis=1)[:, 1 : _VOTES + 1].mean(
        axis=1
    )
    usual = np.median(far)
    limit = max(usual + _SPREADS * 1.48 * np.median(np.abs(far - usual)), _LEAST_ROOM * usual, _NEAREST)
    return Known(exemplars, float(as_similarity(np.minimum(limit, _FARTHEST))))


def assign(
    library: TakeLibrary, numbers: np.ndarray, known: Sequence[Known], runner: Runner
) -> tuple[np.ndarray, np.ndarray]:
    """For each of these takes, its index into `known` or `NONE`, and its similarity."""
    if not (len(numbers) and known):
        return np.full(len(numbers), NONE), np.zeros(len(numbers))
    parts = np.array_split(numbers, -(-len(numbers) // _TAKES_A_TASK))
    labels, similarities = zip(
        *runner.map(partial(_assign, library, known), parts, "Sorting takes"), strict=True
    )
    return np.concatenate(labels), np.concatenate(similarities)


def best_matches(takes: np.ndarray, known: Sequence[Known]) -> tuple[np.ndarray, np.ndarray]:
    """By the mean distance to a sound's nearest few exemplars, not counting the take itself."""
    exemplars = np.concatenate([each.exemplars for each in known])
    counts = np.array([len(each.exemplars) for each in known])
    found, far = nearest(Sounds.of(takes), Sounds.of(exemplars), _TRIED, _TRIED)
    owners = np.repeat(np.arange(len(known)), counts)[found]
    itself = (far == 0) & (exemplars["start"][found] == takes["start"][:, None]) & (counts[owners] > 2)
    voting = np.isfinite(far) & ~itself
    fellows = (owners[:, :, None] == owners[:, None, :]) & voting[:, None, :]
    fellows &= np.cumsum(fellows, axis=2) <= _VOTES
    far = np.where(voting, far, 0)
    # A vote that is missing lies at least as far away as the farthest that was tried.
    wanted = np.minimum(_VOTES, counts[owners] - itself.any(axis=1, keepdims=True) * (counts[owners] > 2))
    missing = np.maximum(0, wanted - fellows.sum(axis=2))
    means = ((fellows * far[:, None, :]).sum(axis=2) + missing * far.max(axis=1, keepdims=True)) / (
        fellows.sum(axis=2) + missing
    )
    best = np.arange(len(takes)), means.argmin(axis=1)
    return owners[best], as_similarity(means[best])


def _assign(
    library: TakeLibrary, known: Sequence[Known], numbers: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    labels, similarities = best_matches(library.takes(numbers), known)
    least = np.array([each.min_similarity for each in known])
    return np.where(similarities >= least[labels], labels, NONE), similarities
