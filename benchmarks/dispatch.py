"""What it costs to hand a job to each runner, beside starting MEME directly, and a task that does nothing.

    python -m benchmarks.dispatch [--docker] [--scheduler ADDRESS]

Without --scheduler, Dask gets a cluster of one worker process for each core of this machine.
"""

import argparse
import random
import subprocess
import tempfile
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

from distributed import LocalCluster

from audiohelix.common.parallel import core_count
from audiohelix.runners.choose import open_runner
from audiohelix.suite import recipe
from audiohelix.suite.alphabet import LETTERS, alphabet_file
from audiohelix.suite.jobs import Job
from audiohelix.suite.markov import background_of, markov_job
from audiohelix.suite.meme import MemeOptions, meme_job
from benchmarks.timing import print_table

ROUNDS = 3
TASKS = 300


def make_jobs(count: int) -> list[Job]:
    """Chunks of 20 stretches of 40 letters that share a word, and a background of order 1."""
    dice, letters = random.Random(0), LETTERS[:56]

    def text(length: int) -> str:
        return "".join(dice.choices(letters, k=length))

    words = [text(14) for _ in range(count)]
    chunks = [
        "".join(f">s{i}\n{text(i)}{word}{text(26 - i)}\n" for i in range(20)).encode() for word in words
    ]
    alphabet = alphabet_file(letters)
    with tempfile.TemporaryDirectory() as store, open_runner("local", None, Path(store)) as runner:
        (counted,) = runner.run([markov_job("background", b"".join(chunks), alphabet, order=1)], "")
    options = MemeOptions(max_width=30)
    return [
        meme_job(f"chunk {i}", fasta, alphabet, background_of(counted), options)
        for i, fasta in enumerate(chunks)
    ]


def time_bare(jobs: Sequence[Job], meme: Path) -> tuple[float, float]:
    """Only the processes: their input is in place, and their output is not read."""
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(core_count()) as pool:
        for job in jobs:
            Path(scratch, job.name).mkdir()
            for name, content in job.inputs.items():
                Path(scratch, job.name, name).write_bytes(content)
        begun = time.perf_counter()
        list(
            pool.map(lambda job: subprocess.check_call([meme, *job.args], cwd=Path(scratch, job.name)), jobs)
        )
        return 0.0, time.perf_counter() - begun


def time_runner(jobs: Sequence[Job], name: str, scheduler: str | None = None) -> tuple[float, float]:
    """Seconds to open and close the runner, and seconds to run the jobs and store their results."""
    with tempfile.TemporaryDirectory() as store:
        opening = time.perf_counter()
        with open_runner(name, scheduler, Path(store)) as runner:
            begun = time.perf_counter()
            runner.run(jobs, "")
            running = time.perf_counter() - begun
        return time.perf_counter() - opening - running, running


def time_tasks(name: str, scheduler: str | None) -> float:
    """Milliseconds on the clock for each task, with storing its result."""
    with tempfile.TemporaryDirectory() as store, open_runner(name, scheduler, Path(store)) as runner:
        begun = time.perf_counter()
        runner.map(abs, range(TASKS), "")
        return (time.perf_counter() - begun) * 1000 / TASKS


@contextmanager
def cluster_at(address: str | None) -> Iterator[str]:
    if address:
        yield address
        return
    settings = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=core_count(), threads_per_worker=1, memory_limit=0, **settings) as cluster:
        yield cluster.scheduler_address


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--jobs", type=int, default=100)
    parser.add_argument("--docker", action="store_true", help="measure the Docker runner too")
    parser.add_argument("--scheduler", help="a cluster with as many cores as this machine")
    arguments = parser.parse_args()

    meme = recipe.install() / "meme"
    jobs = make_jobs(arguments.jobs)
    with cluster_at(arguments.scheduler) as address:
        ways = {
            "MEME alone": lambda: time_bare(jobs, meme),
            "local": lambda: time_runner(jobs, "local"),
            **({"docker": lambda: time_runner(jobs, "docker")} if arguments.docker else {}),
            "dask": lambda: time_runner(jobs, "dask", address),
        }
        rounds = [{name: measure() for name, measure in ways.items()} for _ in range(ROUNDS)]
        places = {"local": None, "dask": address}
        per_task = [[name, min(time_tasks(name, at) for _ in range(ROUNDS))] for name, at in places.items()]

    opening = {name: min(times[name][0] for times in rounds) for name in ways}
    per_job = {
        name: min(times[name][1] for times in rounds) * 1000 * core_count() / len(jobs) for name in ways
    }
    bare = per_job["MEME alone"]
    print(f"{len(jobs)} jobs on {core_count()} cores, best of {ROUNDS}\n")
    print_table(
        ["runner", "opening and closing, s", "a job, core ms", "of which dispatch", "ratio to MEME alone"],
        [[name, opening[name], round(ms), round(ms - bare), ms / bare] for name, ms in per_job.items()],
    )
    print_table(["runner", "a task that does nothing, ms"], per_task)


if __name__ == "__main__":
    main()
