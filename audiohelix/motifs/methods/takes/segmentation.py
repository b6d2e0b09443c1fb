"""Segment a spectrogram into syllables, or into words."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from audiohelix.audio.features.spectrogram import Analysis, log_mel
from audiohelix.motifs.methods.takes.parameters import TAKES
from audiohelix.toolbox.segment.components import Segment, connected_components, split_at_dips
from audiohelix.toolbox.segment.grouping import group_bouts, group_simultaneous, union, without_echoes
from audiohelix.toolbox.segment.noise import NoisySpectrogram, calibrate, estimate_noise


def with_noise(levels: np.ndarray, analysis: Analysis) -> NoisySpectrogram:
    """`levels` are mel spectra in dB."""
    power = np.exp(levels * np.float32(np.log(10) / 10))
    return estimate_noise(
        power, *_calibration(analysis), window=TAKES.noise_window_frames, range_db=TAKES.noise_range_db
    )


def segment(
    spectrogram: NoisySpectrogram, analysis: Analysis, words: bool
) -> tuple[list[Segment], np.ndarray]:
    """The takes in order of time, and the label of each cell's component."""
    components = connected_components(spectrogram, TAKES.min_component_weight)
    tail_db, tail_share = (TAKES.word_tail_db, np.inf) if words else (TAKES.tail_db, TAKES.tail_share)
    parts = split_at_dips(
        spectrogram, components, dip_db=TAKES.dip_db, tail_db=tail_db, tail_share=tail_share
    )
    parts = group_simultaneous(
        parts,
        max_length_ratio=TAKES.max_length_ratio,
        brief=TAKES.brief_frames,
        range_db=TAKES.harmonic_range_db,
    )
    first, last = TAKES.edge_click_frames, len(spectrogram.power) - TAKES.edge_click_frames
    parts = sorted(
        each
        for each in parts
        if each.weight >= TAKES.min_weight / (3 if words else 1)  # A faint part may be a consonant.
        and each.end > first
        and each.start < last
        and each.end - each.start <= TAKES.max_frames
    )
    if words:
        joined = (
            each for bout in group_bouts(parts, TAKES.word_pause_frames) for each in _as_word(bout) or bout
        )
        return [each for each in joined if each.weight >= TAKES.min_weight], components.labels
    delay = TAKES.echo_seconds / analysis.hop_seconds
    takes = without_echoes(parts, components, delay=delay, loss_db=TAKES.echo_loss_db, share=TAKES.echo_share)
    return takes, components.labels


def weight_in_words(syllables: Sequence[Segment]) -> float:
    bouts = group_bouts(syllables, TAKES.word_pause_frames)
    return sum(word.weight for bout in bouts for word in _as_word(bout))


def _as_word(bout: list[Segment]) -> list[Segment]:
    """The bout as one segment, or none. A word's pauses are like those of a song, but few."""
    word, largest = union(bout, TAKES.word_range_db), max(bout, key=lambda each: each.weight)
    # Calls under a passing car are no parts of it.
    within = [each for each in bout if largest.start < each.start and each.end < largest.end]
    is_word = (
        TAKES.min_word_frames <= word.end - word.start <= TAKES.max_frames
        and sum(each.weight > 0.05 * word.weight for each in bout) <= TAKES.max_word_parts
        and largest.weight > word.weight / 4
        and sum(each.weight > 5 * TAKES.min_weight for each in within) < 2
    )
    return [word] if is_word else []


@cache
def _calibration(analysis: Analysis) -> tuple[np.ndarray, np.ndarray]:
    hiss = np.random.default_rng(0).standard_normal(8000 * analysis.hop, np.float32)
    return calibrate(10 ** (np.concatenate(list(log_mel([hiss], analysis))) / 10), TAKES.false_alarm_share)
