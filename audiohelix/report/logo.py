"""Sequence logos.

A `logomaker.Logo` builds a matplotlib patch for every letter of every column, which takes seconds a motif.
Here each letter is shaped once and then only stretched, into a picture with a palette, which saves quickly.
"""

import io
import math
import zlib
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from PIL import Image, ImageDraw

from audiohelix.report.colours import MUTED, PAPER, Colour, letter_colours, rank_colour
from audiohelix.report.drawing import Box, draw_text, draw_time_axis
from audiohelix.report.glyphs import glyph
from audiohelix.run.results import Alphabet, Motif

SIZE = (1060, 260)
PLOT: Box = (60, 24, 1020, 224)
"""Where the letters stand: as wide as the PWM lasts, and as high as the most bits a column can hold."""

_AXIS_TINTS, _LETTER_TINTS = 8, 4
"""The palette has paper and tints of the axes' grey, then tints of each of up to 62 letters."""
_GREY_TO_TINT = [min(7, round(7 * (255 - red) / (255 - MUTED[0]))) for red in range(256)]


def logo_png(motif: Motif, alphabet: Alphabet) -> bytes:
    """Under a phrase of syllables stand the numbers of their motifs, since a letter has no fixed length."""
    ranks = [alphabet.motifs[index] for index in motif.pwm.argmax(axis=1)] if alphabet.motifs else []
    labels = [str(rank or "-") for rank in ranks]
    colours = colours_of(alphabet)
    picture = draw_logo(motif.pwm, alphabet.letters, colours, motif.pwm_start, motif.pwm_duration, labels)
    content = io.BytesIO()
    picture.save(content, "PNG", compress_level=1, compress_type=zlib.Z_RLE)
    return content.getvalue()


def draw_logo(
    pwm: np.ndarray,
    letters: str,
    colours: Sequence[Colour],
    start: float,
    duration: float,
    labels: Sequence[str] = (),
) -> Image.Image:
    """The logo of a PWM whose columns cover `duration` seconds from `start`. `labels` replace the times."""
    left, top, right, bottom = PLOT
    most_bits = math.log2(len(letters))
    pixels = _axes(most_bits, start, duration, labels)
    edges = np.linspace(left, right, len(pwm) + 1).round().astype(int).tolist()

    heights = information(pwm) * (bottom - top) / most_bits
    order = np.argsort(heights, axis=1, kind="stable")
    ceilings = bottom - np.take_along_axis(heights, order, 1).cumsum(axis=1).round().astype(int)
    rooms = -np.diff(ceilings, prepend=bottom)
    shown = np.nonzero(rooms)
    for column, index, y, room in np.c_[shown[0], order[shown], ceilings[shown], rooms[shown]].tolist():
        gap = min(3, (edges[column + 1] - edges[column]) // 8)
        x, width, height = (
            edges[column] + gap // 2,
            edges[column + 1] - edges[column] - gap,
            room - (room > 5),
        )
        pixels[y : y + height, x : x + max(1, width)] = _stretched(
            letters[index], index, max(1, width), height
        )

    picture = Image.fromarray(pixels)
    picture.putpalette(_palette(tuple(colours)))
    return picture


def information(pwm: np.ndarray) -> np.ndarray:
    """Width x letters: each letter's share of its column's bits, against equally likely letters."""
    shares = pwm.astype(float) / pwm.astype(float).sum(axis=1, keepdims=True)
    bits = (shares * np.log2(np.maximum(shares * pwm.shape[1], 1e-300))).sum(axis=1, keepdims=True)
    return shares * np.maximum(bits, 0)


def _axes(most_bits: float, start: float, duration: float, labels: Sequence[str]) -> np.ndarray:
    left, top, right, bottom = PLOT
    picture = Image.new("RGB", SIZE, PAPER)
    pen = ImageDraw.Draw(picture)
    pen.line((left - 6, top, left - 6, bottom), MUTED)
    for bits in range(int(most_bits) + 1):
        y = bottom - bits / most_bits * (bottom - top)
        pen.line((left - 11, y, left - 6, y), MUTED)
        draw_text(picture, left - 15, y, str(bits), "rm")
    draw_text(picture, 3, top - 12, "bits", "lm")
    if labels:
        draw_text(picture, 3, bottom + 11, "motif", "la")
        for column, label in enumerate(labels):
            draw_text(picture, left + (column + 0.5) / len(labels) * (right - left), bottom + 11, label, "ma")
    else:
        draw_time_axis(picture, PLOT, start, start + duration)
    return np.array(picture.getchannel("R").point(_GREY_TO_TINT))


@lru_cache(8192)
def _stretched(letter: str, index: int, width: int, height: int) -> np.ndarray:
    cover = np.asarray(_narrowed(letter, width).resize((width, height), Image.Resampling.BILINEAR))
    return _tints(index).take(cover)


@lru_cache(1024)
def _narrowed(letter: str, width: int) -> Image.Image:
    return glyph(letter).resize((width, glyph(letter).height), Image.Resampling.BILINEAR)


@lru_cache(64)
def _tints(index: int) -> np.ndarray:
    """For each share of a pixel that this letter covers, its place in the palette."""
    tints = np.rint(np.linspace(0, _LETTER_TINTS, 256))
    return np.where(tints, _AXIS_TINTS + index * _LETTER_TINTS + tints - 1, 0).astype(np.uint8)


@lru_cache(4)
def _palette(colours: tuple[Colour, ...]) -> bytes:
    paper = np.array(PAPER)
    greys = np.linspace(paper, MUTED, _AXIS_TINTS)
    tints = [np.linspace(paper, colour, _LETTER_TINTS + 1)[1:] for colour in colours]
    return np.concatenate([greys, *tints]).round().astype(np.uint8).tobytes()


@lru_cache(4)
def colours_of(alphabet: Alphabet) -> list[Colour]:
    """A letter that is a syllable has the colour of its motif."""
    if alphabet.motifs:
        return [rank_colour(rank) if rank else MUTED for rank in alphabet.motifs]
    return letter_colours(alphabet.spectra)
