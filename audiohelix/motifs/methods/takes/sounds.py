"""Every sound that was cut out, once and whole, with a motif or without."""

from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from audiohelix.motifs.methods.takes.distance import Shapes, distances
from audiohelix.motifs.methods.takes.exemplars import CallType, classify
from audiohelix.motifs.methods.takes.features import STEPS
from audiohelix.motifs.methods.takes.levels import is_foreground, pauses
from audiohelix.motifs.methods.takes.library import TakeLibrary
from audiohelix.motifs.methods.takes.parameters import TAKES
from audiohelix.motifs.steps.features import Library
from audiohelix.run.model import SOUND, Pattern
from audiohelix.runners.base import Runner


def list_sounds(library: Library, patterns: Sequence[Pattern], runner: Runner) -> np.ndarray:
    """Records of `SOUND`. Novelty is from 0 to 1: the higher, the stronger and the less like any motif."""
    assert isinstance(library, TakeLibrary)
    takes = library.places.array
    similarities = np.full(len(takes), np.nan)
    for hits in (each.hits for each in patterns):
        similarities[(library.offsets[hits["file"]] + hits["start"]) // STEPS] = hits["similarity"]
    listed = np.flatnonzero(
        ~np.isnan(similarities) | is_foreground(takes) | (takes["edge"] > TAKES.band_range_db)
    )
    if not len(listed):
        return np.zeros(0, SOUND)
    others = listed[np.isnan(similarities[listed])]
    types = [CallType(np.asarray(each.template), each.min_similarity) for each in patterns]
    similarities[others] = classify(library, others, types, runner)[1]

    takes, firsts = takes[listed], np.flatnonzero(np.r_[True, ~_go_on(library, listed)])
    sounds = np.zeros(len(firsts), SOUND)
    for names, combine in ((("file", "start", "low_hz"), np.minimum), (("end", "high_hz"), np.maximum)):
        for name in names:
            sounds[name] = combine.reduceat(takes[name], firsts)
    weights = np.add.reduceat(takes["weight"], firsts)
    likeness = np.add.reduceat(takes["weight"] * np.clip(similarities[listed], 0, 1), firsts) / weights
    sounds["novelty"] = np.sqrt(np.maximum(0, 1 - likeness) * weights / (weights + 10 * TAKES.min_weight))
    return sounds


def _go_on(library: TakeLibrary, numbers: np.ndarray) -> np.ndarray:
    """Whether each take goes on in the next: after a far shorter pause than those around, and no repeat."""
    between = pauses(library.places.array[numbers])
    around = ndimage.percentile_filter(between.clip(0, 2 * TAKES.edge_click_frames), 75, size=11)
    close = between < around / 2
    for some in np.array_split(np.flatnonzero(close), 1 + close.sum() // TAKES.sample_size):
        ours, theirs = (Shapes.of(library.takes(numbers[at])) for at in (some, some + 1))
        close[some] = distances(ours, theirs, np.arange(len(some)), np.arange(len(some))) > TAKES.max_radius
    return close
