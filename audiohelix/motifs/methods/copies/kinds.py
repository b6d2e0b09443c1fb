"""Tell copies from takes by the waveforms of a few sites, and keep the two apart.

In a spectrogram, two takes can be as alike as two copies under noise. But only copies keep their phase.
"""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial

import numpy as np
import soxr
from scipy.ndimage import maximum_filter

from audiohelix.audio.decoding.reader import read_excerpts
from audiohelix.audio.features.spectrogram import Analysis
from audiohelix.audio.source import Source
from audiohelix.common.shared import SharedFile
from audiohelix.motifs.methods.copies.cluster import Cluster
from audiohelix.motifs.methods.copies.extension import best_part, extended
from audiohelix.motifs.methods.copies.hiss import without_hiss
from audiohelix.motifs.methods.copies.matching import Matcher
from audiohelix.motifs.methods.copies.parameters import COPIES
from audiohelix.motifs.methods.copies.verification import verified
from audiohelix.runners.base import Runner
from audiohelix.toolbox.distance.coherence import (
    Whitened,
    chance_deviation,
    likely_speeds,
    sustained_correlation,
    whiten,
)
from audiohelix.toolbox.distance.cosine import leave_one_out_cosines, reversed_cosines
from audiohelix.toolbox.sampling import end_to_end_sample

Files = dict[int, SharedFile]

_MOST = 0.7


def with_kinds(
    matcher: Matcher, runner: Runner, clusters: Sequence[Cluster], longest: int, copies_only: bool = False
) -> list[Cluster]:
    """Copies without the takes that have joined them, and takes that are one sound. Hiss is neither.

    With `copies_only`, a cluster whose best site has no copy is dropped.
    """
    shared = cache(lambda file: SharedFile.of(matcher.library.recordings[file].path))
    items = [
        (cluster, {file: shared(file) for file in np.unique(cluster.hits["file"]).tolist()})
        for cluster in clusters
    ]
    with_kind = partial(_with_kind, matcher, longest, copies_only)
    return list(filter(None, runner.map_in_batches(with_kind, items, "Comparing waveforms", size=4)))


def _with_kind(
    matcher: Matcher, longest: int, copies_only: bool, item: tuple[Cluster, Files]
) -> Cluster | None:
    if not (cluster := without_hiss(matcher.library, item[0])):
        return None
    # A short tone has too little waveform to judge by, so most of its sites must agree, and at one speed.
    doubtful = cluster.length < COPIES.window_frames and cluster.detail < COPIES.min_seed_detail
    varied = doubtful and not copies_only and np.ptp(cluster.core()["speed"]) > 2
    chosen = np.arange(1) if varied else _copies(_Waveforms(matcher, cluster, item[1]), cluster)
    if len(chosen) == len(cluster.hits):
        return cluster
    if len(chosen) >= max(2, len(cluster.hits) / 2 if doubtful else 0):
        copies = verified(matcher, extended(matcher, cluster.with_sites(chosen), longest))
        return without_hiss(matcher.library, copies) if len(copies.hits) >= 2 else None
    takes = None if copies_only else without_hiss(matcher.library, replace(cluster, kind="take"))
    return takes if takes and _is_one_sound(matcher, takes) else None


def _copies(waveforms: "_Waveforms", cluster: Cluster) -> np.ndarray:
    """The numbers of the sites that are copies of the best one, with as few tests as will do."""
    is_copy, numbers = cache(waveforms.is_copy), np.arange(len(cluster.hits))
    if is_copy(len(numbers) - 1):  # Copies are more like each other than takes are.
        return numbers
    if not any(map(is_copy, numbers[1:3].tolist())):
        return numbers[:1]
    passed, first = np.zeros(len(numbers), bool), min(len(numbers), COPIES.agreement_sites)
    passed[:first] = list(map(is_copy, range(first)))
    if passed[:first].mean() > _MOST:
        passed[first : bisect_left(range(len(numbers)), True, first, key=lambda at: not is_copy(at))] = True
    core = numbers < len(cluster.core())
    return numbers[
        passed | core if passed[core].mean() > _MOST else passed
    ]  # Under other sound a copy may fail.


