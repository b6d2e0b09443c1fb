"""A made-up bird and made-up words, of which no two takes are the same."""

import numpy as np
from scipy.signal.windows import tukey

from tests.sounds import RATE, hiss, mixed, write

SYLLABLES = {  # Seconds, the pitch over the syllable's course from 0 to 1, and the overtones.
    "down": (0.06, lambda course: 6000 - 3000 * course, (1,)),
    "arch": (0.14, lambda course: 2200 + 1400 * np.sin(np.pi * course), (1, 0.3)),
    "buzz": (0.1, lambda course: 800 + 300 * course, (0.5, 1, 0.8, 0.6)),
    "jump": (0.12, lambda course: np.where(course < 0.5, 3000, 7000), (1,)),
    "up": (0.09, lambda course: 4000 + 3500 * course**2, (1,)),
}


def syllable(name, random, rate=RATE):
    seconds, pitch, overtones = SYLLABLES[name]
    course = np.linspace(0, 1, round(seconds * random.uniform(0.8, 1.25) * rate)) ** random.uniform(0.8, 1.25)
    phase = 2 * np.pi * np.cumsum(pitch(course) * random.uniform(0.96, 1.04)) / rate
    sound = sum(weight * np.sin(number * phase) for number, weight in enumerate(overtones, 1))
    return random.uniform(0.04, 0.1) * sound / sound.std() * tukey(len(course), 0.3)


def song(names, random, pauses=(0.04, 0.2), host=None):
    """The samples, and each syllable's (name, start, end)."""
    placed, marks, start = [], [], random.uniform(0.3, 0.6)
    for name in names:
        placed.append((start, sound := syllable(name, random)))
        marks.append((name, start, start + len(sound) / RATE))
        start = marks[-1][2] + random.uniform(*pauses)
    noise = hiss(random.integers(2**30), start + 0.5, level=0.002)
    return mixed(noise if host is None else noise + host(len(noise)), placed), marks


def write_songs(folder, files=3, names=("down", "arch", "buzz"), each=4, seed=0, speed=1, **scene):
    """Syllables in any order, played at `speed`. Returns each name's (file, start, end)."""
    random, truth = np.random.default_rng(seed), {name: [] for name in names}
    for number in range(files):
        samples, marks = song(random.permutation(np.repeat(names, each)), random, **scene)
        write(folder / f"song{number}.wav", samples, round(RATE * speed))
        for name, start, end in marks:
            truth[name].append((f"song{number}.wav", start / speed, end / speed))
    return truth
