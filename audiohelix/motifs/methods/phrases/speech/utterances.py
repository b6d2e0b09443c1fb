"""Where sound is unbroken, and where that is running speech.

Speech is told by tests like those of Scheirer and Slaney (1997), with no trained classifier.
"""

from collections.abc import Sequence
from functools import partial
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np
from scipy import fft, ndimage

from audiohelix.audio.cache.feature_cache import Spectra
from audiohelix.audio.features.spectrogram import Analysis
from audiohelix.common.parallel import batches
from audiohelix.motifs.methods.phrases.speech.frames import frames_in_one, power_frames
from audiohelix.motifs.methods.phrases.speech.parameters import WORDS
from audiohelix.motifs.steps.features import SPAN
from audiohelix.runners.base import Runner
from audiohelix.toolbox.sampling import golden_sequence

UTTERANCE = np.dtype([*SPAN.descr, ("speech", bool)])

_PROBES, _PROBES_PASSED = 128, 1 / 25
_WINDOWS_JOINED = 12  # An utterance is cut after so many, so that a task's memory is bounded.
_SECONDS_A_TASK = 300


class _Window(NamedTuple):
    file: int
    spectra: Spectra
    start: int
    end: int


def find_utterances(
    spectra: Sequence[Spectra], analysis: Analysis, runner: Runner, only_speech: bool
) -> np.ndarray:
    """With `only_speech`, a sample is heard first, so that hours of other sound cost next to nothing."""
    windows = [
        _Window(file, each, *span) for file, each in enumerate(spectra) for span in _cut(each, analysis)
    ]

    def hear(some: Sequence[_Window]) -> list[np.ndarray]:
        tasks = batches(some, lambda x: (x.end - x.start) * analysis.hop_seconds, _SECONDS_A_TASK)
        return list(chain(*runner.map(partial(_hear, analysis), tasks, "Listening for speech")))

    if only_speech and len(windows) > _PROBES:
        probes = hear([windows[int(at)] for at in np.sort(golden_sequence(_PROBES) * len(windows))])
        if np.mean([each["speech"].any() for each in probes]) < _PROBES_PASSED:
            return np.zeros(0, UTTERANCE)
    found = _voted(_joined(hear(windows)))
    return found[found["speech"]] if only_speech else found


def _cut(spectra: Spectra, analysis: Analysis) -> list[tuple[int, int]]:
    step = frames_in_one(analysis)
    frames = spectra.frame_count // step
    count = int(np.ceil(frames * step * analysis.hop_seconds / WORDS.window_seconds))
    return list(pairwise((step * np.linspace(0, frames, count + 1).astype(int)).tolist()))


def _hear(analysis: Analysis, windows: Sequence[_Window]) -> list[np.ndarray]:
    found, step = [], frames_in_one(analysis)
    for file, spectra, start, end in windows:
        power = power_frames(spectra, analysis, start, end)
        level = 10 * np.log10(power.sum(axis=1))
        loud = level > max(level.max() - WORDS.range_db, np.quantile(level, 0.05) + WORDS.floor_db)
        on = ndimage.maximum_filter1d(loud, WORDS.pause_frames)
        on = ndimage.minimum_filter1d(on, WORDS.pause_frames - 2)  # That leaves a frame on each side.
        starts, ends = np.flatnonzero(np.diff(on, prepend=False, append=False)).reshape(-1, 2).T
        own = np.zeros(len(starts), UTTERANCE)
        own["file"] = file
        own["start"], own["end"] = (start + step * np.array([starts, ends])) * analysis.hop_seconds
        own["speech"] = on.any() and _is_speech(power, analysis.frequencies, on, ends - starts)
        found.append(own)
    return found


def _is_speech(power: np.ndarray, frequencies: np.ndarray, on: np.ndarray, lengths: np.ndarray) -> bool:
    """Whether the sound is unbroken, and its loud parts are low and glide from one shape to another."""
    unbroken = lengths[lengths >= WORDS.unbroken_frames].sum() / lengths.sum()
    formants, total = power[:, frequencies < 4000], power.sum(axis=1, keepdims=True)
    vowels = on & (_at_syllable_rate(np.log(total[:, 0])) > 0)
    if unbroken < WORDS.usual_share or not vowels.any() or not formants.size:
        return False
    low = (power[:, frequencies < WORDS.voice_hz] / total)[vowels].sum(axis=1).mean()
    # The first two cepstra are loudness and tilt, which any beat moves.
    shapes = fft.dct(10 * np.log10(formants + 1e-5 * total), norm="ortho")[:, 2:9]
    movement = np.sqrt((_at_syllable_rate(shapes)[vowels] ** 2).sum(axis=1).mean() / formants.shape[1])
    # Consonants make the level move more than the shape does. In a tune it is the other way round.
    depth = _at_syllable_rate(10 * np.log10(formants.sum(axis=1)))[on].std()
    return bool(low >= WORDS.usual_share and depth > movement >= WORDS.movement_db)


def _at_syllable_rate(frames: np.ndarray) -> np.ndarray:
    """A difference of Gaussians, which passes about 1 to 7 Hz."""
    return ndimage.gaussian_filter1d(frames, 1, axis=0) - ndimage.gaussian_filter1d(frames, 8, axis=0)


def _joined(windows: Sequence[np.ndarray]) -> np.ndarray:
    """An utterance that runs from one window into the next is one."""
    parts = np.concatenate([np.zeros(0, UTTERANCE), *windows])
    blocks = parts["start"] // (_WINDOWS_JOINED * WORDS.window_seconds)
    new = np.ones(len(parts) + 1, bool)
    new[1:-1] = (
        (np.diff(parts["file"]) != 0) | (np.diff(blocks) != 0) | (parts["start"][1:] > parts["end"][:-1])
    )
    whole = parts[new[:-1]]
    whole["end"] = parts["end"][new[1:]]
    return whole


def _voted(utterances: np.ndarray) -> np.ndarray:
    """Each goes with the most of the sound around it, which for short recordings is that of the next ones."""
    seconds = utterances["end"] - utterances["start"]
    clock, spoken = (np.append(0, np.cumsum(each)) for each in (seconds, seconds * utterances["speech"]))
    around = (clock[1:] - seconds / 2 + WORDS.vote_seconds * np.array([[-0.5], [0.5]])).clip(0, clock[-1])
    before, after = np.interp(around, clock, spoken)
    voted = utterances.copy()
    voted["speech"] = 2 * (after - before) > around[1] - around[0]
    return voted
