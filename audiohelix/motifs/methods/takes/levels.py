"""Choose the level at which a run's audio is cut and compared, by trying levels on a sample of it."""

from collections.abc import Callable
from itertools import groupby

import numpy as np

from audiohelix.audio.features.spectrogram import Analysis
from audiohelix.motifs.listening import LISTENING
from audiohelix.motifs.methods.takes import timbre
from audiohelix.motifs.methods.takes.distance import Shapes, nearest
from audiohelix.motifs.methods.takes.parameters import TAKES
from audiohelix.motifs.methods.takes.segmentation import (
    CALLS,
    CLIPS,
    SYLLABLES,
    WHISTLES,
    WORDS,
    scale_of,
    weight_in_words,
)
from audiohelix.motifs.settings import Settings
from audiohelix.toolbox.sampling import systematic_sample
from audiohelix.toolbox.segment.components import Segment

_SEGMENT = ["file", "start", "end", "height", "weight"]

Cut = Callable[[str], np.ndarray]
"""The sample's takes at a level."""


def choose_level(cut: Cut, analysis: Analysis, settings: Settings, recording_frames: float) -> str:
    """`recording_frames` is the usual length of a recording. Pass infinity to rule out clips."""
    shortest = (settings.min_duration or 0) / analysis.hop_seconds
    longest = (settings.max_duration or np.inf) / analysis.hop_seconds
    coarse = WHISTLES if analysis.rate >= LISTENING.ultrasonic_rate else CALLS
    least = TAKES.brief_frames * scale_of(coarse) / 2
    if longest < least:
        return SYLLABLES
    if coarse == WHISTLES:
        calls = foreground(cut(WHISTLES))  # Short calls would be lost in long frames, so most must be long.
        is_long = len(calls) and _usual(calls["end"] - calls["start"], calls["weight"], 0.25) >= least
        return WHISTLES if is_long else SYLLABLES
    if shortest <= recording_frames <= min(longest, TAKES.noise_window_frames) and _are_clips(cut):
        return CLIPS
    if _are_words(cut):
        return WORDS
    takes = foreground(cut(SYLLABLES))
    if not len(takes):  # The sounds may be so long that they were taken for noise.
        return CALLS if len(cut(CALLS)) else SYLLABLES
    # Long frames would also join sounds that follow each other closely, so those must be few.
    lengths, apart, weights = _spacing(takes)
    stand_apart = _usual(apart, weights, 0.25) > 0.75 * least
    return CALLS if stand_apart and _usual(lengths, weights) > least else SYLLABLES


def _are_words(cut: Cut) -> bool:
    """Whether most of the sound is in short bouts that stand well apart."""
    takes = cut(SYLLABLES)
    rows = [(row[0], Segment._make((*row[1:], frozenset()))) for row in takes[_SEGMENT].tolist()]
    files = ([segment for _, segment in some] for _, some in groupby(rows, lambda row: row[0]))
    if sum(map(weight_in_words, files)) <= TAKES.word_share * takes["weight"].sum():
        return False
    words = foreground(cut(WORDS))
    return len(words) > 0 and _usual(*_spacing(words)[1:]) > 2 * TAKES.word_pause_frames


def _are_clips(cut: Cut) -> bool:
    """Whether each file is one broad sound, which is about as near to another by timbre as by shape."""
    takes = cut(SYLLABLES)
    main = _strongest(takes)
    if (
        len(main) < 2 * TAKES.min_takes
        or np.median(main["weight"] / np.bincount(takes["file"], takes["weight"])[main["file"]]) < 1 / 4
        or np.median(main["high_hz"] / main["low_hz"]) < TAKES.min_clip_band
        or not len(cut(WORDS))
    ):
        return False
    clips = timbre.standardised(cut(CLIPS), timbre.standards(cut(CLIPS)))
    return _from_nearest(cut(WORDS)) > TAKES.shape_lead * _from_nearest(clips)


def _strongest(takes: np.ndarray) -> np.ndarray:
    """Of each of some recordings."""
    order = np.lexsort((-takes["weight"], takes["file"]))
    return takes[systematic_sample(order[np.unique(takes["file"][order], return_index=True)[1]], 200)]


def _from_nearest(takes: np.ndarray) -> float:
    _, apart = nearest(Shapes.of(_strongest(takes)), Shapes.of(takes), 2, TAKES.exemplars)
    return float(np.median(apart[:, -1]))


def is_foreground(takes: np.ndarray) -> np.ndarray:
    """Which takes stand about as high above the noise as most of their recording's sound."""
    heights, weights = (np.bincount(takes["file"], takes["weight"] * each) for each in (takes["height"], 1))
    return takes["height"] * weights[takes["file"]] >= TAKES.foreground_share * heights[takes["file"]]


def foreground(takes: np.ndarray) -> np.ndarray:
    return takes[is_foreground(takes)]


def pauses(takes: np.ndarray) -> np.ndarray:
    """The frames from each take to the next, and infinity at the end of a recording."""
    return np.where(np.diff(takes["file"]), np.inf, takes["start"][1:] - takes["end"][:-1])


def _spacing(takes: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each sound's length, pause to its nearer neighbour, and weight. Pulses that touch are one sound."""
    firsts = np.flatnonzero(np.r_[True, pauses(takes) >= TAKES.edge_click_frames])
    around = np.r_[np.inf, pauses(takes), np.inf][np.r_[firsts, len(takes)]]
    lengths = np.maximum.reduceat(takes["end"], firsts) - takes["start"][firsts]
    return lengths, np.minimum(around[:-1], around[1:]), np.add.reduceat(takes["weight"], firsts)


def _usual(values: np.ndarray, weights: np.ndarray, share: float = 0.5) -> float:
    """A quantile in which neither many specks nor a few long noises count for much."""
    return float(np.quantile(values, share, weights=np.sqrt(weights), method="inverted_cdf"))
