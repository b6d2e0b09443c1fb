"""`audiohelix discover` on a folder: its speed beside its peers, and where its time goes.

    python -m benchmarks.discover FOLDER [--stumpy VENV/bin/python] [--umap VENV/bin/python]

Every run starts with an empty cache of features. Compiled code is kept, ours and the peers'.
"""

import argparse
import tempfile
from pathlib import Path

from benchmarks.timing import AUDIOHELIX, Timing, no_cached_audio, print_table, time_command
from benchmarks.usage import watch

REPEATS = 3


def time_ours(folder: Path) -> Timing:
    with no_cached_audio() as cache, tempfile.TemporaryDirectory() as output:
        return time_command([*AUDIOHELIX, "discover", folder, "-o", output], cache)


def time_peer(script: str, python: Path, folder: Path) -> Timing:
    with tempfile.TemporaryDirectory() as output:
        return time_command([python, Path(__file__).with_name(script), "discover", folder, "-o", output])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--stumpy", type=Path, help="a Python that has stumpy and librosa")
    parser.add_argument("--umap", type=Path, help="a Python that has umap-learn and librosa")
    options = parser.parse_args()

    runs = sorted((time_ours(options.folder) for _ in range(REPEATS)), key=lambda run: run.seconds)
    ours = runs[REPEATS // 2]
    timings = {"AudioHelix": ours}
    if options.stumpy:
        timings["STUMPY"] = time_peer("stumpy_peer.py", options.stumpy, options.folder)
    if options.umap:
        tries = [time_peer("umap_peer.py", options.umap, options.folder) for _ in range(2)]
        timings["UMAP with HDBSCAN"] = min(tries, key=lambda run: run.seconds)
    rows = [[name, run.seconds, run.seconds / ours.seconds, run.peak_gb] for name, run in timings.items()]
    print_table(["whole command", "seconds", "times ours", "peak GB"], rows)
    with no_cached_audio() as cache, tempfile.TemporaryDirectory() as output:
        stages = watch(["discover", options.folder, "-o", output], cache).stages
    print_table(["stage", "seconds"], [[label, spent[0]] for label, spent in stages.items()])


if __name__ == "__main__":
    main()
