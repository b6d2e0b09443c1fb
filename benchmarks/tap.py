"""Query by tapping: speed on 10,000 melodies, and accuracy on a labelled corpus.

    python -m benchmarks.tap [--corpus FOLDER --truth CSV]

The corpus has midi/*.mid, and queries/NAME.wav with NAME.onset. The CSV has the columns query and melody.
"""

import argparse
import csv
import statistics
import struct
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from audiohelix.api.tap import TapIndex, TapResult, build_tap_index, load_tap_index
from audiohelix.common.parallel import core_count
from audiohelix.tapping.published import GAP, MATCH, MISMATCH, TOLERANCE
from audiohelix.tapping.queries import DETECTORS
from benchmarks.timing import AUDIOHELIX, print_table, time_command

MELODIES = 10_000
NOTES = (150, 400)
TAPS = 30
QUERIES = 5
TICKS_A_SECOND = 960
# Bars of four beats. A digit is a note's length in quavers.
BARS = ("2222", "44", "3122", "1124", "21122", "62", "8", "11114", "242", "3131", "12122", "4211")


def made_up_rhythm(rng: np.random.Generator) -> np.ndarray:
    count = rng.integers(*NOTES)
    quavers = [int(length) for length in "".join(rng.choice(BARS, count))[:count]]
    return np.round(np.cumsum(quavers) * rng.uniform(0.2, 0.35) * TICKS_A_SECOND) / TICKS_A_SECOND


