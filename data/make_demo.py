"""Make the demo sounds: copies of four sounds in twelve scenes, and takes of a bird's syllables in a garden.

Run it to write `demo/` anew.
"""

from pathlib import Path

import numpy as np
import soundfile
from scipy import signal

RATE = 22050
SECONDS = 8


def clock(seconds: float) -> np.ndarray:
    return np.arange(round(seconds * RATE)) / RATE


def tone(hertz: np.ndarray, overtones: tuple[float, ...]) -> np.ndarray:
    phase = 2 * np.pi * np.cumsum(hertz) / RATE
    return np.array([weight * np.sin(number * phase) for number, weight in enumerate(overtones, 1)]).sum(
        axis=0
    )


def chime() -> np.ndarray:
    """A doorbell of four struck notes."""
    sound, ring = np.zeros(len(clock(1.6))), clock(0.7)
    for index, hertz in enumerate((659, 523, 587, 392)):
        note = tone(np.full(len(ring), hertz), (1, 0.3, 0.5, 0.15, 0.2)) * np.exp(-6 * ring)
        sound[round(index * 0.28 * RATE) :][: len(ring)] += note * signal.windows.tukey(len(ring), 0.02)
    return sound


def bird() -> np.ndarray:
    """Three falling whistles and a rising warble."""
    short, long = clock(0.11), clock(0.45)
    calls = [top - 11_000 * short for top in (5200, 4700, 4200)]
    calls.append(2600 + 3000 * long + 350 * np.sin(2 * np.pi * 9 * long))
    notes = [tone(hertz, (1, 0.1)) * signal.windows.tukey(len(hertz), 0.4) for hertz in calls]
    return np.concatenate([np.pad(note, (0, round(0.05 * RATE))) for note in notes])


def siren() -> np.ndarray:
    time = clock(1.3)
    hertz = 650 + 600 * np.abs(np.sin(np.pi * (time / 0.75) ** 1.5))
    return tone(hertz, (1, 0, 0.4, 0, 0.2)) * signal.windows.tukey(len(time), 0.1)


def ringtone() -> np.ndarray:
    time = clock(0.11)
    notes = [
        tone(np.full(len(time), 880 * 2 ** (step / 12)), (1, 0.5, 0.3)) for step in (0, 4, 7, 12, 9, 5, 2, 11)
    ]
    return np.concatenate([note * signal.windows.tukey(len(time), 0.3) for note in notes])


SYLLABLES = [  # Seconds, the pitch over the syllable's course from 0 to 1, and the overtones.
    (0.07, lambda course: 6200 - 3400 * course**0.7, (1, 0.05)),
    (0.16, lambda course: 2300 + 1500 * np.sin(np.pi * course), (1, 0.3)),
    (0.11, lambda course: 900 + 250 * course, (0.5, 1, 0.8, 0.9, 0.5, 0.3)),
    (0.2, lambda course: 4600 + 900 * course + 450 * np.sin(8 * np.pi * course), (1,)),
]


def syllable(number: int, random: np.random.Generator) -> np.ndarray:
    """A new take each time: longer or shorter, higher or lower, and hurried here or there."""
    seconds, pitch, overtones = SYLLABLES[number]
    course = np.linspace(0, 1, len(clock(seconds * random.uniform(0.8, 1.25)))) ** random.uniform(0.8, 1.25)
    wobble = np.interp(course, np.linspace(0, 1, 5), random.normal(1, 0.015, 5))
    weights = tuple(weight * random.uniform(0.7, 1.3) for weight in overtones)
    sound = tone(pitch(course) * wobble * random.uniform(0.96, 1.04), weights)
    return random.uniform(0.04, 0.1) * sound / sound.std() * signal.windows.tukey(len(course), 0.4)


def garden(random: np.random.Generator) -> np.ndarray:
    """Three songs. Each opens with a few chips, and may end on a trill."""
    scene = 0.005 * ambience("wind", random)
    for slot in range(3):
        start = round((2.6 * slot + random.uniform(0.1, 0.5)) * RATE)
        for number in [0] * random.integers(2, 5) + [1, 2, 2] + [3] * (random.random() < 0.75):
            sound = syllable(number, random)
            scene[start : start + len(sound)] += sound
            start += len(sound) + round(random.uniform(0.04, 0.09) * RATE)
    return scene


def write(place: str, number: int, scene: np.ndarray) -> None:
    path = Path(__file__).parent / "demo" / place / f"{place}-{number}.ogg"
    path.parent.mkdir(parents=True, exist_ok=True)
    soundfile.write(path, scene, RATE)


def ambience(place: str, random: np.random.Generator) -> np.ndarray:
    time = clock(SECONDS)
    band = {"wind": (60, 700), "rain": (900, 8000), "street": (40, 2000)}[place]
    noise = signal.sosfilt(
        signal.butter(1, band, "bandpass", fs=RATE, output="sos"), random.normal(size=len(time))
    )
    return noise / noise.std() * np.interp(time, np.linspace(0, SECONDS, 7), random.uniform(0.4, 1.2, 7))


def main() -> None:
    random = np.random.default_rng(1)
    sounds = [chime(), bird(), siren(), ringtone()]
    for index, place in enumerate(["wind", "rain", "street"] * 4):
        scene = 0.03 * ambience(place, random)
        heard = random.choice(len(sounds), 3 - index % 2, replace=False, p=[0.35, 0.3, 0.15, 0.2])
        for slot, sound in enumerate(sounds[number] for number in heard):
            start = round((2.6 * slot + random.uniform(0.2, 0.9)) * RATE)
            scene[start : start + len(sound)] += random.uniform(0.05, 0.1) * sound / sound.std()
        write(place, index // 3 + 1, scene)
    for number in range(1, 5):
        write("garden", number, garden(random))


if __name__ == "__main__":
    main()
