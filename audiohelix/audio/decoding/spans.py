"""Cut spans of frames from a stream of blocks."""

from collections.abc import Iterable

import numpy as np

Span = tuple[int, int]
"""The first frame, and the one after the last."""


def neighbours(spans: Iterable[Span], gap: int) -> list[list[Span]]:
    """In order of time, in groups that lie more than `gap` apart."""
    groups: list[list[Span]] = []
    reached = 0
    for start, stop in sorted(spans):
        if not groups or start > reached + gap:
            groups.append([])
        groups[-1].append((start, stop))
        reached = max(reached, stop)
    return groups


def cut(blocks: Iterable[np.ndarray], position: int, spans: list[Span], channels: int) -> list[np.ndarray]:
    """The frames of each span, in one pass that ends with the last of them. `blocks` begin at `position`."""
    starts, stops = np.array(spans, np.int64).reshape(-1, 2).T
    pieces = [[np.zeros((0, channels), np.float32)] for _ in spans]
    for block in blocks:
        for index in np.flatnonzero((starts < position + len(block)) & (stops > position)):
            pieces[index].append(block[max(0, starts[index] - position) : stops[index] - position].copy())
        position += len(block)
        if position >= stops.max(initial=0):
            break
    return [np.concatenate(parts) for parts in pieces]
