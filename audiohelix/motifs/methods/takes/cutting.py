"""Cut a scene into takes, in time and in frequency.

What stands above the noise falls into islands. An island is parted where its level dips, and the parts that
sound together, such as the harmonics of one note, are one take.
"""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from audiohelix.common.compiling import compiled
from audiohelix.motifs.methods.takes.background import Scene

LONGEST = 1000
"""In frames."""

_SPECK = 10.0
FAINTEST = 150.0
"""The least weight of an island and of a take: the sum over its cells of the dB above the noise's margin."""
_DIP_DB = 12.0
_TAIL_DB, _WORD_TAIL_DB = 22.0, 36.0
"""A take ends this far under its height. A word reaches lower, for its consonants."""
_TAIL_SHARE = 0.43
"""Nor does a syllable reach more than this share of its height down: the rest is reverberation."""
_OTHER_SCALE, _BRIEF = 8, 12
"""A take this many times as long as a part, and as `_BRIEF` frames, is another sound."""
_LENGTHENS_DB = 10.0
"""A part that is fainter than its take by more than this does not move the take's ends."""
_CLICK = 4
_ECHO_DB, _ECHO_SHARE, _ECHO_SECONDS = 4.0, 0.6, 0.03


class Cut(NamedTuple):
    start: int
    end: int
    height: float
    """Its highest level, in dB above the noise."""
    weight: float
    islands: frozenset[int]


