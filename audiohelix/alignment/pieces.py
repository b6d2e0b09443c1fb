"""Split files into pieces where their links show a cut, and turn links of files into links of pieces."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from audiohelix.alignment.results import Link, Pair, Seam, Span

_SLACK = 0.75
"""How far a link's part may reach past a cut by mistake."""


@dataclass(frozen=True)
class Piece:
    file: int
    start: float
    end: float


def split(durations: Sequence[float], links: Mapping[Pair, Link]) -> list[Piece]:
    """The pieces of all files, by file and time."""
    sightings: list[list[tuple[Span, float]]] = [[] for _ in durations]
    for pair, link in links.items():
        for seams, (before, after) in zip(link.cuts, itertools.pairwise(link.parts), strict=True):
            side = _edited_side(seams)
            leeway = before[side][1] - _SLACK, after[side][0] + _SLACK
            sightings[pair[side]].append((leeway, seams[side].time + seams[side].extra))

    pieces = []
    for file, duration in enumerate(durations):
        # Several links may see one cut. The one that hems it in most closely places it.
        times: list[float] = []
        for (earliest, latest), time in sorted(sightings[file], key=lambda each: each[0][1] - each[0][0]):
            if 0 < time < duration and not any(earliest <= other <= latest for other in times):
                times.append(time)
        pieces += [Piece(file, *span) for span in itertools.pairwise([0.0, *sorted(times), duration])]
    return pieces


def link_pieces(pieces: Sequence[Piece], links: Mapping[Pair, Link]) -> dict[Pair, Link]:
    """Links between the places of pieces in `pieces`. Their times still count from the files' starts."""
    of_file: dict[int, list[int]] = {}
    for index, piece in enumerate(pieces):
        of_file.setdefault(piece.file, []).append(index)
    found: dict[Pair, Link] = {}
    for (first, second), link in links.items():
        pairs = list(itertools.product(of_file[first], of_file[second]))
        if len(pairs) == 1 or not link.parts:
            found[pairs[0]] = link
            continue
        shared = [
            (length, pair, moment)
            for pair in pairs
            for length, moment in _shared(link, pieces[pair[0]], pieces[pair[1]])
        ]
        longest = max((length for length, _, _ in shared), default=0.0)
        for length, pair, (first_time, second_time) in sorted(shared):
            if length >= min(_SLACK, longest):
                found[pair] = replace(link, first_time=first_time, second_time=second_time, parts=(), cuts=())
    return found


def _edited_side(seams: tuple[Seam, Seam]) -> int:
    """Which of two files was edited: 0 or 1.

    What one lacks may as well have been put into the other. Taking it as lacking loses no sound in the
    copies. Digital silence was put in, though, unless it may be the silence that the later named file lost.
    """
    having = int(seams[1].extra > seams[0].extra)
    is_put_in = seams[having].is_silent and (having == 1 or not seams[1].is_silent)
    return having if is_put_in else 1 - having


def _shared(link: Link, first: Piece, second: Piece) -> Iterator[tuple[float, Span]]:
    """For each part of a link that lies in both pieces: for how long, and one moment of it in both files."""
    for ours, theirs in link.parts:
        if ours[1] <= ours[0]:
            continue
        speed = (theirs[1] - theirs[0]) / (ours[1] - ours[0])
        start = max(ours[0], first.start, ours[0] + (second.start - theirs[0]) / speed)
        end = min(ours[1], first.end, ours[0] + (second.end - theirs[0]) / speed)
        if end > start:
            time = start if link.drift is None else (start + end) / 2
            yield end - start, (time, theirs[0] + (time - ours[0]) * speed)
