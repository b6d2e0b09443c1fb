"""The onsets of a library, whatever starts at them: the peaks of its spectral flux."""

from collections.abc import Sequence

import numpy as np

from audiohelix.audio.cache.feature_cache import Spectra
from audiohelix.audio.features import rise
from audiohelix.common.parallel import batches
from audiohelix.motifs.methods.events.parameters import EVENTS
from audiohelix.motifs.steps.features import BLOCK, Library
from audiohelix.runners.base import Runner
from audiohelix.toolbox.segment.onsets import pick_peaks, spectral_flux

_NEARBY = EVENTS.tail_frames // (EVENTS.min_gap_frames + 1) + 1
"""No more onsets fit into an event's tail."""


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
    `in_tail` is set where a far stronger event still sounds, 10 dB above what was there before it.
    """
    fields = _record(spectra.bands)
    parts = [np.zeros(0, fields)]
    for start in range(0, spectra.frame_count, BLOCK):
        first = max(0, start - rise.CONTEXT)
        power = rise.power_of(spectra.read(first, start + BLOCK + rise.CONTEXT), spectra.peak)
        strength, floor = spectral_flux(
            power,
            rise.background(power),
            before=EVENTS.flux_before_frames,
            spans=EVENTS.flux_spans,
            flutter_db=EVENTS.flutter_db,
        )
        at = pick_peaks(strength, reach=EVENTS.min_gap_frames, threshold=EVENTS.min_strength)
        at = at[(first + at >= start) & (first + at < start + BLOCK)]
        part = np.zeros(len(at), fields)
        part["frame"], part["strength"], part["floor"] = first + at, strength[at], floor[at]
        parts.append(part)
    onsets = np.concatenate(parts)
    onsets["file"] = file
    onsets["room"] = _room(onsets["frame"], onsets["strength"])
    onsets["in_tail"] = _in_tail(onsets["frame"], onsets["strength"], onsets["floor"].sum(axis=1))
    return onsets


def _room(frames: np.ndarray, strengths: np.ndarray) -> np.ndarray:
    room = np.full(len(frames), 1000)
    for ahead in range(_NEARBY, 0, -1):
        gaps = frames[ahead:] - frames[:-ahead]
        rival = (gaps >= EVENTS.attack_frames) & (strengths[ahead:] > EVENTS.rival_share * strengths[:-ahead])
        room[:-ahead][rival] = gaps[rival]
    return room


def _in_tail(frames: np.ndarray, strengths: np.ndarray, floors: np.ndarray) -> np.ndarray:
    in_tail = np.zeros(len(frames), bool)
    for back in range(1, _NEARBY + 1):
        in_tail[back:] |= (
            (frames[back:] - frames[:-back] <= EVENTS.tail_frames)
            & (strengths[back:] < EVENTS.rival_share * strengths[:-back])
            & (floors[back:] > 10 * floors[:-back])
        )
    return in_tail
