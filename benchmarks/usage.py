"""Watch a command and the processes that work for it: their CPU time and memory, stage by stage."""

import os
import re
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import psutil

_SAMPLE_SECONDS = 0.1
_LOGGED = """
import logging, sys
from audiohelix.cli.main import main
logging.basicConfig(stream=sys.stdout, format="%(created)f %(message)s")
logging.getLogger("audiohelix.common.progress").setLevel(logging.DEBUG)
main()
"""


@dataclass(frozen=True)
class Usage:
    whole: np.ndarray
    """Seconds on the clock, of CPU time in the command's own process, and of CPU time in all."""
    stages: dict[str, np.ndarray]
    """The same three for each stage that lies within no other."""
    command_gb: float
    total_gb: float
    """Of all processes at one moment. Pages that they share count in each."""


def watch(arguments: Sequence[object], environment: Mapping[str, str]) -> Usage:
    """Run `audiohelix`. All that this process has started counts as working for it, and so do this
    process's other threads, where a `LocalCluster` has its scheduler."""
    with tempfile.TemporaryFile("w+") as stdout:
        samples = [_sample(None)]
        process = psutil.Popen(
            [sys.executable, "-c", _LOGGED, *map(str, arguments)], stdout=stdout, env=os.environ | environment
        )
        while not os.waitid(os.P_PID, process.pid, os.WEXITED | os.WNOHANG | os.WNOWAIT):
            samples.append(_sample(process))
            time.sleep(_SAMPLE_SECONDS)
        status = process.wait()
        samples.append(_sample(None))
        stdout.seek(0)
        log = stdout.read()
    if status:
        raise subprocess.CalledProcessError(status, ["audiohelix", *arguments], log)

    table = np.array(samples)
    counters = np.maximum.accumulate(table[:, :3])  # A process that ends during a sample is missed by it.

    def at(moment: float) -> np.ndarray:
        return np.array([np.interp(moment, counters[:, 0], counter) for counter in counters.T])

    whole = counters[-1] - counters[0]
    stages = _stages(log, at)
    stages["Imports and the rest"] = whole - sum(stages.values())
    return Usage(whole, stages, *table[:, 3:].max(axis=0) / 2**30)


def _sample(command: psutil.Process | None) -> list[float]:
    ended = os.times()
    cpu = time.process_time() - time.thread_time() + ended.children_user + ended.children_system
    own_cpu = own_memory = memory = 0.0
    for process in psutil.Process().children(recursive=True):
        with suppress(psutil.Error), process.oneshot():
            times, resident = process.cpu_times(), process.memory_info().rss
            cpu, memory = cpu + sum(times[:4]), memory + resident
            if command and process.pid == command.pid:
                own_cpu, own_memory = times.user + times.system, resident
    return [time.time(), own_cpu, cpu, own_memory, memory]


def _stages(log: str, at: Callable[[float], np.ndarray]) -> dict[str, np.ndarray]:
    outermost: list[tuple[str, float, float]] = []
    for end, label, seconds in re.findall(r"^([\d.]+) (.+) took ([\d.]+) s$", log, re.MULTILINE):
        start = float(end) - float(seconds)
        earlier = [each for each in outermost if (each[1] + each[2]) / 2 < start]
        outermost = [*earlier, (label, start, float(end))]
    stages: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(3))
    for label, start, end in outermost:
        stages[label] += at(end) - at(start)
    return dict(stages)
