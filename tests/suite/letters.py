"""Sequences with a word planted in them, and jobs for the real binaries."""

import random

from audiohelix.suite.alphabet import LETTERS, alphabet_file
from audiohelix.suite.meme import MemeOptions, meme_job


def noise(seed, length, letters=LETTERS):
    return "".join(random.Random(seed).choices(letters, k=length))


def planted(word, letters=LETTERS, count=10, seed=0):
    """Sequence `i` holds the word at position `i`."""
    around = (noise(f"{seed} {i}", count + 10, letters) for i in range(count))
    return [text[:i] + word + text[i:] for i, text in enumerate(around)]


def as_fasta(sequences):
    return "".join(f">s{i}\n{sequence}\n" for i, sequence in enumerate(sequences)).encode()


def uniform(letters):
    return "".join(f"{letter} {1 / len(letters)}\n" for letter in letters).encode()


def search(sequences, letters=LETTERS, name="chunk", **options):
    return meme_job(
        name, as_fasta(sequences), alphabet_file(letters), uniform(letters), MemeOptions(**options)
    )


def quick_job(seed):
    """Finds `noise(seed, 12)` in a few hundredths of a second."""
    return search(planted(noise(seed, 12), seed=seed), name=f"quick {seed}", min_width=12, max_width=12)


def slow_job(sites):
    """MEME's table of p-values takes about a second for 65 sites, and grows with their cube."""
    sequences = planted(noise(0, 12), count=30)
    return search(sequences, name="slow", model="anr", max_sites=sites, min_width=12, max_width=12)


def endless_job(variant=0):
    """Outlasts any test's patience, so if it ends, something stopped it."""
    return slow_job(900 + variant)
