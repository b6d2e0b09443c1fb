"""Hand out work, and give its results in the order of the items, under one progress bar."""

from collections import deque
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, InvalidStateError, ThreadPoolExecutor, wait
from contextlib import suppress
from typing import TypeVar

from audiohelix.common.progress import stage

Item = TypeVar("Item")
Result = TypeVar("Result")


def in_order(
    threads: ThreadPoolExecutor,
    work: Callable[[Item], Result],
    items: Sequence[Item],
    label: str,
    ahead: Callable[[], int],
) -> Generator[Result, None, None]:
    """With at most `ahead()` items under way or waiting to be taken. Any one's error is raised at once."""
    if not items:
        return
    waiting, begun = deque(items), deque[Future[Result]]()
    failure: Future[Result] = Future()

    def note(future: Future[Result]) -> None:
        advance()
        if not future.cancelled() and (error := future.exception()):
            with suppress(InvalidStateError):
                failure.set_exception(error)

    try:
        with stage(label, len(items)) as advance:
            while waiting or begun:
                while waiting and len(begun) < ahead():
                    begun.append(threads.submit(work, waiting.popleft()))
                    begun[-1].add_done_callback(note)
                wait([begun[0], failure], return_when=FIRST_COMPLETED)
                yield (failure if failure.done() else begun.popleft()).result()
    finally:
        for future in begun:
            future.cancel()
