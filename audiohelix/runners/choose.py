"""Open the runner that was asked for, or the one that works here.

Docker and Dask are imported only when chosen: each costs more than a small run's jobs.
"""

import logging
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from audiohelix.common.errors import InputError, ToolError
from audiohelix.runners.base import Backend, Runner
from audiohelix.runners.jobs.store import JobStore
from audiohelix.runners.local.backend import LocalBackend
from audiohelix.suite.binaries import missing_binaries

logger = logging.getLogger(__name__)

RUNNERS = ("local", "docker", "dask")


@contextmanager
def open_runner(name: str | None, scheduler: str | None, store: Path) -> Iterator[Runner]:
    """Raises at once if the binaries, the engine or the cluster are not there.

    Finished jobs are kept under `store`. Leaving without an error drops those that were not asked for.
    """
    if name not in (None, *RUNNERS):
        raise InputError(f"There is no runner {name!r}. Choose from {', '.join(RUNNERS)}.")
    if scheduler is not None and name not in (None, "dask"):
        raise InputError(f"A scheduler is for the runner dask, not for {name}.")
    name = name or ("dask" if scheduler is not None else _prepare_default())
    jobs = JobStore(store / "jobs")
    with ExitStack() as cleanup:
        backend = _open_backend(name, scheduler, cleanup)
        cleanup.callback(backend.stop)
        yield cleanup.enter_context(Runner(name, backend, jobs))
    jobs.drop_unused()


def _open_backend(name: str, scheduler: str | None, cleanup: ExitStack) -> Backend:
    if name == "docker":
        from audiohelix.runners.docker.container import DockerBackend

        return DockerBackend()
    if name == "dask":
        from audiohelix.runners.dask.cluster import DaskBackend

        return cleanup.enter_context(closing(DaskBackend(scheduler)))
    return LocalBackend()


def _prepare_default() -> str:
    missing = missing_binaries()
    if not missing:
        return "local"

    from audiohelix.suite import recipe

    obstacle, failure = recipe.obstacle(), None
    if not obstacle:
        logger.warning("Building MEME, as `audiohelix setup` does. This takes a minute or two, once.")
        try:
            recipe.install()
            return "local"
        except ToolError as error:
            failure = error

    from audiohelix.runners.docker import engine

    try:
        engine.connect().close()
    except ToolError as error:
        raise ToolError(
            f"These binaries are missing: {', '.join(missing)}.\n{obstacle or failure}\n"
            f"Then run `audiohelix setup`. Docker would do as well: {error}"
        ) from None
    if failure:
        logger.warning("%s\nMEME runs in Docker instead. `--runner docker` goes straight there.", failure)
    return "docker"
