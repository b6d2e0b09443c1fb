"""Whether some onsets are the events of a class, or what a restless background gives by chance."""

import numpy as np

from audiohelix.motifs.methods.events.distance import MaskedCosine, remainder
from audiohelix.motifs.methods.events.parameters import EVENTS


def strong_enough(strengths: np.ndarray) -> np.ndarray:
    """What is much fainter than a typical event is an echo, or the background."""
    return strengths > EVENTS.min_strength_share * np.median(strengths)


def is_class(onsets: np.ndarray, sounds: np.ndarray, cosine: MaskedCosine) -> bool:
    strengths = onsets["strength"]
    if len(onsets) < EVENTS.min_events or onsets["in_tail"].mean() > EVENTS.max_in_tails_share:
        return False
    return bool(np.median(strengths) > EVENTS.clear_strength) or is_faint_class(strengths, sounds, cosine)


def is_faint_class(strengths: np.ndarray, sounds: np.ndarray, cosine: MaskedCosine) -> bool:
    """Faint onsets must be more, be alike pair by pair, and die away, which a swell of noise does not."""
    if len(strengths) < EVENTS.min_faint_events or np.median(strengths) < EVENTS.min_faint_strength:
        return False
    pairs = cosine.similarities(sounds, sounds)[np.triu_indices(len(sounds), 1)]
    return bool(pairs.mean() >= EVENTS.min_similarity and remainder(sounds) < EVENTS.max_remainder_share)
