"""Every sound that was cut out, once and whole, with a motif or without."""

from collections.abc import Sequence

import numpy as np

from audiohelix.motifs.methods.takes.exemplars import CallType, classify
from audiohelix.motifs.methods.takes.features import STEPS
from audiohelix.motifs.methods.takes.levels import as_segments, foreground, usual_pause
from audiohelix.motifs.methods.takes.library import TakeLibrary
from audiohelix.motifs.methods.takes.parameters import TAKES
from audiohelix.motifs.methods.takes.segmentation import joined
from audiohelix.motifs.steps.features import Library
from audiohelix.run.model import SOUND, Pattern
from audiohelix.runners.base import Runner


def list_sounds(library: Library, patterns: Sequence[Pattern], runner: Runner) -> np.ndarray:
    """Records of `SOUND`. Novelty is from 0 to 1: the higher, the stronger and the less like any motif."""
    assert isinstance(library, TakeLibrary)
    takes = library.places.array
    if not len(takes):
        return np.zeros(0, SOUND)
    similarities = np.full(len(takes), np.nan)
    for each in patterns:
        similarities[(library.offsets[each.hits["file"]] + each.hits["start"]) // STEPS] = each.hits[
            "similarity"
        ]
    clear, strength = foreground(takes), np.sqrt(takes["weight"] / (10 * TAKES.min_weight))
    listed = ~np.isnan(similarities) | (strength >= 1) | (clear & (takes["edge"] >= TAKES.min_take_edge_db))
    others = np.flatnonzero(listed & np.isnan(similarities))
    types = [CallType(np.asarray(each.template), each.min_similarity) for each in patterns]
    similarities[others] = classify(library, others, types, runner)[1]
    novelties = (np.sqrt(1 - np.clip(similarities, 0, 1)) * strength / (1 + strength))[listed]

    pause, takes = min(TAKES.edge_click_frames, usual_pause(takes[clear]) / 2), takes[listed]
    sounds = []
    for segments in as_segments(takes):
        for sound in joined(segments, pause):
            parts = sorted(sound.components)
            own, largest = takes[parts], parts[takes["weight"][parts].argmax()]
            band = own["low_hz"].min(), own["high_hz"].max()
            sounds.append((own["file"][0], sound.start, sound.end, *band, novelties[largest]))
    return np.array(sounds, SOUND)