def _is_one_sound(matcher: Matcher, cluster: Cluster) -> bool:
    """Whether the sites are nearly the same, or else fit their mean far better than the same backwards.

    Any two hums are alike either way round, and so are any two files with a word in the middle.
    """
    patches = matcher.patches(
        end_to_end_sample(cluster.hits, COPIES.template_sites),
        min(cluster.length, 10 * COPIES.max_beat_frames),
    )
    forwards, backwards = np.median(leave_one_out_cosines(patches)), np.median(reversed_cosines(patches))
    return bool(forwards >= COPIES.clean_similarity or backwards < COPIES.max_reversed_share * forwards)


class _Waveforms:
    """Which of a cluster's sites are copies of its best one. Each is read when it is first asked about."""

    def __init__(self, matcher: Matcher, cluster: Cluster, files: Files) -> None:
        start, end = best_part(matcher, cluster, -(-COPIES.coherence_samples // matcher.library.analysis.hop))
        part = cluster.spanning(start - 2, end + 2)
        self._library, self._hits, self._length, self._files = matcher.library, part.hits, part.length, files
        self._mask = _mask(part.template(matcher), matcher.library.analysis)
        self._best = self._waveform(0)

    def is_copy(self, number: int) -> bool:
        return not number or _keep_step(self._best, self._waveform(number))

    def _waveform(self, number: int) -> Whitened:
        analysis, file = self._library.analysis, int(self._hits["file"][number])
        first = int(self._hits["start"][number])
        source = Source(self._files[file].local(), self._library.recordings[file].channel)
        span = first * analysis.hop_seconds, (first + self._length) * analysis.hop_seconds
        (channels,), rate = read_excerpts(source, [span])
        samples = soxr.resample(_one_channel(channels), rate, analysis.rate, "LQ")
        size = self._length * analysis.hop
        return whiten(np.pad(samples, (max(0, -first) * analysis.hop, size))[:size], self._mask)


def _mask(template: np.ndarray, analysis: Analysis) -> np.ndarray:
    """The template's peaks, in the cells of `whiten`. Other sound then counts only where it lies on those."""
    size = len(template) * analysis.hop
    hop = int(np.clip(size // 16, 1, 256))
    hertz = np.arange(hop + 1) * analysis.rate / (2 * hop)
    bands = np.interp(hertz, analysis.frequencies, np.arange(analysis.bands)).round().astype(int)
    peaks = np.sqrt(maximum_filter(np.maximum(template - 0.15 * template.max(), 0), (3, 5)))
    return peaks[np.arange(1, size // hop) * hop // analysis.hop][:, bands] * (hertz >= analysis.low)


def _keep_step(ours: Whitened, theirs: Whitened) -> bool:
    needed = max(np.tanh(COPIES.coherence_deviations * chance_deviation(ours, theirs)), 0.1)
    speeds = likely_speeds(ours, theirs, (2 * COPIES.max_speed_steps + 1) * COPIES.speed_step)
    return (
        sustained_correlation(ours.spectrum, theirs.spectrum) >= min(needed, COPIES.click_correlation)
        or sustained_correlation(ours.plain, theirs.plain) >= COPIES.plain_correlation
        or any(sustained_correlation(ours.spectrum, theirs.spectrum, speed) >= needed for speed in speeds)
    )


def _one_channel(channels: np.ndarray) -> np.ndarray:
    """Their mean, or the loudest where they cancel."""
    mean, powers = channels.mean(axis=1), np.einsum("sc,sc->c", channels, channels)
    return mean if mean @ mean >= 0.1 * powers.mean() else np.ascontiguousarray(channels[:, powers.argmax()])
