"""Segment a spectrogram at one level: into syllables, calls or words."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from scipy import ndimage

from audiohelix.audio.features.spectrogram import Analysis, log_mel
from audiohelix.motifs.methods.takes.parameters import TAKES
from audiohelix.toolbox.segment.components import Segment, connected_components, split_at_dips
from audiohelix.toolbox.segment.grouping import group_bouts, group_simultaneous, union, without_echoes
from audiohelix.toolbox.segment.noise import NoisySpectrogram, calibrate, estimate_noise

UNITS = SYLLABLES, CALLS, WORDS, CLIPS = "syllables", "calls", "words", "clips"
"""As a run names its features."""


@dataclass(frozen=True)
class Level:
    """How a run cuts its audio. Runs of format 2 stored only the unit, so the defaults are theirs."""

    unit: str = SYLLABLES
    scale: int = 1
    """How many frames are averaged into one. Every count of frames in `TAKES` is of those."""
    joined: bool = False
    """Whether parts that touch are one take."""
    whistles: bool = False
    """Whether all that is broad in frequency counts as noise."""


def as_power(levels: np.ndarray, scale: int = 1) -> np.ndarray:
    """From mel spectra in dB, with each `scale` frames as one."""
    power = np.exp(levels * np.float32(np.log(10) / 10))
    return np.add.reduceat(power, np.arange(0, len(power), scale)) / np.float32(scale) if scale > 1 else power


def with_noise(power: np.ndarray, analysis: Analysis, whistles: bool = False) -> NoisySpectrogram:
    found = estimate_noise(
        power, *_calibration(analysis), window=TAKES.noise_window_frames, range_db=TAKES.noise_range_db
    )
    if not whistles:
        return found
    rustle = np.maximum(1, ndimage.median_filter(found.smooth / found.noise, (1, analysis.bands // 2 | 1)))
    return replace(found, power=found.power / rustle, smooth=found.smooth / rustle)


def segment(
    spectrogram: NoisySpectrogram, analysis: Analysis, level: Level
) -> tuple[list[Segment], np.ndarray]:
    """The takes in order of time, and the label of each cell's component."""
    words = level.unit in (WORDS, CLIPS)
    fading = words or level.whistles  # A faint part may be a consonant, or the end of a whistle.
    components = connected_components(spectrogram, TAKES.min_component_weight)
    # Long frames smear what follows a call onto it, so it ends at the depth that would part two.
    tail_db = TAKES.word_tail_db if fading else TAKES.dip_db if level.scale > 1 else TAKES.tail_db
    tail_share = np.inf if fading else TAKES.tail_share
    parts = split_at_dips(
        spectrogram, components, dip_db=TAKES.dip_db, tail_db=tail_db, tail_share=tail_share
    )
    parts = group_simultaneous(
        parts,
        max_length_ratio=TAKES.max_length_ratio,
        brief=TAKES.brief_frames,
        range_db=TAKES.harmonic_range_db,
    )
    click = TAKES.edge_click_frames // level.scale
    parts = sorted(
        each
        for each in parts
        if each.weight >= TAKES.min_weight / (3 if fading else 1)
        and each.end > click
        and each.start < len(spectrogram.power) - click
        and each.end - each.start <= TAKES.max_frames
    )
    if words:
        bouts = group_bouts(parts, TAKES.word_pause_frames)
        parts = [each for bout in bouts for each in _as_word(bout) or bout]
        return [each for each in parts if each.weight >= TAKES.min_weight], components.labels
    delay = TAKES.echo_seconds / (analysis.hop_seconds * level.scale)
    takes = without_echoes(parts, components, delay=delay, loss_db=TAKES.echo_loss_db, share=TAKES.echo_share)
    return joined(takes, 2) if level.joined else takes, components.labels


def joined(parts: Sequence[Segment], pause: float) -> list[Segment]:
    """Parts that follow each other in less than `pause` frames as one, unless they are a trill."""
    return [each for bout in group_bouts(parts, pause) for each in _as_one(bout, TAKES.tail_db) or bout]


def weight_in_words(syllables: Sequence[Segment]) -> float:
    bouts = group_bouts(syllables, TAKES.word_pause_frames)
    return sum(word.weight for bout in bouts for word in _as_word(bout))


def _as_word(bout: list[Segment]) -> list[Segment]:
    return [
        each for each in _as_one(bout, TAKES.word_range_db) if each.end - each.start >= TAKES.min_word_frames
    ]


def _as_one(bout: list[Segment], range_db: float) -> list[Segment]:
    """The bout as one segment, or none. The pauses in one sound are like those of a song, but few."""
    whole, largest = union(bout, range_db), max(bout, key=lambda each: each.weight)
    # Calls under a passing car are no parts of it.
    within = [each for each in bout if largest.start < each.start and each.end < largest.end]
    is_one = (
        whole.end - whole.start <= TAKES.max_frames
        and sum(each.weight > 0.05 * whole.weight for each in bout) <= TAKES.max_word_parts
        and largest.weight > whole.weight / 4
        and sum(each.weight > 5 * TAKES.min_weight for each in within) < 2
    )
    return [whole] if is_one else []


@cache
def _calibration(analysis: Analysis) -> tuple[np.ndarray, np.ndarray]:
    hiss = np.random.default_rng(0).standard_normal(8000 * analysis.hop, np.float32)
    return calibrate(10 ** (np.concatenate(list(log_mel([hiss], analysis))) / 10), TAKES.false_alarm_share)
