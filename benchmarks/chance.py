"""How often `discover` reports a motif in sound where nothing repeats.

python -m benchmarks.chance
"""

import tempfile
from pathlib import Path

import audiohelix
from benchmarks.timing import print_table
from tests.sounds import wandering_noise, write

RUNS = {30: 20, 600: 2}
"""How many recordings there are of each length in seconds."""
WANDERS = (0, 3, 6, 12)


def motif_count(seed: int, seconds: int, decibels: int) -> int:
    with tempfile.TemporaryDirectory() as scratch:
        noise = write(Path(scratch, "noise.wav"), wandering_noise(seed, seconds, decibels))
        return len(audiohelix.discover(noise, Path(scratch, "out")).motifs)


def main() -> None:
    rows = []
    for seconds, runs in RUNS.items():
        counts = [[motif_count(100 * db + run, seconds, db) for run in range(runs)] for db in WANDERS]
        rows.append([f"{runs} of {seconds} s", *map(sum, counts)])
    print_table(["recordings", *(f"motifs at {decibels} dB" for decibels in WANDERS)], rows)


if __name__ == "__main__":
    main()
