"""How each stage of `audiohelix discover` grows with the audio.

    python -m benchmarks.growth FOLDER [--hours 2 20]

The folder's clips are laid end to end and over each other, at random speeds within an octave, half of them
backwards. That is a hard case, since nearly everything repeats. An hour takes 70 MB of temporary space.
"""

import argparse
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import soundfile
import soxr

from audiohelix.audio.files import find_audio
from audiohelix.audio.reader import stream_mono
from benchmarks.discover import stage_seconds, time_ours
from benchmarks.timing import print_table

RATE = 22050
FILES_AN_HOUR = 12


def remix(clips: Sequence[np.ndarray], seed: int) -> np.ndarray:
    dice, mix, at = np.random.default_rng(seed), np.zeros(3600 // FILES_AN_HOUR * RATE, np.float32), 0
    while at < len(mix):
        clip = clips[dice.integers(len(clips))][:: dice.choice([1, -1])]
        clip = soxr.resample(np.ascontiguousarray(clip), 1, 2 ** dice.uniform(-1, 1), "LQ")[: len(mix) - at]
        mix[at : at + len(clip)] += 0.4 * clip
        at += 1 + int(len(clip) * dice.uniform(0.5, 1))
    return np.clip(mix, -1, 1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--hours", type=int, nargs="+", default=[2, 20])
    options = parser.parse_args()

    clips = [np.concatenate(list(stream_mono(file.path, RATE))) for file in find_audio([options.folder])[0]]
    timings = []
    for hours in options.hours:
        with tempfile.TemporaryDirectory() as scratch:
            for number in range(hours * FILES_AN_HOUR):
                soundfile.write(Path(scratch, f"{number}.flac"), remix(clips, number), RATE)
            timings.append(time_ours(Path(scratch)))
    stages = [stage_seconds(timing) for timing in timings]
    rows = [[label, *(float(each[label]) for each in stages)] for label in stages[-1]]
    rows.append(["Whole command", *(timing.seconds for timing in timings)])
    rows.append(["Peak GB", *(timing.peak_gb for timing in timings)])
    print_table(["seconds", *(f"{hours} h" for hours in options.hours)], rows)


if __name__ == "__main__":
    main()
