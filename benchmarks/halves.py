"""How much a score depends on the very files that it was taken on.

    python -m benchmarks.halves CASE... --measure types [--tries 4] [--top 300] [--widen 0.08] [--events]

A case is a folder or a recording, with its labels in a CSV of the same name: `file`, `start`, `end`, `label`.
Each try takes a random half of the files, or half of each file's length where they are few. It plays that at
another gain, stores it at another rate in 16 bits, and scores it as `audiohelix evaluate` does.
"""

import argparse
import csv
import tempfile
from pathlib import Path
from typing import get_args

import numpy as np
import soundfile
import soxr

import audiohelix
from audiohelix.audio.finding.files import find_audio
from audiohelix.labels.measures import RULES, Measure
from audiohelix.motifs.settings import Settings
from benchmarks.timing import print_table

FEW_FILES = 8
GAINS_DB = (-18, 0)
RATES = (0.75, 1.5)
"""Times the file's own. Tries take them in turn."""
TELEPHONE_RATE = 8000
"""No rate is lowered past this, where speech would lose its vowels."""


def write_half(case: Path, folder: Path, seed: int, number: int) -> Path:
    """Returns the labels. Tries 0 and 1 have the two halves of one draw of files, and so on."""
    files, _ = find_audio([case])
    with case.with_suffix(".csv").open(newline="", encoding="utf-8-sig") as table:
        marks = list(csv.DictReader(table))
    whole = len(files) >= FEW_FILES
    order = np.random.default_rng([seed, number // 2]).permutation(len(files))
    random, rows = np.random.default_rng([seed, number, 1]), []
    gain = 10 ** (random.uniform(*GAINS_DB) / 20)
    folder.mkdir()
    for at in order[number % 2 :: 2] if whole else order:
        samples, rate = soundfile.read(files[at].path, dtype="float32")
        kept = len(samples) if whole else len(samples) // 2
        first = random.integers(len(samples) - kept + 1)
        new_rate = round(max(rate * RATES[number % len(RATES)], min(rate, TELEPHONE_RATE)))
        samples = gain * soxr.resample(samples[first : first + kept], rate, new_rate)
        soundfile.write(folder / f"{at}.wav", samples / max(1, np.abs(samples).max()), new_rate, "PCM_16")
        for mark in (each for each in marks if each.get("file", files[at].name) == files[at].name):
            start, end = (
                float(each) - first / rate for each in (mark["start"], mark.get("end") or mark["start"])
            )
            if 0 <= (start + end) / 2 <= kept / rate:
                rows.append((f"{at}.wav", max(0, start), min(end, kept / rate), mark["label"]))
    with folder.with_suffix(".csv").open("w", newline="", encoding="utf-8") as table:
        csv.writer(table).writerows([("file", "start", "end", "label"), *rows])
    return folder.with_suffix(".csv")


def score(case: Path, number: int, options: argparse.Namespace) -> float:
    with tempfile.TemporaryDirectory() as scratch:
        audio, output = Path(scratch, "audio"), Path(scratch, "out")
        labels = write_half(case, audio, options.seed, number)
        if options.events:
            run = audiohelix.events(audio, output)
        else:
            run = audiohelix.discover(audio, output, max_motifs=max(options.top or 0, Settings.max_motifs))
        return audiohelix.evaluate(
            run,
            labels,
            measure=options.measure,
            overlap=options.overlap,
            top=options.top,
            widen=options.widen,
            min_events=max(1, RULES[options.measure].min_events // 2),
        ).f_measure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("cases", type=Path, nargs="+")
    parser.add_argument("--events", action="store_true", help="run `events` in place of `discover`")
    parser.add_argument("--measure", choices=get_args(Measure))
    for name, kind in (("--overlap", float), ("--top", int), ("--widen", float)):
        parser.add_argument(name, type=kind, help="as for `evaluate`")
    parser.add_argument("--tries", type=int, default=4)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()

    rows = []
    for case in options.cases:
        scores = [score(case, number, options) for number in range(options.tries)]
        rows.append([case.stem, min(scores), float(np.median(scores)), max(scores)])
    print_table(["F", "worst", "median", "best"], rows)


if __name__ == "__main__":
    main()
