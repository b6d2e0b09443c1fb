"""`audiohelix discover` on a folder: its speed beside STUMPY, and where its time goes.

    python -m benchmarks.discover FOLDER [--stumpy VENV/bin/python]

Every run starts with an empty cache of features.
"""

import argparse
import re
import sys
import tempfile
from collections import Counter
from pathlib import Path

from audiohelix.suite import recipe
from benchmarks.timing import Timing, print_table, time_command

REPEATS = 3
# The command itself, with the time of each stage logged to standard output.
LOGGED = """
import logging, sys
from audiohelix.cli.main import main
logging.basicConfig(stream=sys.stdout, format="%(message)s")
logging.getLogger("audiohelix.common.progress").setLevel(logging.DEBUG)
main()
"""


def time_ours(folder: Path) -> Timing:
    binaries = recipe.install()
    with tempfile.TemporaryDirectory() as cache, tempfile.TemporaryDirectory() as output:
        Path(cache, binaries.name).symlink_to(binaries)
        words = [sys.executable, "-c", LOGGED, "discover", folder, "-o", output]
        return time_command(words, {"AUDIOHELIX_CACHE": cache})


def time_stumpy(python: Path, folder: Path) -> Timing:
    with tempfile.TemporaryDirectory() as output:
        return time_command(
            [python, Path(__file__).with_name("stumpy_peer.py"), "discover", folder, "-o", output]
        )


def stage_seconds(timing: Timing) -> Counter[str]:
    stages: Counter[str] = Counter()
    for label, seconds in re.findall(r"^(.+) took ([\d.]+) s$", timing.stdout, re.MULTILINE):
        stages[label] += float(seconds)
    stages["Imports and the rest"] = timing.seconds - stages.total()
    return stages


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--stumpy", type=Path, help="a Python that has stumpy and librosa")
    options = parser.parse_args()

    runs = sorted((time_ours(options.folder) for _ in range(REPEATS)), key=lambda run: run.seconds)
    ours = runs[REPEATS // 2]
    timings = {"AudioHelix": ours}
    if options.stumpy:
        timings["STUMPY"] = time_stumpy(options.stumpy, options.folder)
    rows = [[name, run.seconds, run.seconds / ours.seconds, run.peak_gb] for name, run in timings.items()]
    print_table(["whole command", "seconds", "times ours", "peak GB"], rows)
    rows = [[label, spent, f"{spent / ours.seconds:.0%}"] for label, spent in stage_seconds(ours).items()]
    print_table(["stage", "seconds", "share"], rows)


if __name__ == "__main__":
    main()
