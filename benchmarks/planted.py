"""Whether a copy is found, however much else there is: a hundred real sounds in 1, 10 and 100 hours.

    python -m benchmarks.planted MUSIC SPEECH ANIMALS --among CLIPS [--hours 1 10 100] [--copies-only]

The sounds are cut from each of the first folders in turn. They last 0.8 to 1.6 s, and each is played 2 to 10
times, at up to 2% another speed. The rest is noise, with one of CLIPS every 20 s at a speed that wanders, so
that none is a copy of another. A quarter of the plays lie over such a clip, 0 to 12 dB above it.
A sound is found if a motif of copies has an F of 0.8 for it. An hour takes about 300 MB under TMPDIR.
"""

import argparse
import os
import tempfile
from collections.abc import Sequence
from dataclasses import asdict
from functools import partial
from pathlib import Path
from unittest.mock import patch

import numpy as np
import soundfile
import soxr

from audiohelix import discover
from audiohelix.api.runs import make_run
from audiohelix.audio.decoding.reader import probe, read_excerpts
from audiohelix.audio.finding.files import AudioFile, find_audio
from audiohelix.audio.metadata.began import Clock
from audiohelix.common.parallel import map_on_cores
from audiohelix.motifs.methods.base import Plan
from audiohelix.motifs.methods.choose import for_discover
from audiohelix.motifs.pipeline import find_motifs
from audiohelix.motifs.settings import Settings
from audiohelix.run.results import Run
from benchmarks.long_audio import RATE, Planted, planted_f
from benchmarks.timing import no_cached_audio, print_table

SOUNDS = 100
SLOT_SECONDS = 5
SLOTS_AN_HOUR = 3600 // SLOT_SECONDS
NOISE_LEVEL, CLIP_LEVEL = 0.005, 0.03
FOUND_F = 0.8
MAX_MOTIFS = 300


def cut_sounds(folders: Sequence[Path]) -> list[np.ndarray]:
    """At a power of 1, each from another file as far as there are files."""
    dice = np.random.default_rng(0)
    files = [dice.permutation(np.array(_paths(folder))) for folder in folders]
    sounds = []
    for number in range(SOUNDS):
        turn, kind = divmod(number, len(folders))
        path, seconds = files[kind][turn % len(files[kind])], dice.uniform(0.8, 1.6)
        starts = dice.uniform(0, max(0, probe(path).duration - seconds), 8)
        sound = max(_excerpts(path, [(start, start + seconds) for start in starts]), key=_weakest_third)
        sounds.append(sound / sound.std())
    return sounds


def write_hours(folder: Path, hours: int, sounds: Sequence[np.ndarray], among: Path) -> list[Planted]:
    clips = [_excerpts(path, [(0, 2 * SLOT_SECONDS)])[0] for path in _paths(among)]
    clips = [clip / clip.std() for clip in clips if clip.any()]
    plays = [sound for sound in range(SOUNDS) for _ in range(2 + sound // 3 % 9)]
    slots = np.random.default_rng(hours).choice(hours * SLOTS_AN_HOUR, len(plays), replace=False)
    plan = dict(zip(slots.tolist(), plays, strict=True))

    def write_hour(hour: int) -> list[Planted]:
        name, dice, truth = f"{hour:04d}.wav", np.random.default_rng([1, hour]), []
        with soundfile.SoundFile(folder / name, "w", RATE, 1) as file:
            for slot in range(SLOTS_AN_HOUR):
                white = dice.random(SLOT_SECONDS * RATE + 1, np.float32) - 0.5
                mix = 2.7 * NOISE_LEVEL * (white[1:] + 0.8 * white[:-1])
                if slot % 4 == 0:
                    mix += CLIP_LEVEL * _wandering(clips[dice.integers(len(clips))], dice)
                if (number := plan.get(hour * SLOTS_AN_HOUR + slot)) is not None:
                    sound = soxr.resample(sounds[number], RATE * dice.uniform(0.98, 1.02), RATE)
                    at = int(dice.integers(len(mix) - len(sound)))
                    mix[at : at + len(sound)] += CLIP_LEVEL * 10 ** (dice.uniform(0, 12) / 20) * sound
                    start = slot * SLOT_SECONDS + at / RATE
                    truth.append(Planted(number, name, start, start + len(sound) / RATE))
                file.write((32767 * mix.clip(-1, 1)).astype(np.int16))
        return truth

    folder.mkdir(parents=True)
    return [each for truth in map_on_cores(write_hour, range(hours), "Making audio") for each in truth]


def _paths(folder: Path) -> list[Path]:
    return [file.path for file in find_audio([folder])[0]]


def _excerpts(path: Path, spans: Sequence[tuple[float, float]]) -> list[np.ndarray]:
    excerpts, rate = read_excerpts(path, spans)
    return [soxr.resample(each.mean(axis=1), rate, RATE) for each in excerpts]


def _weakest_third(sound: np.ndarray) -> float:
    """An excerpt that is half a pause would have no true start or end. The difference leaves rumble out."""
    return min(part.std() for part in np.array_split(np.diff(sound), 3))


def _wandering(clip: np.ndarray, dice: np.random.Generator) -> np.ndarray:
    """A slot of it, forwards or backwards, up to an octave higher or lower."""
    octaves = dice.uniform(-0.8, 0.8) + dice.uniform(-0.2, 0.2, 5 * SLOT_SECONDS + 1)
    speeds = np.linspace(2 ** octaves[:-1], 2 ** octaves[1:], RATE // 5, axis=1)
    places, clip = np.cumsum(speeds), np.append(clip[:: dice.choice([1, -1])], np.float32(0))
    below = places.astype(int)
    before, after = clip.take(below, mode="clip"), clip.take(below + 1, mode="clip")
    return before + (after - before) * (places - below).astype(np.float32)


def discover_copies(audio: Path, output: Path, max_motifs: int) -> Run:
    """`discover` with its first method alone, which takes under half the time."""
    settings = Settings(max_motifs=max_motifs)

    def choose(files: Sequence[AudioFile], max_letters: int) -> Plan:
        return Plan(for_discover(settings, files, max_letters).methods[:1], max_motifs)

    search, stored = partial(find_motifs, choose), asdict(settings)
    return make_run(
        "discover", search, audio, output, stored, None, None, clock=Clock(), display_timezone=None
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folders", type=Path, nargs="+", help="recordings to cut the sounds from")
    parser.add_argument("--among", type=Path, required=True, help="a folder of other clips")
    parser.add_argument("--hours", type=int, nargs="+", default=[1, 10])
    parser.add_argument("--copies-only", action="store_true", help="leave out the search for takes")
    options = parser.parse_args()

    sounds, kinds, rows = cut_sounds(options.folders), len(options.folders), []
    for hours in options.hours:
        with (
            tempfile.TemporaryDirectory() as scratch,
            no_cached_audio() as cache,
            patch.dict(os.environ, cache),
        ):
            audio, output = Path(scratch, "audio"), Path(scratch, "out")
            truth = write_hours(audio, hours, sounds, options.among)
            run = (discover_copies if options.copies_only else discover)(audio, output, max_motifs=MAX_MOTIFS)
        f = planted_f(truth, [motif for motif in run.motifs if motif.kind == "copy"])
        found = f >= FOUND_F
        by_kind = [f"{found[kind::kinds].sum()} of {len(found[kind::kinds])}" for kind in range(kinds)]
        rows.append([hours, found.sum(), *by_kind, f.mean()])
    print_table(["hours", "found", *(folder.name for folder in options.folders), "mean F"], rows)


if __name__ == "__main__":
    main()
