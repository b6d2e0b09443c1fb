"""Carry the warnings of tasks to the user: each once, and in the order of the tasks."""

import logging
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Warnings = list[tuple[str, str]]
"""The name of a logger, and what it was told."""

_held: ContextVar[Warnings | None] = ContextVar("held", default=None)
_watched_modules = 0


@contextmanager
def held_warnings() -> Iterator[Warnings]:
    """What this thread logs in the block is collected, and not shown."""
    _watch_loggers()
    warnings: Warnings = []
    token = _held.set(warnings)
    try:
        yield warnings
    finally:
        _held.reset(token)


class Relay:
    """Until it is closed, a warning that a task has given is not given again, by a task or the command."""

    def __init__(self) -> None:
        self._given: set[tuple[str, str]] = set()

    def give(self, warnings: Iterable[tuple[str, str]]) -> None:
        for name, message in warnings:
            logger = logging.getLogger(name)
            logger.addFilter(self._is_new)
            logger.warning("%s", message)
            self._given.add((name, message))

    def close(self) -> None:
        for name, _ in self._given:
            logging.getLogger(name).removeFilter(self._is_new)

    def _is_new(self, record: logging.LogRecord) -> bool:
        return (record.name, record.getMessage()) not in self._given


def _watch_loggers() -> None:
    """A filter sees only its own logger's records, so each of our modules needs it."""
    global _watched_modules
    if _watched_modules != len(modules := list(sys.modules)):
        for name in ("py.warnings", *(name for name in modules if name.startswith("audiohelix"))):
            logging.getLogger(name).addFilter(_is_shown)
        _watched_modules = len(modules)


def _is_shown(record: logging.LogRecord) -> bool:
    warnings = _held.get()
    if warnings is None or record.levelno < logging.WARNING:
        return True
    warnings.append((record.name, record.getMessage()))
    return False
