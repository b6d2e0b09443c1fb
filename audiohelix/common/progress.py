"""Progress bars on standard error. They are off until the command line turns them on."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from typing import Any

log = logging.getLogger(__name__)

_BRIEF_SECONDS = 1

_shown = False
_display: Any = None
"""The bars of the stages that are under way. A terminal can have only one such display."""
_changing = threading.Lock()


def show_progress(shown: bool) -> None:
    global _shown
    _shown = shown


@contextmanager
def stage(label: str, total: int | None = None) -> Iterator[Callable[[], None]]:
    """Show a bar and the time left while the block runs. Call what it yields for each finished step.

    A stage within another has a bar below that one's. That goes when it is done, as a brief stage's does.
    """
    begun = time.perf_counter()
    with _bar(label, total) if _shown else nullcontext(lambda: None) as advance:
        yield advance
    log.debug("%s took %.3f s", label, time.perf_counter() - begun)


@contextmanager
def _bar(label: str, total: int | None) -> Iterator[Callable[[], None]]:
    global _display
    with _changing:
        is_outermost = _display is None
        display = _display = _display or _start_display()
        task = display.add_task(label if is_outermost else f"  {label}", total=total)
    begun = time.monotonic()
    try:
        yield lambda: display.advance(task)
        display.update(task, total=1, completed=1)
        display.live.transient = is_outermost and time.monotonic() - begun < _BRIEF_SECONDS
    finally:
        with _changing:
            if is_outermost:
                display.stop()
                _display = None
            else:
                display.update(task, visible=False)


def _start_display() -> Any:
    from rich import progress
    from rich.console import Console
    from rich.text import Text

    class TimeLeft(progress.ProgressColumn):
        """From the pace of the whole stage. Steps end in bursts, so that of the last few misleads."""

        def render(self, task: progress.Task) -> Text:
            if task.finished or not (task.total and task.completed and task.elapsed):
                return Text()
            left = round(task.elapsed * (task.total / task.completed - 1))
            return Text(f"{left // 3600}:{left // 60 % 60:02d}:{left % 60:02d} left", "progress.remaining")

    display = progress.Progress(
        progress.TextColumn("{task.description:<24}", markup=False),
        progress.BarColumn(bar_width=26),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
        TimeLeft(),
        console=Console(stderr=True),
        redirect_stdout=False,
        refresh_per_second=4,
    )
    display.start()
    return display
