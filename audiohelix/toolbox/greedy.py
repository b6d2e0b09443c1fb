"""Minoux's lazy greedy choice, for gains that only fall as more is chosen."""

import heapq
from collections.abc import Callable, Iterator


def lazy_greedy(count: int, gain: Callable[[int], float]) -> Iterator[int]:
    """Of `count` candidates, always the one with the highest gain, for as long as that is above 0.

    The caller takes each before it asks for the next, and `gain` allows for all that were taken.
    """
    queue = [(-gain(number), number) for number in range(count)]
    heapq.heapify(queue)
    while queue and queue[0][0] < 0:
        _, number = heapq.heappop(queue)
        now = (-gain(number), number)
        if queue and now > queue[0]:
            heapq.heappush(queue, now)
        elif now[0] < 0:
            yield number
