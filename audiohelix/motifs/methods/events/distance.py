"""What an onset adds to the sound before it, and how alike two such sounds are.

A sound is an array of power, (spans + 1) x bands. The rows hold what was added, over ever longer
spans after the onset. The last row is the floor: what was there already, and hides whatever is fainter.
"""

from collections.abc import Sequence
from functools import partial
from itertools import pairwise

import numpy as np

from audiohelix.audio.cache.feature_cache import Spectra
from audiohelix.audio.features.rise import power_of
from audiohelix.audio.features.spectrogram import NOMINAL_RATE, Analysis
from audiohelix.motifs.methods.events.parameters import EVENTS
from audiohelix.toolbox.distance.masked import log_filters, masked_envelopes, masked_shapes

SHIFTS = (0, -1, 1)


def sounds_at(recordings: Sequence[Spectra], onsets: np.ndarray) -> np.ndarray:
    """Onsets x `SHIFTS` x a sound. Where the next event starts, a sound is taken to die away."""
    bands = onsets["floor"].shape[1]
    power = np.zeros((len(onsets), EVENTS.span_edges[-1] + 2, bands), np.float32)
    for patch, (file, frame) in zip(power, onsets[["file", "frame"]].tolist(), strict=True):
        spectra = recordings[file]
        levels = spectra.read(frame - 1, frame + EVENTS.span_edges[-1] + 1)
        patch[int(frame == 0) :][: len(levels)] = power_of(levels, spectra.peak)
    sounds = np.zeros((len(onsets), len(SHIFTS), len(EVENTS.span_edges), bands), np.float32)
    sounds[:, :, -1] = onsets["floor"][:, None]
    for span, (start, end) in enumerate(pairwise(EVENTS.span_edges)):
        means = np.stack([power[:, 1 + shift + start : 1 + shift + end].mean(axis=1) for shift in SHIFTS], 1)
        added = np.maximum(means - sounds[:, :, -1], 0)
        cut = onsets["room"] - 2 < end
        added[cut] = np.minimum(added[cut], EVENTS.decay_share * sounds[cut, :, span - 1])
        sounds[:, :, span] = added
    return sounds


def remainder(sounds: np.ndarray) -> float:
    """The share of their height above the floor that these sounds keep in their last span."""
    levels = np.log1p(sounds[:, :-1] / sounds[:, -1:]).mean(axis=0)
    in_own_bands = levels @ levels[:-2].max(axis=0) ** 2
    return float(in_own_bands[-1] / (in_own_bands[:-2].max() + 1e-20))


class MaskedCosine:
    """Compares two sounds under the higher of their floors, so that what noise hides in one costs nothing."""

    def __init__(self, analysis: Analysis) -> None:
        hertz = analysis.frequencies * NOMINAL_RATE / analysis.rate
        # Mel bands give the octaves below 1 kHz few bands, and it is there that drums differ.
        self._emphasis = (np.minimum(hertz + 70, 1000) / 1000).astype(np.float32) ** -0.3
        self._filters = log_filters(hertz, EVENTS.envelope_bands)

    def similarities(self, ours: np.ndarray, theirs: np.ndarray, any_gain: bool = False) -> np.ndarray:
        """Ours x theirs, at most 1: the cosine of their shapes, less a penalty for another envelope.

        With `any_gain`, theirs may come from a recording at another level.
        """
        size = max(1, 1024 // max(1, len(theirs)))
        similarities = np.zeros((len(ours), len(theirs)))
        for first in range(0, len(ours), size):
            one, other = ours[first : first + size, None], theirs[None]
            if any_gain:
                other = other * _gain(one, other)
            floor = np.maximum(one[..., -1:, :], other[..., -1:, :])
            shape = partial(masked_shapes, range_db=EVENTS.shape_range_db, centring=EVENTS.centring_share)
            shapes = np.vecdot(*(shape(x[..., :-1, :], floor, self._emphasis) for x in (one, other)))
            envelopes = np.vecdot(
                *(masked_envelopes(x[..., :-1, :], floor, self._filters) for x in (one, other))
            )
            similarities[first : first + size] = shapes - EVENTS.envelope_weight * (1 - envelopes)
        return similarities

    def holds(self, mixture: np.ndarray, part: np.ndarray) -> bool:
        """Whether `mixture` is `part`, at its usual level, with something else on top."""
        floor = np.maximum(mixture[-1], part[-1])
        above = 10 * np.log10((mixture[:-1] + floor) / (part[:-1] + floor))
        loudest = part[:-1] * (part[:-1] > 2 * floor)
        if not loudest.any():
            return False
        of_part, of_mixture = (np.log1p(each[:-1] / floor) * self._emphasis**2 for each in (part, mixture))
        same_level = np.average(np.abs(above), weights=loudest) < EVENTS.part_level_db
        softer_by = max(0, -np.average(above, weights=loudest))
        none_missing = np.average(np.maximum(-above - softer_by, 0), weights=of_part) < EVENTS.part_missing_db
        added, (of_spectrum, of_heard) = above > EVENTS.added_db, EVENTS.added_shares
        more = np.mean(added) > of_spectrum or np.average(added, weights=of_mixture) > of_heard
        return bool(same_level and none_missing and more)


def _gain(sounds: np.ndarray, others: np.ndarray) -> np.ndarray:
    """By how much each sound is louder than each other, where the first stands clear of its floor."""
    added, floor = sounds[..., :-1, :], sounds[..., -1:, :]
    clear = np.log1p(added / floor) ** 2 + 1e-9
    ratios = np.log(added + floor) - np.log(others[..., :-1, :] + others[..., -1:, :])
    cells = {"axis": (-2, -1), "keepdims": True}
    return np.exp((clear * ratios).sum(**cells) / clear.sum(**cells))
