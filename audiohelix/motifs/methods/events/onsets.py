"""The moments at which something starts, whatever it is."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import maximum_filter1d

from audiohelix.audio.cache.feature_cache import Spectra
from audiohelix.audio.features import rise
from audiohelix.common.parallel import batches
from audiohelix.motifs.steps.features import BLOCK, Library
from audiohelix.runners.base import Runner

FAINT = 1.5
"""The least strength of an onset, in dB. Noise reaches it now and then, so a class must vouch for it."""

_BEFORE = 4
_SPANS = {2: 0.5, 6: 0.65}
"""Frames over which a rise is taken, and their weights: a click shows in the first, a bark in the second."""
_FLUTTER_DB = 1.0
_GAP = 3
_OWN_FRAMES = 8
_RIVAL = 0.4
_RIVALS = 8
_NO_RIVAL = 1000
_TAIL_FRAMES = 30
_STILL_SOUNDING = 10
"""The power over that from before the stronger event."""


def onsets_of(library: Library, runner: Runner) -> np.ndarray:
    """Those of all recordings, in their order."""
    tasks = batches(enumerate(library.spectra), lambda each: each[1].frame_count, BLOCK)
    found = runner.map(_onsets_in, tasks, "Finding onsets")
    return np.concatenate([np.zeros(0, _record(library.analysis.bands)), *found])


def _onsets_in(recordings: Sequence[tuple[int, Spectra]]) -> np.ndarray:
    return np.concatenate([_find_onsets(*each) for each in recordings])


def _record(bands: int) -> np.dtype:
    places = [("file", int), ("frame", int), ("strength", float), ("room", int), ("in_tail", bool)]
    return np.dtype([*places, ("floor", np.float32, (bands,))])


def _find_onsets(file: int, spectra: Spectra) -> np.ndarray:
    """Records in order of time.

    `floor` is the power that was there before, and `room` the frames until an onset of like strength.
    `in_tail` is set where a far stronger event is still sounding.
    """
    fields = _record(spectra.bands)
    parts = [np.zeros(0, fields)]
    for start in range(0, spectra.frame_count, BLOCK):
        first = max(0, start - rise.CONTEXT)
        power = rise.power_of(spectra.read(first, start + BLOCK + rise.CONTEXT), spectra.peak)
        strength, floor = _strength(power)
        at = np.flatnonzero((strength == maximum_filter1d(strength, 2 * _GAP + 1)) & (strength > FAINT))
        at = at[(first + at >= start) & (first + at < start + BLOCK)]
        part = np.zeros(len(at), fields)
        part["frame"], part["strength"], part["floor"] = first + at, strength[at], floor[at]
        parts.append(part)
    onsets = np.concatenate(parts)
    onsets["file"] = file
    onsets["room"] = _room(onsets["frame"], onsets["strength"])
    onsets["in_tail"] = _in_tail(onsets["frame"], onsets["strength"], onsets["floor"].sum(axis=1))
    return onsets


def _strength(power: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The root mean square, over bands, of the dB gained on both the background and the last moment."""
    steady = rise.background(power)
    lead = np.repeat(steady[:1], _BEFORE + 1, axis=0)
    padded = np.concatenate([lead, power, np.repeat(steady[-1:], max(_SPANS), axis=0)])

    def mean(offset: int, frames: int) -> np.ndarray:
        return sliding_window_view(padded[len(lead) + offset :], frames, 0)[: len(power)].mean(axis=-1)

    floor = np.maximum(mean(-len(lead), _BEFORE), steady)
    strength = np.zeros(len(power))
    for frames, weight in _SPANS.items():
        gained = np.maximum(10 * np.log10(mean(0, frames) / floor) - _FLUTTER_DB, 0)
        strength += weight * np.sqrt(np.mean(gained**2, axis=1))
    return strength, floor


def _room(frames: np.ndarray, strengths: np.ndarray) -> np.ndarray:
    room = np.full(len(frames), _NO_RIVAL)
    for ahead in range(_RIVALS, 0, -1):
        gaps = frames[ahead:] - frames[:-ahead]
        rival = (gaps >= _OWN_FRAMES) & (strengths[ahead:] > _RIVAL * strengths[:-ahead])
        room[:-ahead][rival] = gaps[rival]
    return room


def _in_tail(frames: np.ndarray, strengths: np.ndarray, floors: np.ndarray) -> np.ndarray:
    in_tail = np.zeros(len(frames), bool)
    for back in range(1, _RIVALS + 1):
        in_tail[back:] |= (
            (frames[back:] - frames[:-back] <= _TAIL_FRAMES)
            & (strengths[back:] < _RIVAL * strengths[:-back])
            & (floors[back:] > _STILL_SOUNDING * floors[:-back])
        )
    return in_tail
