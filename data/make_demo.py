"""Make the demo sounds: four things that repeat, heard in twelve scenes. Run it to write `demo/` anew."""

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
        path = Path(__file__).parent / "demo" / place / f"{place}-{index // 3 + 1}.ogg"
        path.parent.mkdir(parents=True, exist_ok=True)
        soundfile.write(path, scene, RATE)


if __name__ == "__main__":
    main()
