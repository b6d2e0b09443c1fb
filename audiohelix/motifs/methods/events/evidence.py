"""Whether some onsets are the events of a class, or what a restless background gives by chance."""

import numpy as np

from audiohelix.motifs.methods.events.similarity import Ear, remainder

CLEAR = 4.0
"""The strength, in dB, that steady noise does not reach."""
FEWEST_EVENTS = 3
LEAST_LIKENESS = 0.4
"""Of an event to the mean of its class, and of faint events to each other."""

_LEAST_SHARE = 0.25
_FEWEST_FAINT = 5
_FAINTEST = 2.4
_MOST_REMAINDER = 0.3
_MOST_IN_TAILS = 0.7


def strong_enough(strengths: np.ndarray) -> np.ndarray:
    """What is much fainter than a typical event is an echo, or the background."""
    return strengths > _LEAST_SHARE * np.median(strengths)


def is_class(onsets: np.ndarray, sounds: np.ndarray, ear: Ear) -> bool:
    """What is heard only in the tails of other events is a part of those."""
    strengths = onsets["strength"]
    if len(onsets) < FEWEST_EVENTS or onsets["in_tail"].mean() > _MOST_IN_TAILS:
        return False
    return bool(np.median(strengths) > CLEAR) or is_faint_class(strengths, sounds, ear)


def is_faint_class(strengths: np.ndarray, sounds: np.ndarray, ear: Ear) -> bool:
    """Faint onsets must be more, be alike pair by pair, and die away, which a swell of noise does not."""
    if len(strengths) < _FEWEST_FAINT or np.median(strengths) < _FAINTEST:
        return False
    pairs = ear.likeness(sounds, sounds)[np.triu_indices(len(sounds), 1)]
    return bool(pairs.mean() >= LEAST_LIKENESS and remainder(sounds) < _MOST_REMAINDER)
