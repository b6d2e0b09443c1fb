"""Pictures put things where their axes say."""

from dataclasses import replace

import logomaker
import numpy as np
import pandas as pd
import pytest
import scipy.signal
import soundfile
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

from audiohelix.report import glyphs, logo
from audiohelix.report.colours import letter_colours
from audiohelix.report.drawing import time_ticks
from audiohelix.report.framing import Framings
from audiohelix.report.run_report import write_report
from audiohelix.report.spectrogram import Band, draw_spectrogram
from audiohelix.report.timeline import SPECTROGRAM_SIZE, Lane, draw_timeline
from audiohelix.run.results import Recording
from tests.report.runs import LETTERS, make_alphabet, make_motif, make_run, make_site

RED, BLUE, BLACK = (255, 0, 0), (0, 0, 255), (0, 0, 0)


def where(picture, colour):
    """The rows and columns of the pixels of one colour."""
    return np.nonzero((np.asarray(picture.convert("RGB")) == colour).all(axis=2))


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
    np.testing.assert_allclose(logo.information(pwm).sum(axis=1), [0, np.log2(count)], atol=1e-12)
    assert capsys.readouterr().out == ""


def test_the_bits_are_those_of_logomaker():
    pwm = pd.DataFrame(np.random.default_rng(0).dirichlet(np.full(62, 0.1), 8), columns=list(LETTERS))
    theirs = logomaker.transform_matrix(pwm, from_type="probability", to_type="information")
    np.testing.assert_allclose(logo.information(pwm.to_numpy()), theirs, atol=1e-9)


def test_the_letters_are_the_same_from_a_cache_that_is_new_filled_or_damaged(tmp_path, monkeypatch):
    def shape():
        glyphs._glyphs.cache_clear()
        return glyphs.glyph("Q").tobytes()

    monkeypatch.setenv("AUDIOHELIX_CACHE", str(tmp_path))
    first = shape()
    (stored,) = tmp_path.rglob("*.png")
    assert shape() == first != glyphs.glyph("O").tobytes()
    stored.write_bytes(stored.read_bytes()[:5000])
    assert shape() == first


@pytest.mark.parametrize(
    ("rate", "seconds", "high", "low"), [(384_000, 0.005, 80e3, 40e3), (32_000, 0.05, 6e3, 3e3)]
)
def test_a_short_sweep_is_a_thin_line_in_its_place_whatever_is_loud_beside_it(
    tmp_path, rate, seconds, high, low
):
    times = np.arange(round(rate * seconds)) / rate
    sweep = 0.01 * scipy.signal.chirp(times, high, seconds, low) * scipy.signal.windows.tukey(len(times), 0.1)
    rumble = 0.3 * np.sin(2 * np.pi * low / 2 * np.arange(3 * len(times)) / rate)
    soundfile.write(tmp_path / "a.wav", np.pad(sweep, len(times)) + rumble, rate, "FLOAT")
    site = replace(make_site("a.wav", seconds, 2 * seconds), low_hz=low, high_hz=high)
    motif = make_motif(
        1, [site], duration=seconds, kind="take", alphabet=make_alphabet(band=(low / 4, rate / 2))
    )
    run = make_run([Recording("a.wav", tmp_path / "a.wav", 3 * seconds, rate)], [motif])
    write_report(run, tmp_path / "run")

    (path,) = (tmp_path / "run/spectrograms").rglob("*.jpg")
    brightness = np.asarray(Image.open(path).convert("L")).astype(int)
    (framing,) = Framings(run).by_key.values()
    for share in (0.25, 0.5, 0.75):
        across = (framing.margin + share * seconds) / (seconds + 2 * framing.margin)
        column = brightness[:110, int(across * brightness.shape[1])]
        rows = np.flatnonzero(column > 0.75 * column.max())
        assert column.max() > 220
        assert len(rows) < 0.16 * len(brightness)
        height = 1 - rows.mean() / len(brightness)
        assert height == pytest.approx(framing.band.position(high + share * (low - high)), abs=0.03)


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
