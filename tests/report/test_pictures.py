"""Pictures put things where their axes say."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from audiohelix.report import logo
from audiohelix.report.colours import letter_colours
from audiohelix.report.drawing import time_ticks
from audiohelix.report.spectrogram import Band, draw_spectrogram
from audiohelix.report.timeline import SPECTROGRAM_SIZE, Lane, draw_timeline
from tests.report.runs import LETTERS, make_alphabet

RED, BLUE, BLACK = (255, 0, 0), (0, 0, 255), (0, 0, 0)


def where(picture, colour):
    """The rows and columns of the pixels of one colour."""
    return np.nonzero((np.asarray(picture) == colour).all(axis=2))


def test_a_letter_is_as_high_as_its_bits_and_stands_in_its_column():
    pwm = np.array([[1, 0, 0, 0], [0.25] * 4, [0, 0.5, 0.5, 0], [0.25] * 4])
    picture = logo.draw_logo(pwm, "HEZT", [RED, BLUE, BLACK, BLACK], 0, 1)
    left, top, right, bottom = logo.PLOT

    for colour, column, bits in [(RED, 0, 2), (BLUE, 2, 0.5)]:
        rows, columns = where(picture, colour)
        assert np.ptp(rows) == pytest.approx(bits / 2 * (bottom - top), abs=5)
        assert set((columns - left) * 4 // (right - left)) == {column}


@pytest.mark.parametrize("count", range(3, 63))
def test_flat_and_rounded_columns_are_taken_quietly(count, capsys):
    pwm = np.array([np.full(count, round(1 / count, 6)), np.eye(count)[0] * 0.999])
    np.testing.assert_allclose(logo.information(pwm, LETTERS[:count]).sum(axis=1), [0, np.log2(count)])
    assert capsys.readouterr().out == ""


def test_letters_that_sound_alike_have_like_colours():
    colours = np.array(letter_colours(make_alphabet(40).spectra))
    near, far = (np.linalg.norm(colours[step:] - colours[:-step], axis=1) for step in (1, 15))
    assert near.max() < far.min()


@pytest.mark.parametrize(
    ("rate", "band", "tone", "seconds"),
    [
        (22_050, Band(50, 8000), 3000, 0.05),
        (8000, Band(50, 8000), 1000, 120),
        (384_000, Band(15e3, 150e3), 45e3, 0.1),
        (48_000, Band(10, 100), 20, 20),
    ],
)
def test_a_tone_shows_at_its_time_and_frequency(rate, band, tone, seconds):
    times = np.arange(int(rate * seconds)) / rate
    samples = np.sin(2 * np.pi * tone * times) * np.exp(-(((times / seconds - 0.7) / 0.07) ** 2))
    brightness = np.asarray(draw_spectrogram(samples, rate, band, (200, 100)).convert("L"))
    rows, columns = np.nonzero(brightness >= brightness.max() - 8)
    assert columns.mean() / 200 == pytest.approx(0.7, abs=0.02)
    assert 1 - rows.mean() / 100 == pytest.approx(band.position(tone), abs=0.03)


@pytest.mark.parametrize("length", [1, 10, 5000])
def test_silence_is_dark(length):
    picture = draw_spectrogram(np.zeros(length, np.float32), 16_000, Band(50, 8000), (40, 20))
    assert np.asarray(picture.convert("L")).max() < 30


@settings(derandomize=True, deadline=None)
@given(start=st.floats(-1, 60), duration=st.floats(0.005, 400_000))
def test_any_stretch_gets_a_few_distinct_ticks_inside_it(start, duration):
    times, labels = zip(*time_ticks(start, start + duration, 8), strict=True)
    assert 3 <= len(set(labels)) == len(labels) <= 9
    assert start - 1e-4 <= min(times) <= max(times) <= start + duration + 1e-4


def test_lanes_share_one_clock():
    picture = draw_timeline([Lane("a", [(0, 10)], RED), Lane("long/" * 99, [(2.5, 5)], BLUE)], 10)
    origin = where(picture, RED)[1].min()
    columns = (where(picture, BLUE)[1] - origin) / SPECTROGRAM_SIZE[0]
    assert (columns.min(), columns.max()) == (0.25, 0.5)
