"""`audiohelix align` on synthetic scenes: its speed beside two peers, its accuracy, and the sampler's work.

    python -m benchmarks.align --audalign VENV/bin/python --offset-finder VENV/bin/python

Both peers need ffmpeg on the PATH. The sound files take 1.5 GB of temporary space.
"""

import argparse
import json
import tempfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import soundfile
import soxr

from audiohelix.alignment import bernoulli, sampler
from audiohelix.api.align import align
from benchmarks.timing import AUDIOHELIX, print_table, time_command
from tests.alignment.exhaustive import exhaustive_lag
from tests.alignment.scenes import RATE, record, scene

FILE_RATE = 44100
DRIFT_PPM = 40
LENGTHS = {"20 s": 20, "20 min": 1200, "2 h": 7200}
PAIRS = 12

# Each prints when the second file starts on the clock of the first.
AUDALIGN = """
import os, sys, audalign
found = audalign.align_files(*sys.argv[1:], recognizer=audalign.CorrelationRecognizer())
print(found[os.path.basename(sys.argv[2])] - found[os.path.basename(sys.argv[1])])
"""
OFFSET_FINDER = """
import sys
from audio_offset_finder.audio_offset_finder import find_offset_between_files
print(find_offset_between_files(*sys.argv[1:])["time_offset"])
"""

CONDITIONS = {
    "0 dB": {"snr": 0},
    "-10 dB": {"snr": -10},
    "-15 dB": {"snr": -15},
    "0 dB, 2 s of overlap": {"snr": 0, "overlap": 2},
    "0 dB, 100 ppm of drift": {"snr": 0, "drift_ppm": 100},
    "0 dB, 4% slower": {"snr": 0, "drift_ppm": 40_000},
    "10 dB, room 15 dB over the direct sound": {"direct": -15},
    "10 dB, no overlap": {"overlap": -2},
}


def write_pair(folder: Path, seconds: int) -> tuple[list[Path], float]:
    """Two files that share three quarters of their length, made piece by piece, and the second's offset."""
    piece = min(seconds // 4, 300)
    count = seconds // piece
    paths = [folder / f"{name}{seconds}.wav" for name in "ab"]
    for path, first, drift in zip(paths, (0, count // 4), (0, DRIFT_PPM), strict=True):
        clock = soxr.ResampleStream(RATE, FILE_RATE * (1 + drift / 1e6), 1, "float64")
        with soundfile.SoundFile(path, "w", FILE_RATE, 1) as file:
            for index in range(first, first + count):
                heard = record(scene(index, piece), 0, piece, 2 * index + bool(drift), snr=5)
                file.write(clock.resample_chunk(0.8 * heard, last=index == first + count - 1))
    return paths, count // 4 * piece


def speed_rows(paths: list[Path], truth: float, peers: dict[str, list[str]], repeats: int) -> list[list]:
    def ours(stdout: str) -> float:
        first, second = json.loads(stdout)["files"]
        return second["offset"] - first["offset"]

    tools: dict[str, tuple[list, Callable[[str], float]]] = {
        "audiohelix": ([*AUDIOHELIX, "align", "--json"], ours),
        **{name: (words, lambda stdout: float(stdout.split()[-1])) for name, words in peers.items()},
    }
    rows: list[list] = []
    for name, (words, offset) in tools.items():
        best = min((time_command([*words, *paths]) for _ in range(repeats)), key=lambda run: run.seconds)
        ratio = best.seconds / rows[0][1] if rows else 1.0
        rows.append([name, best.seconds, ratio, best.peak_gb, 1000 * abs(offset(best.stdout) - truth)])
    return rows


def accuracy_row(folder: Path, overlap: float = 10, drift_ppm: float = 0, **room: float) -> list:
    paths, errors = [folder / "first.wav", folder / "second.wav"], {"default": [], "paper": []}
    for seed in range(PAIRS):
        sound, start = scene(seed, 45), 20 - overlap + seed / 300
        soundfile.write(paths[0], record(sound, 0, 20, 2 * seed, **room), RATE)
        soundfile.write(paths[1], record(sound, start, 20, 2 * seed + 1, drift_ppm=drift_ppm, **room), RATE)
        for preset, found in errors.items():
            first, second = align(paths, preset=preset).files
            found.append(abs(second.offset - first.offset - start) if first.group == second.group else np.inf)
    default, paper = (np.isinf(found) if overlap < 0 else np.less(found, 0.04) for found in errors.values())
    worst = 1000 * max(np.array(errors["default"])[default]) if overlap > 0 and default.any() else "-"
    return [f"{default.sum()} of {PAIRS}", worst, f"{paper.sum()} of {PAIRS}"]


def print_accuracy_table(folder: Path) -> None:
    rows = [[name, *accuracy_row(folder, **settings)] for name, settings in CONDITIONS.items()]
    print_table(["20 s pairs", "right", "largest error, ms", "right with `--preset paper`"], rows)


def sampler_row(paths: list[Path], truth: float) -> list:
    first, second = map(bernoulli.read_bits, paths)
    best = exhaustive_lag(first, second)
    error = 1000 * abs(best * bernoulli.HOP / bernoulli.RATE - truth)
    searches = [sampler.search(first, second, seed) for seed in range(10)]
    work = np.mean([search.work for search in searches])
    found = sum(search.lag == best for search in searches)
    return [error, f"{found} of {len(searches)}", f"{100 * work:.1f}%"]


def print_sampler_table(folder: Path, pairs: dict[str, tuple[list[Path], float]]) -> None:
    sizes = {"20 s": 20, "280 s": 280, "20 min": 1200}
    rows = [
        [name, *sampler_row(*pairs.get(name) or write_pair(folder, size))] for name, size in sizes.items()
    ]
    print_table(["two files of", "best lag's error, ms", "seeds that find it", "work, of exhaustive"], rows)


def print_speed_table(pairs: dict[str, tuple[list[Path], float]], peers: dict[str, list[str]]) -> None:
    rows = []
    for length, (paths, truth) in pairs.items():
        rivals, repeats = ({}, 1) if length == "2 h" else (peers, 2)
        rows += [[length, *row] for row in speed_rows(paths, truth, rivals, repeats)]
    print_table(["two files of", "tool", "seconds", "over ours", "peak GB", "error, ms"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--audalign", metavar="PYTHON")
    parser.add_argument("--offset-finder", metavar="PYTHON")
    parser.add_argument("--only", choices=["speed", "accuracy", "sampler"], help="print just this table")
    options = parser.parse_args()
    peers = {
        "audalign": [options.audalign, "-c", AUDALIGN],
        "audio-offset-finder": [options.offset_finder, "-c", OFFSET_FINDER],
    }
    peers = {name: words for name, words in peers.items() if words[0]}

    with tempfile.TemporaryDirectory() as scratch:
        folder, pairs = Path(scratch), {}
        if options.only in (None, "speed"):
            # In other processes, because a command's peak memory starts from that of its parent.
            with ProcessPoolExecutor(2) as pool:
                pairs = dict(zip(LENGTHS, pool.map(write_pair, [folder] * 3, LENGTHS.values()), strict=True))
            print_speed_table(pairs, peers)
        if options.only in (None, "accuracy"):
            print_accuracy_table(folder)
        if options.only in (None, "sampler"):
            print_sampler_table(folder, pairs)


if __name__ == "__main__":
    main()
