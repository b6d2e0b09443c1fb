"""How the default `audiohelix discover` grows with the audio, and where its time goes.

    python -m benchmarks.growth [--hours 1 10] [--runner local dask]

It makes its own audio (see long_audio.py), and each run starts with an empty cache of features. An hour
takes about 300 MB under TMPDIR. The floor is reading the audio and taking one spectrogram, on one core.
Growth and time over the floor leave out the shortest run, which stands for starting up.
"""

import argparse
import shutil
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import scipy.fft
import soundfile
from numpy.lib.stride_tricks import sliding_window_view

from audiohelix import load_run
from benchmarks.dispatch import cluster_at
from benchmarks.long_audio import DECIBELS, Planted, planted_f, write_hours
from benchmarks.timing import no_cached_audio, print_table
from benchmarks.usage import Usage, watch

ESTIMATE_HOURS, ESTIMATE_CORES = 1000, 100


@dataclass(frozen=True)
class Trial:
    runner: str
    hours: int
    floor: float
    usage: Usage
    f: np.ndarray
    sites: bytes

    @property
    def name(self) -> str:
        return f"{self.hours} h, {self.runner}"


def floor_seconds(folder: Path) -> float:
    """CPU time, so that neither the disk nor other work raises it."""
    begun, taper = time.thread_time(), np.hanning(1024).astype(np.float32)
    for path in folder.iterdir():
        for block in soundfile.blocks(path, 1 << 20, dtype="float32"):
            if len(block) >= len(taper):
                np.abs(scipy.fft.rfft(sliding_window_view(block, len(taper))[::256] * taper))
    return time.thread_time() - begun


@contextmanager
def options_for(runner: str) -> Iterator[list[str]]:
    if runner == "dask":
        with cluster_at(None) as address:
            yield ["--scheduler", address]
    else:
        yield ["--runner", runner]


def try_runner(runner: str, audio: Path, hours: int, truth: Sequence[Planted], floor: float) -> Trial:
    with tempfile.TemporaryDirectory() as scratch, options_for(runner) as options, no_cached_audio() as cache:
        output = Path(scratch, "out")
        usage = watch(["discover", audio, "-o", output, *options], cache)
        f = planted_f(truth, load_run(output).motifs)
        return Trial(runner, hours, floor, usage, f, (output / "sites.csv").read_bytes())


def figures(trial: Trial, trials: Sequence[Trial]) -> dict[str, object]:
    shortest = next(each for each in trials if each.runner == trial.runner)
    first = next(each for each in trials if each.hours == trial.hours)
    seconds, command, cpu = trial.usage.whole
    more_seconds, more_command, more_cpu = trial.usage.whole - shortest.usage.whole
    is_longer = trial is not shortest
    found = {
        "seconds": seconds,
        "times the floor": more_seconds / (trial.floor - shortest.floor) if is_longer else "",
        "growth": more_seconds / shortest.usage.whole[0] if is_longer else "",
        "cores busy": cpu / seconds,
        "peak GB, the command": trial.usage.command_gb,
        "peak GB, all processes": trial.usage.total_gb,
        "F": trial.f.mean(),
        **{f"F at {level} dB": trial.f[at :: len(DECIBELS)].mean() for at, level in enumerate(DECIBELS)},
        "F, heard only first and last": trial.f[0],
        "the command's share of the CPU time": f"{command / cpu:.0%}" if trial.runner == "dask" else "",
        "sites as on the first runner": "" if trial is first else trial.sites == first.sites,
    }
    estimate: object = ""
    if is_longer and trial.runner == "dask":
        # All but the command's part is spread, and both are taken to grow in step with the audio.
        spent = more_command + (more_cpu - more_command) / ESTIMATE_CORES
        estimate = spent / (trial.hours - shortest.hours) * ESTIMATE_HOURS / 3600
    return found | {f"hours for {ESTIMATE_HOURS:,} h on {ESTIMATE_CORES} cores, estimated": estimate}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--hours", type=int, nargs="+", default=[1, 10])
    parser.add_argument("--runner", nargs="+", choices=["local", "dask"], default=["local"])
    options = parser.parse_args()

    trials = []
    with tempfile.TemporaryDirectory() as scratch:
        for hours in sorted(set(options.hours)):
            audio = Path(scratch, "audio")
            truth = write_hours(audio, hours)
            floor = floor_seconds(audio)
            trials += [try_runner(runner, audio, hours, truth, floor) for runner in options.runner]
            shutil.rmtree(audio)

    columns = [figures(trial, trials) for trial in trials]
    rows = [[name, *(column[name] for column in columns)] for name in columns[0]]
    print_table(["", *(trial.name for trial in trials)], [row for row in rows if set(row[1:]) != {""}])
    for trial in trials[-len(options.runner) :]:
        rows = [[label, *spent] for label, spent in trial.usage.stages.items()]
        print_table([trial.name, "seconds", "CPU seconds in the command", "CPU seconds in all"], rows)


if __name__ == "__main__":
    main()
