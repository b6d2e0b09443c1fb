"""Running speech in a made-up language, from a source and formants. No two utterances of a word are equal."""

import numpy as np

from tests.sounds import write

RATE = 16_000
# Two formants in Hz, the level of the voice and of the hiss, and the usual seconds.
PHONES = {
    "a": (750, 1200, 1, 0, 0.11),
    "e": (480, 1950, 0.9, 0, 0.10),
    "i": (290, 2400, 0.7, 0, 0.10),
    "o": (480, 850, 0.9, 0, 0.11),
    "u": (300, 750, 0.7, 0, 0.10),
    "y": (400, 1500, 0.8, 0, 0.10),
    "m": (250, 1000, 0.15, 0, 0.07),
    "l": (330, 1700, 0.25, 0, 0.06),
    "r": (550, 1400, 0.15, 0, 0.06),
    "s": (5500, 6800, 0, 0.12, 0.08),
    "x": (2600, 3500, 0, 0.12, 0.08),
    "h": (1100, 1700, 0, 0.08, 0.07),
}
VOWELS, CONSONANTS = "aeiouy", "mlrsxh"
WORDS = ["masilo", "xuremy", "hisaru", "lyxoha"]


def say(words, random):
    """One sentence with no pause in it, and the start and end of each word."""
    phones = np.array([PHONES[each] for each in "".join(words)])
    seconds = phones[:, 4] * random.uniform(0.8, 1.25) * random.uniform(0.85, 1.15, len(phones))
    edges = np.append(0, np.cumsum(seconds))
    times = np.arange(round(edges[-1] * RATE)) / RATE
    knots = np.c_[edges[:-1] + 0.015, edges[1:] - 0.015].ravel()
    varied = phones[:, :4] * random.uniform(0.97, 1.03, (len(phones), 4))
    first, second, voice, hiss = (np.interp(times, knots, np.repeat(each, 2)) for each in varied.T)

    def partials(frequencies, phases):
        gains = sum(
            level / (1 + ((frequencies - formant) / (60 + formant / 20)) ** 2)
            for level, formant in ((1, first), (0.5, second))
        )
        waves = gains.astype("f4") * np.sin((phases % (2 * np.pi)).astype("f4"))
        return waves.sum(axis=0) / np.sqrt((gains**2).sum(axis=0))

    pitch = np.interp(times, np.linspace(0, edges[-1], 8), random.uniform(100, 140, 8))
    harmonics, noisy = np.arange(1, 25)[:, None], random.uniform(800, 7500, (40, 1))
    samples = voice * partials(harmonics * pitch, harmonics * 2 * np.pi * np.cumsum(pitch) / RATE)
    samples += hiss * partials(noisy, 2 * np.pi * noisy * (times + 1))
    cuts = edges[np.cumsum([0, *map(len, words)])]
    return 0.15 * samples, list(zip(words, cuts, cuts[1:], strict=False))


def write_talk(folder, files=4, sentences=5, seed=0):
    """Each sentence has two of `WORDS` among three that never return. Gives (file, word, start, end)."""
    random, truth = np.random.default_rng(seed), []
    for number in range(files):
        parts = [np.zeros(RATE // 2)]
        for _ in range(sentences):
            others = [random.choice(list(CONSONANTS)) + random.choice(list(VOWELS)) for _ in range(6)]
            one, two = random.choice(WORDS, 2, replace=False)
            words = ["".join(others[:2]), one, "".join(others[2:4]), two, "".join(others[4:])]
            samples, marks = say(words, random)
            at = sum(map(len, parts)) / RATE
            truth += [(f"{number}.wav", word, at + a, at + b) for word, a, b in marks if word in WORDS]
            parts += [samples, np.zeros(RATE // 3)]
        whole = np.concatenate(parts)
        write(folder / f"{number}.wav", whole + random.normal(0, 3e-4, len(whole)), RATE)
    return truth


def shares_found(run, truth):
    """For each of `WORDS`, the F-measure of the phrase that fits it best."""

    def fits(site, file, start, end):
        shared = min(site.end, end) - max(site.start, start)
        return site.file == file and 2 * shared >= max(site.end, end) - min(site.start, start)

    def f_measure(motif, marks):
        right = sum(any(fits(site, *mark) for mark in marks) for site in motif.sites)
        return 2 * right / (len(motif.sites) + len(marks))

    marks = {word: [(file, *span) for file, said, *span in truth if said == word] for word in WORDS}
    phrases = [motif for motif in run.motifs if motif.kind == "phrase"]
    return [max((f_measure(motif, own) for motif in phrases), default=0) for own in marks.values()]
