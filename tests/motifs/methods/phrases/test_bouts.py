"""Which syllables are chained into one bout."""

import numpy as np

from audiohelix.motifs.methods.phrases import bouts

LENGTH = 20
LOW, HIGH = (900, 1600), (5000, 8000)


def bout_of_each(notes):
    """From (start, letter, band), all in one file."""
    rows = [(letter, start, start + LENGTH, *band, 0, 1) for start, letter, band in sorted(notes)]
    syllables, lengths = np.array(rows, bouts.SYLLABLE), np.full(4, LENGTH)
    numbers = bouts.bout_numbers(syllables, lengths, bouts.affinities(syllables, lengths))
    return [set(numbers[syllables["letter"] == letter]) for letter in range(4)]


def test_two_birds_that_sing_at_once_have_a_bout_each():
    one = [(35 * at, at % 2, LOW) for at in range(40)]
    other = [(7 + 29 * at, 2 + at % 2, HIGH) for at in range(40)]
    assert bout_of_each(one + other) == [{0}, {0}, {1}, {1}]


def test_one_bird_may_leap_between_bands():
    assert bout_of_each([(35 * at, at % 4, (LOW, HIGH)[at % 2]) for at in range(40)]) == [{0}] * 4


def test_a_long_pause_ends_a_bout():
    notes = [(35 * at + 5 * LENGTH * (at >= 20), at % 4, LOW) for at in range(40)]
    assert bout_of_each(notes) == [{0, 1}] * 4
