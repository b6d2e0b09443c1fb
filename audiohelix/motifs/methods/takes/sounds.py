"""Every sound that was cut out, with a motif or without."""

from collections.abc import Sequence

import numpy as np

from audiohelix.motifs.methods.takes.exemplars import CallType, classify
from audiohelix.motifs.methods.takes.library import TakeLibrary
from audiohelix.motifs.steps.features import Library
from audiohelix.run.model import SOUND, Pattern
from audiohelix.runners.base import Runner


def list_sounds(library: Library, patterns: Sequence[Pattern], runner: Runner) -> np.ndarray:
    """Records of `SOUND`. A sound is the more novel, the stronger it is and the less like any motif."""
    assert isinstance(library, TakeLibrary)
    places = library.places.array
    sounds = np.zeros(len(places), SOUND)
    for name in ("file", "start", "end", "low_hz", "high_hz"):
        sounds[name] = places[name]
    types = [CallType(np.asarray(each.template), each.min_similarity) for each in patterns]
    _, similarities = classify(library, np.arange(len(places)), types, runner)
    sounds["novelty"] = np.log10(places["weight"]) * (1 - similarities)
    return sounds
