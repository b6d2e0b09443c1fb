"""Any number of hours of sound, with planted sounds at known times. An hour is 159 MB of WAV.

The background is noise that never repeats, with a tune every 20 s that is heard only once. Each planted
tune is heard 2 to 8 times, however long the whole is, so a longer run must find the same few among more.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile
from scipy.optimize import linear_sum_assignment
from scipy.signal import lfilter

from audiohelix.common.parallel import map_on_cores
from audiohelix.run.results import Motif

RATE = 22050
SLOT_SECONDS = 20
SLOTS_AN_HOUR = 3600 // SLOT_SECONDS
SOUNDS = 21
NOISE_LEVEL = 0.01
DECIBELS = (15, 5, 0)
"""How far a planted tune stands above the noise: a third of them at each."""


class Planted(NamedTuple):
    sound: int
    file: str
    start: float
    end: float


def write_hours(folder: Path, hours: int) -> list[Planted]:
    """Sound 0 is heard only in the first slot and the last."""
    slots = hours * SLOTS_AN_HOUR
    sounds = [sound for sound in range(1, SOUNDS) for _ in range(2 + sound % 7)]
    places = 1 + np.random.default_rng(hours).choice(slots - 2, len(sounds), replace=False)
    plan = {0: 0, slots - 1: 0} | dict(zip(places.tolist(), sounds, strict=True))
    folder.mkdir(parents=True)
    by_hour = map_on_cores(lambda hour: _write_hour(folder, hour, plan), range(hours), "Making audio")
    return [planted for of_hour in by_hour for planted in of_hour]


def planted_f(truth: Sequence[Planted], motifs: Sequence[Motif]) -> np.ndarray:
    """For each planted sound, the F of its own motif. A site counts if it shares half its time with one."""
    count = 1 + max(each.sound for each in truth)
    scores = np.zeros((count, max(count, len(motifs))))
    for sound in range(count):
        heard = [each for each in truth if each.sound == sound]
        for rank, motif in enumerate(motifs):
            found = sum(
                any(site.file == each.file and _shared_time(site, each) >= 0.5 for site in motif.sites)
                for each in heard
            )
            scores[sound, rank] = 2 * found / (len(heard) + len(motif.sites))
    return scores[linear_sum_assignment(scores, maximize=True)]


def _shared_time(one, other) -> float:
    both = min(one.end, other.end) - max(one.start, other.start)
    return both / (max(one.end, other.end) - min(one.start, other.start))


def _write_hour(folder: Path, hour: int, plan: dict[int, int]) -> list[Planted]:
    name, dice, truth = f"{hour:04d}.wav", np.random.default_rng([1, hour]), []
    tilt = np.float32([0.6 * NOISE_LEVEL]), np.float32([1, -0.8])
    with soundfile.SoundFile(folder / name, "w", RATE, 1) as file:
        for slot in range(SLOTS_AN_HOUR):
            mix = lfilter(*tilt, dice.standard_normal(SLOT_SECONDS * RATE, np.float32))
            sound = plan.get(hour * SLOTS_AN_HOUR + slot)
            tune = _tune(dice if sound is None else np.random.default_rng([2, sound]))
            decibels = DECIBELS[(slot if sound is None else sound) % len(DECIBELS)]
            at = int(dice.integers(RATE, len(mix) - len(tune) - RATE))
            mix[at : at + len(tune)] += NOISE_LEVEL * 10 ** (decibels / 20) * tune
            file.write(mix)
            if sound is not None:
                start = slot * SLOT_SECONDS + at / RATE
                truth.append(Planted(sound, name, start, start + len(tune) / RATE))
    return truth


def _tune(dice: np.random.Generator) -> np.ndarray:
    """Five to twelve gliding notes with overtones, at a power of 1."""
    notes, low = [], 300 * 2 ** dice.uniform(0, 1.5)
    for _ in range(dice.integers(5, 13)):
        time = np.linspace(0, 1, int(RATE * dice.uniform(0.06, 0.2)), dtype=np.float32)
        hertz = low * 2 ** (dice.uniform(0, 1.5) + dice.uniform(-0.3, 0.3) * time)
        phase = np.cumsum(hertz) * (2 * np.pi / RATE)
        overtones = sum(dice.uniform(0.3, 1) / number * np.sin(number * phase) for number in (1, 2, 3))
        notes.append(overtones * np.sqrt(np.abs(np.sin(np.pi * time))))
    tune = np.concatenate(notes)
    return tune / tune.std()
