"""Choose the level at which a run's audio is cut, from what a finer cut gives."""

from collections.abc import Callable, Iterator
from itertools import groupby

import numpy as np

from audiohelix.audio.features.spectrogram import Analysis
from audiohelix.motifs.methods.takes.parameters import TAKES
from audiohelix.motifs.methods.takes.segmentation import CALLS, WORDS, Level, weight_in_words
from audiohelix.motifs.settings import Settings
from audiohelix.toolbox.segment.components import Segment

_COARSEST = 32
_ULTRASONIC_RATE = 100_000


def choose_level(cut: Callable[[Level], np.ndarray], analysis: Analysis, settings: Settings) -> Level:
    """`cut` gives the takes of a sample of the audio."""
    level, takes = Level(), cut(Level())
    ultrasound = analysis.rate >= _ULTRASONIC_RATE
    shortest = (settings.min_duration or 0) / analysis.hop_seconds
    longest = (settings.max_duration or np.inf) / analysis.hop_seconds
    in_words = sum(map(weight_in_words, as_segments(takes))) > TAKES.word_share * takes["weight"].sum()
    if in_words and not ultrasound and longest >= TAKES.min_word_frames:
        return Level(WORDS)
    # A call that fades or pulses comes whole once the frames are too long to show that.
    while True:
        clear = takes[foreground(takes)]
        # Where nothing stands out, the sounds may be so long that they were taken for noise.
        frames = (
            min(_usual(clear["end"] - clear["start"], clear), usual_pause(clear)) if len(clear) else np.inf
        )
        scale = int(min(_COARSEST, min(max(frames, shortest / 2), longest) / TAKES.brief_frames))
        coarser = Level(CALLS, scale, joined=True, whistles=ultrasound and are_tonal(clear))
        if scale < max(3, 1.5 * level.scale) or len(takes := cut(coarser)) < TAKES.min_takes:
            return level
        level = coarser


def foreground(takes: np.ndarray) -> np.ndarray:
    """Which takes are at least two thirds as high as most of their recording's sound."""
    sums = [
        np.bincount(takes["file"], takes["weight"] * each)[takes["file"]] for each in (takes["height"], 1)
    ]
    return takes["height"] * sums[1] >= 2 / 3 * sums[0]


def are_tonal(takes: np.ndarray) -> bool:
    return len(takes) > 0 and _usual(takes["tone"], takes, 0.6) >= TAKES.min_tone


def usual_pause(takes: np.ndarray) -> float:
    """The frames from a take to its nearer neighbour. Takes that touch are parts of one sound."""
    pauses = np.where(np.diff(takes["file"]), np.inf, takes["start"][1:] - takes["end"][:-1])
    apart = np.append(True, pauses > 1)
    pauses = pauses[apart[1:]]
    return _usual(np.minimum(np.r_[pauses, np.inf], np.r_[np.inf, pauses])[np.cumsum(apart) - 1], takes)


def as_segments(takes: np.ndarray) -> Iterator[list[Segment]]:
    """For each recording. A segment's one component is its index into `takes`."""
    rows = enumerate(takes[["file", "start", "end", "height", "weight"]].tolist())
    for _, some in groupby(rows, lambda row: row[1][0]):
        yield [
            Segment(start, end, height, weight, frozenset([at]))
            for at, (_, start, end, height, weight) in some
        ]


def _usual(values: np.ndarray, takes: np.ndarray, share: float = 0.5) -> float:
    """A quantile in which neither many specks nor a few long noises count for much."""
    return float(np.quantile(values, share, weights=np.sqrt(takes["weight"]), method="inverted_cdf"))
