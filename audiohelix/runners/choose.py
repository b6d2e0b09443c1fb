"""Open the runner that was asked for, or the one that works here."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from audiohelix.runners.base import Runner
from audiohelix.runners.local import LocalBackend
from audiohelix.runners.store import JobStore


@contextmanager
def open_runner(name: str | None, scheduler: str | None, store: Path) -> Iterator[Runner]:
    jobs = JobStore(store / "jobs")
    with closing(LocalBackend()) as backend:
        yield Runner("local", backend, jobs)
    jobs.drop_unused()
