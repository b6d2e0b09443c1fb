"""Tasks for the tests. They stand in a module of their own, which workers import."""

import logging
import os
import time
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_info

from audiohelix.audio.problems import UnreadableAudio
from audiohelix.common.shared import SharedFile


class Span(NamedTuple):
    start: int
    end: int


@dataclass(frozen=True)
class Summary:
    span: Span
    sums: np.ndarray


def summarise(table, span):
    return Summary(span, table.rows(*span).array.sum(axis=0))


def same(item):
    return item


def place(_):
    return os.getpid(), max(pool["num_threads"] for pool in threadpool_info())


def complain(message):
    logging.getLogger("audiohelix.audio.problems").warning("%s", message)


def warn(message):
    warnings.warn(message, stacklevel=1)


def refuse(name):
    raise UnreadableAudio(Path(name), "is no audio")


def read(file):
    return file.local(), file.local().read_bytes()


def read_unnamed(path):
    return read(SharedFile(Path(path), (0, 0)))


def logged(folder, number):
    """Leaves a line for each call, and waits while a file is named for its number."""
    with (folder / "calls").open("a") as calls:
        calls.write(f"{number} {os.getpid()}\n")
    while (folder / f"hold-{number}").exists():
        time.sleep(0.02)
    return number**2


def calls(folder):
    """The number and the process of each call of `logged`."""
    lines = (folder / "calls").read_text().splitlines() if (folder / "calls").exists() else []
    return [tuple(map(int, line.split())) for line in lines]
