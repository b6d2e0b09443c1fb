"""Segment a spectrogram at one level: into syllables, calls, whistles or words."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np
from scipy import ndimage

from audiohelix.audio.features.spectrogram import Analysis, log_mel
from audiohelix.motifs.methods.takes.parameters import TAKES
from audiohelix.toolbox.segment.components import Segment, connected_components, split_at_dips
from audiohelix.toolbox.segment.grouping import group_bouts, group_simultaneous, union, without_echoes
from audiohelix.toolbox.segment.noise import NoisySpectrogram, calibrate, estimate_noise

LEVELS = SYLLABLES, CALLS, WHISTLES, WORDS, CLIPS = "syllables", "calls", "whistles", "words", "clips"
"""As a run names its features. A recording that is too long to be a clip is cut as for words."""


def scale_of(level: str) -> int:
    """How many frames are averaged into one. Every count of frames in `TAKES` is of those."""
    return {CALLS: TAKES.call_scale, WHISTLES: TAKES.whistle_scale}.get(level, 1)


def with_noise(power: np.ndarray, analysis: Analysis, level: str = SYLLABLES) -> NoisySpectrogram:
    """For whistles, all that is broad in frequency counts as noise."""
    found = estimate_noise(
        power, *_calibration(analysis), window=TAKES.noise_window_frames, range_db=TAKES.noise_range_db
    )
    if level != WHISTLES:
        return found
    rustle = np.maximum(1, ndimage.median_filter(found.smooth / found.noise, (1, analysis.bands // 2 | 1)))
    return replace(found, power=found.power / rustle, smooth=found.smooth / rustle)


def segment(
    spectrogram: NoisySpectrogram, analysis: Analysis, level: str
) -> tuple[list[Segment], np.ndarray]:
    """The takes in order of time, and the label of each cell's component."""
    words = level in (WORDS, CLIPS)
    fading = words or level == WHISTLES  # A faint part may be a consonant, or the end of a whistle.
    components = connected_components(spectrogram, TAKES.min_component_weight)
    tail_db = TAKES.word_tail_db if fading else TAKES.tail_db
    tail_share = np.inf if fading else TAKES.call_tail_share if level == CALLS else TAKES.tail_share
    parts = split_at_dips(
        spectrogram, components, dip_db=TAKES.dip_db, tail_db=tail_db, tail_share=tail_share
    )
    parts = group_simultaneous(
        parts,
        max_length_ratio=TAKES.max_length_ratio,
        brief=TAKES.brief_frames,
        range_db=TAKES.harmonic_range_db,
    )
    click = TAKES.edge_click_frames // scale_of(level)
    parts = sorted(
        each
        for each in parts
        if each.weight >= TAKES.min_weight / (3 if fading else 1)
        and each.end > click
        and each.start < len(spectrogram.power) - click
        and each.end - each.start <= TAKES.max_frames
    )
    if level == SYLLABLES:
        delay, loss_db = TAKES.echo_seconds / analysis.hop_seconds, TAKES.echo_loss_db
        parts = without_echoes(parts, components, delay=delay, loss_db=loss_db, share=TAKES.echo_share)
    elif words:
        parts = [
            each for bout in group_bouts(parts, TAKES.word_pause_frames) for each in _as_word(bout) or bout
        ]
        parts = [each for each in parts if each.weight >= TAKES.min_weight]
    else:
        bouts = group_bouts(parts, TAKES.brief_frames / 4)
        range_db = TAKES.word_range_db if fading else TAKES.harmonic_range_db
        parts = [each for bout in bouts for each in _as_word(bout, 0, range_db) or bout]
    return parts, components.labels


def weight_in_words(syllables: Sequence[Segment]) -> float:
    bouts = group_bouts(syllables, TAKES.word_pause_frames)
    return sum(word.weight for bout in bouts for word in _as_word(bout))


def _as_word(
    bout: list[Segment], shortest: int = TAKES.min_word_frames, range_db: float = TAKES.word_range_db
) -> list[Segment]:
    """The bout as one segment, or none. The pauses in one sound are like those of a song, but few."""
    whole, largest = union(bout, range_db), max(bout, key=lambda each: each.weight)
    # Calls under a passing car are no parts of it.
    within = [each for each in bout if largest.start < each.start and each.end < largest.end]
    is_one = (
        shortest <= whole.end - whole.start <= TAKES.max_frames
        and sum(each.weight > 0.05 * whole.weight for each in bout) <= TAKES.max_word_parts
        and largest.weight > whole.weight / 4
        and sum(each.weight > 5 * TAKES.min_weight for each in within) < 2
    )
    return [whole] if is_one else []


@cache
def _calibration(analysis: Analysis) -> tuple[np.ndarray, np.ndarray]:
    hiss = np.random.default_rng(0).standard_normal(8000 * analysis.hop, np.float32)
    return calibrate(10 ** (np.concatenate(list(log_mel([hiss], analysis))) / 10), TAKES.false_alarm_share)