def cut(scene: Scene, hop_seconds: float, words: bool = False) -> tuple[list[Cut], np.ndarray]:
    """The takes in order of time, and each cell's island, which is 0 for noise."""
    above = scene.smooth / (scene.noise * scene.margin)
    islands, count = ndimage.label(above > 1)
    cells = np.flatnonzero(above > 1)
    owners, weights = islands.ravel()[cells], 10 * np.log10(above.ravel()[cells])
    solid = (np.bincount(owners, weights, count + 1) >= _SPECK)[owners]
    islands.ravel()[cells[~solid]] = 0
    cells, owners, weights = cells[solid], owners[solid], weights[solid]
    if not len(cells):
        return [], islands
    ratios = (
        np.minimum(scene.power.ravel()[cells], 2 * scene.smooth.ravel()[cells]) / scene.noise.ravel()[cells]
    )
    parts = _parts(owners, cells // above.shape[1], ratios, weights, words)
    takes = [each for each in _together(parts, len(above)) if each.weight >= FAINTEST / (3 if words else 1)]
    # The cut at either end of a recording is heard as a click.
    takes = [each for each in takes if each.end > _CLICK and each.start < len(above) - _CLICK]
    takes = sorted(each for each in takes if each.end - each.start <= LONGEST)
    if words:  # A faint part may be a consonant. `joining.py` decides.
        return takes, islands
    return _without_echoes(takes, above, islands, _ECHO_SECONDS / hop_seconds), islands


def own_cells(take: Cut, islands: np.ndarray) -> np.ndarray:
    """Which of these cells belong to the take."""
    own = np.zeros(islands.shape, bool)
    for island in take.islands:
        own |= islands == island
    return own


def _parts(
    owners: np.ndarray, frames: np.ndarray, ratios: np.ndarray, weights: np.ndarray, words: bool
) -> list[Cut]:
    """All islands' levels are laid end to end, with a silent frame before and after each."""
    present = np.bincount(owners) > 0
    names, owners = np.flatnonzero(present), (np.cumsum(present) - 1)[owners]
    firsts, lasts = np.full(len(names), frames.max()), np.zeros(len(names), frames.dtype)
    np.minimum.at(firsts, owners, frames)
    np.maximum.at(lasts, owners, frames)
    offsets = np.cumsum([1, *(lasts - firsts + 2)])
    places = offsets[owners] + frames - firsts[owners]
    levels = 10 * np.log10(1 + np.bincount(places, ratios, offsets[-1]))
    running = np.cumsum(np.bincount(places + 1, weights, offsets[-1] + 1))

    hills = np.full((len(levels), 3), -1)
    tail = (_WORD_TAIL_DB, np.inf) if words else (_TAIL_DB, _TAIL_SHARE)
    compiled(_find_hills, "void(f8[::1], i8[::1], f8, f8, i8[:,::1])")(levels, offsets, *tail, hills)
    peaks = np.flatnonzero(hills[:, 0] >= 0)
    islands, starts, ends = hills[peaks].T
    shifts = (firsts - offsets[:-1])[islands]
    columns = (starts + shifts, ends + shifts, levels[peaks], running[ends] - running[starts], names[islands])
    rows = zip(*(each.tolist() for each in columns), strict=True)
    return [Cut(start, end, height, weight, frozenset([name])) for start, end, height, weight, name in rows]


def _find_hills(
    levels: np.ndarray, offsets: np.ndarray, tail_db: float, tail_share: float, hills: np.ndarray
) -> None:
    """Part each island at its dips. At the peak of each hill, note its island, its start and its end."""
    for island in range(len(offsets) - 1):
        start, stop = offsets[island], offsets[island + 1] - 1
        while start < stop:
            peak, lowest, end = start, start, stop
            for at in range(start, stop):
                if min(levels[peak], levels[at]) - levels[lowest] >= _DIP_DB:
                    end = lowest
                    break
                if levels[at] > levels[peak]:
                    peak = lowest = at
                elif levels[at] < levels[lowest]:
                    lowest = at
            # A hill reaches as far as it lies above its foot on the whole. An echo's spike is too little.
            foot = levels[peak] - min(tail_db, tail_share * levels[peak])
            for side, step, limit in ((1, -1, start - 1), (2, 1, end)):
                total, best, last = 0.0, 0.0, peak
                for at in range(peak + step, limit, step):
                    total += levels[at] - foot
                    if total > best:
                        best, last = total, at
                hills[peak, side] = last + (step > 0)
            hills[peak, 0], start = island, end


def _together(parts: list[Cut], frame_count: int) -> list[Cut]:
    """From the highest down, a part joins a take that it lies in."""
    takes: list[Cut] = []
    holders = [-1] * frame_count  # For each frame, the shortest take that holds it.
    for part in sorted(parts, key=lambda part: -part.height):
        near = sorted(set(holders[part.start : part.end]) - {-1})
        number = next((number for number in near if _belongs(part, takes[number])), len(takes))
        if number < len(takes):
            take = takes[number]
            if part.height > take.height - _LENGTHENS_DB:
                take = take._replace(start=min(take.start, part.start), end=max(take.end, part.end))
            part = takes[number] = take._replace(
                weight=take.weight + part.weight, islands=take.islands | part.islands
            )
        else:
            takes.append(part)
        for at in range(part.start, part.end):
            if holders[at] < 0 or takes[holders[at]].end - takes[holders[at]].start > part.end - part.start:
                holders[at] = number
    return takes


def _belongs(part: Cut, take: Cut) -> bool:
    """A call under a passing car is a take of its own. A note that outlasts its louder overtone is not."""
    ours, theirs = part.end - part.start, take.end - take.start
    shared = min(part.end, take.end) - max(part.start, take.start)
    if shared >= ours / 2:
        return theirs < _OTHER_SCALE * max(ours, _BRIEF)
    return shared >= max(ours / 3, 0.8 * theirs) and part.height > take.height - _LENGTHENS_DB


def _without_echoes(takes: list[Cut], above: np.ndarray, islands: np.ndarray, reach: float) -> list[Cut]:
    """An echo comes soon after a sound, and most of it lies in bands where that sound was louder."""
    kept: list[Cut] = []
    spectra: list[np.ndarray] = []
    for take in takes:
        span = slice(take.start, take.end)
        spectrum = (above[span] * own_cells(take, islands[span])).max(axis=0)
        if not any(
            take.start - source.end < reach
            and take.end > source.end
            and spectrum[spectrum < 10 ** (-_ECHO_DB / 10) * louder].sum() > _ECHO_SHARE * spectrum.sum()
            for source, louder in zip(kept[-3:], spectra[-3:], strict=True)
        ):
            kept.append(take)
            spectra.append(spectrum)
    return kept