def write_midi(path: Path, onsets: np.ndarray) -> None:
    """Notes of 60 ticks. Two bytes hold any wait between them."""
    waits = np.diff(np.round(onsets * TICKS_A_SECOND).astype(int), prepend=-60) - 60
    notes = (bytes([128 | wait >> 7, wait & 127, 0x90, 60, 60, 60, 0x80, 60, 0]) for wait in waits.tolist())
    track = b"".join(notes) + b"\0\xff\x2f\0"
    path.write_bytes(
        struct.pack(">4sIHHH4sI", b"MThd", 6, 0, 1, TICKS_A_SECOND // 2, b"MTrk", len(track)) + track
    )


def interval_ratios(onsets: np.ndarray) -> np.ndarray:
    intervals = np.diff(onsets)
    return intervals[1:] / intervals[:-1]


def smith_waterman(query: np.ndarray, melody: np.ndarray) -> float:
    """The peer: the paper's alignment in plain NumPy, a whole row at a time."""
    apart = np.maximum(query[:, None] / melody, melody / query[:, None])
    row, gaps, best = np.zeros(len(melody) + 1), GAP * np.arange(len(melody) + 1), 0.0
    for substitutions in np.where(apart < TOLERANCE, MATCH + 1 - apart, MISMATCH):
        row[1:] = np.maximum(np.maximum(row[:-1] + substitutions, row[1:] + GAP), 0)
        row = np.maximum.accumulate(row - gaps) + gaps
        best = max(best, row.max())
    return best


def speed(scratch: Path) -> None:
    rng = np.random.default_rng(0)
    rhythms = [made_up_rhythm(rng) for _ in range(MELODIES)]
    (scratch / "midi").mkdir()
    for number, onsets in enumerate(rhythms):
        write_midi(scratch / "midi" / f"{number}.mid", onsets)
    indexing = time_command([*AUDIOHELIX, "tap", "index", scratch / "midi", "-o", scratch / "index"])
    index, ratios = load_tap_index(scratch / "index"), [interval_ratios(onsets) for onsets in rhythms]
    queries = [rhythms[number][50 : 50 + TAPS] * 1.1 + rng.normal(0, 0.02, TAPS) for number in range(QUERIES)]

    def ours(preset: str, taps: np.ndarray) -> str:
        return index.query(taps, preset=preset).matches[0].melody

    def peer(taps: np.ndarray) -> str:
        query = interval_ratios(taps)
        return f"{np.argmax([smith_waterman(query, melody) for melody in ratios])}.mid"

    for preset in ("default", "paper"):
        ours(preset, queries[0])
    searches = {
        "plain NumPy Smith-Waterman": peer,
        "default": partial(ours, "default"),
        "paper": partial(ours, "paper"),
    }
    timings = {name: time_search(name, search, queries) for name, search in searches.items()}
    peer_wall, peer_cpu = timings["plain NumPy Smith-Waterman"]
    print(f"{TAPS} taps, {MELODIES:,} melodies, {sum(map(len, rhythms)):,} notes, {core_count()} cores:\n")
    print_table(
        ["matcher", "seconds a query", "speed-up", "speed-up in CPU time"],
        [
            (name, wall, f"{peer_wall / wall:.0f}", f"{peer_cpu / cpu:.0f}")
            for name, (wall, cpu) in timings.items()
        ],
    )
    np.savetxt(scratch / "taps.txt", queries[0], "%.3f")
    querying = time_command([*AUDIOHELIX, "tap", "query", scratch / "index", scratch / "taps.txt"])
    commands = {"tap index": indexing, "tap query": querying}
    print_table(
        ["whole command", "seconds", "peak GB"],
        [(name, run.seconds, run.peak_gb) for name, run in commands.items()],
    )


def time_search(
    name: str, search: Callable[[np.ndarray], str], queries: list[np.ndarray]
) -> tuple[float, float]:
    """The median wall and CPU time. A wrong answer ends the benchmark."""
    walls, cpus = [], []
    for number, taps in enumerate(queries):
        wall, cpu = time.perf_counter(), time.process_time()
        found = search(taps)
        walls.append(time.perf_counter() - wall)
        cpus.append(time.process_time() - cpu)
        if found != f"{number}.mid":
            sys.exit(f"{name} found {found} for a query from {number}.mid")
    return statistics.median(walls), statistics.median(cpus)


def accuracy(index: TapIndex, folder: Path, cases: list[dict[str, str]]) -> None:
    lists, recordings = ([folder / f"{case['query']}.{kind}" for case in cases] for kind in ("onset", "wav"))
    late = [result.taps[len(result.taps) // 4 :] for result in index.query_many(lists)]
    rows = []
    for preset, detectors in (("default", ["rise"]), ("paper", DETECTORS)):
        search = partial(index.query_many, preset=preset)
        rows.append((preset, "onset lists", *figures(search(lists), cases)))
        rows.append((preset, "lists without their first quarter", *figures(search(late), cases)))
        rows += [(preset, name, *figures(search(recordings, detector=name), cases)) for name in detectors]
    print_table(["preset", "taps from", "MRR", "MRR by melody", "top 10"], rows)


def figures(results: list[TapResult], cases: list[dict[str, str]]) -> list[str]:
    by_melody = defaultdict(list)
    for result, case in zip(results, cases, strict=True):
        names = [match.melody for match in result.matches]
        by_melody[case["melody"]].append(
            1 / (names.index(case["melody"]) + 1) if case["melody"] in names else 0
        )
    inverse_ranks = np.concatenate(list(by_melody.values()))
    means = inverse_ranks, [np.mean(each) for each in by_melody.values()], inverse_ranks > 0
    return [f"{np.mean(values):.3f}" for values in means]


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--corpus", type=Path)
    parser.add_argument("--truth", type=Path)
    options = parser.parse_args()
    if bool(options.corpus) != bool(options.truth):
        parser.error("--corpus and --truth go together")
    with tempfile.TemporaryDirectory() as scratch:
        speed(Path(scratch))
        if options.corpus:
            with options.truth.open(newline="", encoding="utf-8-sig") as table:
                cases = list(csv.DictReader(table))
            accuracy(
                build_tap_index(options.corpus / "midi", Path(scratch, "corpus")),
                options.corpus / "queries",
                cases,
            )


if __name__ == "__main__":
    main()
