"""Which segments are one sound: simultaneous and sequential grouping, as in auditory scene analysis."""

from collections.abc import Sequence

import numpy as np

from audiohelix.toolbox.segment.components import Components, Segment


def group_simultaneous(
    parts: Sequence[Segment], *, max_length_ratio: float, brief: int, range_db: float
) -> list[Segment]:
    """From the highest down, a part joins a segment that it lies in, as a harmonic joins its note.

    A segment that is `max_length_ratio` times as long as the part, and as `brief`, is another sound: a car
    that passes over a call. Only a part within `range_db` of a segment moves its ends.
    """

    def belongs(part: Segment, whole: Segment) -> bool:
        ours, theirs = part.end - part.start, whole.end - whole.start
        shared = min(part.end, whole.end) - max(part.start, whole.start)
        if shared >= ours / 2:
            return theirs < max_length_ratio * max(ours, brief)
        # A note may outlast its louder overtone.
        return shared >= max(ours / 3, 0.8 * theirs) and part.height > whole.height - range_db

    wholes: list[Segment] = []
    holders = [-1] * max((part.end for part in parts), default=0)  # The shortest whole at each frame.
    for part in sorted(parts, key=lambda part: -part.height):
        near = sorted(set(holders[part.start : part.end]) - {-1})
        number = next((number for number in near if belongs(part, wholes[number])), len(wholes))
        if number < len(wholes):
            part = wholes[number] = union([wholes[number], part], range_db)
        else:
            wholes.append(part)
        for at in range(part.start, part.end):
            if holders[at] < 0 or wholes[holders[at]].end - wholes[holders[at]].start > part.end - part.start:
                holders[at] = number
    return wholes


def group_bouts(segments: Sequence[Segment], max_pause: float) -> list[list[Segment]]:
    """Runs of segments, in order of time, in which no pause outlasts `max_pause` or the sound next to it."""
    bouts: list[tuple[int, int, list[Segment]]] = []
    for segment in segments:
        start, end, parts = segment.start, segment.end, [segment]
        while bouts and start - bouts[-1][1] < min(max_pause, max(end - start, bouts[-1][1] - bouts[-1][0])):
            start, earlier_end, earlier = bouts.pop()
            earlier += parts
            end, parts = max(end, earlier_end), earlier
        bouts.append((start, end, parts))
    return [parts for _, _, parts in bouts]


def union(segments: Sequence[Segment], range_db: float) -> Segment:
    """All as one, whose ends are those of the segments within `range_db` of the highest."""
    if len(segments) == 1:
        return segments[0]
    starts, ends, heights, weights, components = zip(*segments, strict=True)
    height = max(heights)
    heard = [at for at, own in enumerate(heights) if own > height - range_db]
    start, end = min([starts[at] for at in heard]), max([ends[at] for at in heard])
    return Segment(start, end, height, sum(weights), frozenset().union(*components))


def without_echoes(
    segments: Sequence[Segment], components: Components, *, delay: float, loss_db: float, share: float
) -> list[Segment]:
    """An echo comes within `delay` frames of a sound, with that share in bands where the sound was louder."""
    kept: list[Segment] = []
    spectra: list[np.ndarray] = []
    for segment in segments:
        span = slice(segment.start, segment.end)
        spectrum = (components.excess[span] * segment.cells(components.labels[span])).max(axis=0)
        if not any(
            segment.start - source.end < delay
            and segment.end > source.end
            and spectrum[spectrum < 10 ** (-loss_db / 10) * louder].sum() > share * spectrum.sum()
            for source, louder in zip(kept[-3:], spectra[-3:], strict=True)
        ):
            kept.append(segment)
            spectra.append(spectrum)
    return kept
