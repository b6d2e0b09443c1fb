"""Tell copies from takes by the waveforms of a few sites, and keep the two apart."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial

import numpy as np
import soxr

from audiohelix.audio.decoding.reader import read_excerpts
from audiohelix.audio.source import Source
from audiohelix.common.parallel import batches
from audiohelix.common.shared import SharedFile
from audiohelix.motifs.hits import moved
from audiohelix.motifs.methods.copies.coherence import Waveform, keep_step
from audiohelix.motifs.methods.copies.extent import best_part
from audiohelix.motifs.methods.copies.group import CLEAN, TEMPLATE_SITES, Group, resized
from audiohelix.motifs.methods.copies.hiss import without_hiss
from audiohelix.motifs.methods.copies.judge import regrouped
from audiohelix.motifs.methods.copies.similarity import Matcher
from audiohelix.motifs.patches import like_the_others, unit
from audiohelix.runners.base import Runner

_SAMPLES = 17_640
"""How much of a site is compared: 0.8 s in the usual band."""
_MARGIN = 2
_TESTED = 4
_GROUPS_A_TASK = 4
_FEW = 12
_MOST_BACKWARDS = 0.6

Files = dict[int, SharedFile]


def with_kinds(
    matcher: Matcher, runner: Runner, groups: Sequence[Group], longest: int, copies_only: bool = False
) -> list[Group]:
    """Copies without the takes that have joined them, and takes that are one sound. Hiss is neither.

    A group is a copy if half of its sites are. With `copies_only`, the copies of its best site are enough.
    """
    shared = cache(lambda file: SharedFile.of(matcher.library.recordings[file].path))
    items = [
        (group, {file: shared(file) for file in np.unique(group.hits["file"]).tolist()}) for group in groups
    ]
    tasks = batches(items, lambda _: 1, _GROUPS_A_TASK)
    results = runner.map(partial(_of_batch, matcher, longest, copies_only), tasks, "Comparing waveforms")
    return [group for of_task in results for group in of_task if group]


def _of_batch(
    matcher: Matcher, longest: int, copies_only: bool, items: list[tuple[Group, Files]]
) -> list[Group | None]:
    heard = [(without_hiss(matcher.library, group), files) for group, files in items]
    return [group and _with_kind(matcher, longest, copies_only, group, files) for group, files in heard]


def _with_kind(matcher: Matcher, longest: int, copies_only: bool, group: Group, files: Files) -> Group | None:
    sites, similarities = _Sites(matcher, group, files), group.hits["similarity"]
    if copies_only and not sites.is_copy(1):
        return None
    if not copies_only and not sites.mostly_copies():
        takes = without_hiss(matcher.library, replace(group, kind="take"))
        return takes if takes and _is_one_sound(matcher, takes) else None

    if not copies_only and len(group.hits) <= _FEW:
        chosen = sites.copies()
    else:
        count = max(2, sites.leading_copies())
        # Under other sound a copy may fail the test, so the features must speak for a wide cut too.
        plain = 2 * count >= len(similarities) and similarities[count - 1] >= CLEAN
        chosen = np.arange(count if copies_only or plain else len(similarities))
    if len(chosen) == len(group.hits):
        return group
    copies = regrouped(matcher, resized(matcher, group.with_sites(chosen), longest), group.hits[:0])
    return without_hiss(matcher.library, copies) if len(copies.hits) >= 2 else None


def _is_one_sound(matcher: Matcher, group: Group) -> bool:
    """Whether the sites are nearly the same, or else fit their mean far better than the same backwards.

    Any two hums are alike either way round, and so are any two files with a word in the middle.
    """
    patches = unit(matcher.patches(group.spread(TEMPLATE_SITES), min(group.length, 500)))
    forwards = np.median(like_the_others(patches))
    total, frames = patches.sum(axis=0), np.arange(patches.shape[1])
    # The sums along the antidiagonals are the similarities at each lag, with one side reversed.
    lags = (frames[:, None] + frames).ravel()
    backwards = [np.bincount(lags, (unit(total - patch) @ patch.T).ravel()).max() for patch in patches]
    return bool(forwards >= CLEAN or np.median(backwards) < _MOST_BACKWARDS * forwards)


class _Sites:
    """Which of a group's sites are copies of its best one. Each is read when it is first asked about."""

    def __init__(self, matcher: Matcher, group: Group, files: Files) -> None:
        self._library, self._hits, self._files = matcher.library, group.hits, files
        start, end = best_part(
            matcher, group.hits, group.length, -(-_SAMPLES // matcher.library.analysis.hop)
        )
        self._start, self._length = start - _MARGIN, end - start + 2 * _MARGIN
        self._template = Group(moved(group.hits, self._start), self._length).template(matcher)
        self._best, self._verdicts = self._waveform(0), {0: True}

    def is_copy(self, number: int) -> bool:
        if number not in self._verdicts:
            self._verdicts[number] = keep_step(self._best, self._waveform(number))
        return self._verdicts[number]

    def mostly_copies(self) -> bool:
        tested = np.linspace(len(self._hits) - 1, 1, min(len(self._hits) - 1, _TESTED)).round().astype(int)
        copies = 0
        for done, number in enumerate(tested.tolist(), 1):
            copies += self.is_copy(number)
            if 2 * copies >= len(tested) or 2 * (done - copies) > len(tested):
                break
        return 2 * copies >= len(tested)

    def copies(self) -> np.ndarray:
        """Their numbers. All sites are tested once one has failed."""
        numbers = np.arange(len(self._hits))
        return numbers if all(self._verdicts.values()) else numbers[list(map(self.is_copy, numbers.tolist()))]

    def leading_copies(self) -> int:
        """How many there are, if all copies are more like the group than any take is."""
        count = len(self._hits)
        return count if self.is_copy(count - 1) else bisect_left(range(count), True, key=self._is_take)

    def _is_take(self, number: int) -> bool:
        return not self.is_copy(number)

    def _waveform(self, number: int) -> Waveform:
        analysis, file = self._library.analysis, int(self._hits["file"][number])
        first = int(self._hits["start"][number]) + self._start
        source = Source(self._files[file].local(), self._library.recordings[file].channel)
        span = first * analysis.hop_seconds, (first + self._length) * analysis.hop_seconds
        (channels,), rate = read_excerpts(source, [span])
        samples = soxr.resample(_one_channel(channels), rate, analysis.rate, "LQ")
        size = self._length * analysis.hop
        return Waveform.of(
            np.pad(samples, (max(0, -first) * analysis.hop, size))[:size], self._template, analysis
        )


def _one_channel(channels: np.ndarray) -> np.ndarray:
    """Their mean, or the loudest where they cancel."""
    mean, powers = channels.mean(axis=1), np.einsum("sc,sc->c", channels, channels)
    return mean if mean @ mean >= 0.1 * powers.mean() else np.ascontiguousarray(channels[:, powers.argmax()])
