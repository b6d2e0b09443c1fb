"""Time whole commands, start-up included, and print the results as Markdown."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from audiohelix.common.storage import cache_folder
from audiohelix.suite import recipe

AUDIOHELIX = (sys.executable, "-m", "audiohelix")


@dataclass(frozen=True)
class Timing:
    seconds: float
    peak_gb: float
    stdout: str


@contextmanager
def no_cached_audio() -> Iterator[dict[str, str]]:
    """The environment for a cache that has the binaries and compiled code, and has seen no audio."""
    recipe.install()
    with tempfile.TemporaryDirectory() as cache:
        for entry in cache_folder().iterdir():
            if entry.name not in ("features", "digests"):
                Path(cache, entry.name).symlink_to(entry)
        yield {"AUDIOHELIX_CACHE": cache}


def time_command(words: Sequence[object], environment: Mapping[str, str] | None = None) -> Timing:
    """Wall time and the memory of the largest process. A command that fails ends the benchmark."""
    line = [str(word) for word in words]
    with tempfile.TemporaryFile("w+") as stdout, tempfile.TemporaryFile("w+") as stderr:
        begun = time.perf_counter()
        process = subprocess.Popen(
            line, stdout=stdout, stderr=stderr, env={**os.environ, **(environment or {})}
        )
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - begun
        process.returncode = os.waitstatus_to_exitcode(status)
        stdout.seek(0)
        stderr.seek(0)
        if process.returncode:
            sys.exit(f"{stderr.read()[-2000:]}\n{' '.join(line)} exited {process.returncode}")
        return Timing(seconds, usage.ru_maxrss / 2**20, stdout.read())


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    for row in (header, ["---"] * len(header), *rows):
        cells = (f"{cell:.2f}" if isinstance(cell, float) else str(cell) for cell in row)
        print("| " + " | ".join(cells) + " |")
    print()
