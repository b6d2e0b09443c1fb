"""Progress bars on standard error. They are off until the command line turns them on."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext

log = logging.getLogger(__name__)

_shown = False


def show_progress(shown: bool) -> None:
    global _shown
    _shown = shown


@contextmanager
def stage(label: str, total: int | None = None) -> Iterator[Callable[[], None]]:
    """Show one bar while the block runs. Call what it yields once for each finished step."""
    begun = time.perf_counter()
    with _bar(label, total) if _shown else nullcontext(lambda: None) as advance:
        yield advance
    log.debug("%s took %.3f s", label, time.perf_counter() - begun)


@contextmanager
def _bar(label: str, total: int | None) -> Iterator[Callable[[], None]]:
    from rich import progress
    from rich.console import Console

    columns = (
        progress.TextColumn("{task.description:<24}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
    )
    with progress.Progress(*columns, console=Console(stderr=True), redirect_stdout=False) as bar:
        task = bar.add_task(label, total=total)
        yield lambda: bar.advance(task)
        bar.update(task, total=1, completed=1)
