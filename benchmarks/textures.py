"""`audiohelix textures` beside MSAF's spectral clustering: speed, growth with length, and accuracy.

    python -m benchmarks.textures --msaf VENV/bin/python [--pieces FOLDER]

MSAF 0.1.80 needs older libraries than it asks for:

    pip install msaf 'numpy<1.24' 'scipy<1.12' 'librosa<0.11' 'pandas<2.1' 'matplotlib<3.8'
"""

import argparse
import csv
import json
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import soundfile
import soxr
from scipy.stats.contingency import crosstab

from benchmarks.timing import AUDIOHELIX, Timing, print_table, time_command
from tests.sounds import RATE
from tests.textures.pieces import passage

FILE_RATE = 44100
FORM = "ABACBD"
LENGTHS = {"48 s": 48, "6 min": 360, "1 h": 3600}
FRAME_SECONDS = 0.1

# MSAF keeps features in the working folder and writes beside the audio, so each run gets a new place.
MSAF = """
import json, os, sys, tempfile, msaf
with tempfile.TemporaryDirectory() as scratch:
    audio = os.path.join(scratch, "audio", os.path.basename(sys.argv[1]))
    os.mkdir(os.path.dirname(audio))
    os.symlink(os.path.abspath(sys.argv[1]), audio)
    os.chdir(scratch)
    times, labels = msaf.process(audio, boundaries_id="scluster", labels_id="scluster")
print(json.dumps([[float(a), float(b), str(c)] for a, b, c in zip(times, times[1:], labels)]))
"""

Segments = list[tuple[float, float, str]]
Tool = Callable[[Path], tuple[Timing, Segments]]


def read_segments(path: Path) -> Segments:
    with path.open(newline="", encoding="utf-8-sig") as table:
        return [(float(start), float(end), label) for start, end, label in list(csv.reader(table))[1:]]


def truth_of(audio: Path) -> Segments:
    return read_segments(audio.with_suffix(".csv"))


def ours(audio: Path, *flags: object) -> tuple[Timing, Segments]:
    with tempfile.TemporaryDirectory() as out:
        timing = time_command([*AUDIOHELIX, "textures", audio, "-o", out, *flags])
        return timing, read_segments(Path(out, "segments.csv"))


def ours_told_the_count(audio: Path) -> tuple[Timing, Segments]:
    return ours(audio, "--count", len({label for _, _, label in truth_of(audio)}))


def msaf(python: str, audio: Path) -> tuple[Timing, Segments]:
    timing = time_command([python, "-c", MSAF, audio])
    return timing, json.loads(timing.stdout.splitlines()[-1])


def pairwise_f(truth: Segments, found: Segments) -> float:
    """Over pairs of frames that share a label. A frame in no segment pairs with nothing."""
    clock = np.arange(FRAME_SECONDS / 2, truth[-1][1], FRAME_SECONDS)

    def by_frame(segments: Segments) -> np.ndarray:
        names, frames = [label for _, _, label in segments], -1 - np.arange(len(clock))
        for start, end, label in segments:
            frames[(start <= clock) & (clock < end)] = names.index(label)
        return frames

    counts = crosstab(by_frame(truth), by_frame(found)).count
    both, true, claimed = (np.sum(n * (n - 1)) for n in (counts, counts.sum(axis=1), counts.sum(axis=0)))
    return float(2 * both / (true + claimed))


def write_piece(folder: Path, seconds: int) -> Path:
    """Stereo, in passages of a minute at most, with its truth beside it."""
    path, each = folder / f"piece{seconds}.wav", min(seconds // len(FORM), 60)
    rows = ["start,end,label"]
    with soundfile.SoundFile(path, "w", FILE_RATE, 2) as file:
        for index in range(seconds // each):
            letter = FORM[index % len(FORM)]
            file.write(soxr.resample(passage(letter, each, index), RATE, FILE_RATE)[:, None] * [0.9, 0.7])
            rows.append(f"{index * each},{(index + 1) * each},{letter}")
    path.with_suffix(".csv").write_text("\n".join(rows))
    return path


def speed_rows(audio: Path, tools: dict[str, Tool]) -> list[list]:
    """The better of two runs, since MSAF's first compiles parts of librosa."""
    rows: list[list] = []
    for name, tool in tools.items():
        timing, found = min((tool(audio) for _ in range(2)), key=lambda run: run[0].seconds)
        ratio = timing.seconds / rows[0][1] if rows else 1.0
        rows.append([name, timing.seconds, ratio, timing.peak_gb, pairwise_f(truth_of(audio), found)])
    return rows


def accuracy_rows(folder: Path, tools: dict[str, Tool]) -> list[list]:
    pieces = [
        path
        for path in sorted(folder.iterdir())
        if path.suffix != ".csv" and path.with_suffix(".csv").exists()
    ]
    return [
        [name, f"{np.mean([pairwise_f(truth_of(path), tool(path)[1]) for path in pieces]):.3f}"]
        for name, tool in tools.items()
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--msaf", metavar="PYTHON")
    parser.add_argument("--pieces", type=Path, help="audio files, each beside a CSV of start, end and label")
    options = parser.parse_args()
    peers: dict[str, Tool] = {"MSAF": partial(msaf, options.msaf)} if options.msaf else {}

    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        for length, seconds in LENGTHS.items():
            tools = {"audiohelix": ours, **({} if length == "1 h" else peers)}
            rows += [[length, *row] for row in speed_rows(write_piece(Path(scratch), seconds), tools)]
    print_table(["piece", "tool", "seconds", "over ours", "peak GB", "F"], rows)
    _, six_minutes, hour = (row[2] for row in rows if row[1] == "audiohelix")
    print(f"An hour takes {hour / six_minutes:.1f} times as long as six minutes.\n")

    if options.pieces:
        tools = {
            "default": ours,
            "default, with `--count`": ours_told_the_count,
            "`--preset paper`": lambda audio: ours(audio, "--preset", "paper"),
            **peers,
        }
        print_table(["method", "F"], accuracy_rows(options.pieces, tools))


if __name__ == "__main__":
    main()
