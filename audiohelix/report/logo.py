"""Sequence logos. logomaker gives the bits and the letter shapes, and Pillow stacks them.

A `logomaker.Logo` builds a matplotlib patch for every letter of every column, which takes seconds a motif.
Here each letter is shaped once and then only stretched.
"""

import math
import threading
from collections.abc import Sequence
from functools import cache, lru_cache

import logomaker
import numpy as np
import pandas as pd
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image, ImageDraw

from audiohelix.report.colours import MUTED, PAPER, Colour
from audiohelix.report.drawing import Box, draw_text, draw_time_axis

SIZE = (1060, 260)
PLOT: Box = (60, 24, 1020, 224)
"""Where the letters stand: as wide as the PWM lasts, and as high as the most bits a column can hold."""

_GLYPH_SIZE = 160
_matplotlib_lock = threading.Lock()


def draw_logo(
    pwm: np.ndarray, letters: str, colours: Sequence[Colour], start: float, duration: float
) -> Image.Image:
    """The logo of a PWM whose columns cover `duration` seconds from `start`."""
    left, top, right, bottom = PLOT
    pixels_per_bit = (bottom - top) / math.log2(len(letters))
    edges = np.linspace(left, right, len(pwm) + 1).round().astype(int).tolist()
    picture = Image.new("RGB", SIZE, PAPER)

    for heights, x, next_x in zip(information(pwm, letters) * pixels_per_bit, edges, edges[1:], strict=False):
        gap = min(3, (next_x - x) // 8)
        order = np.argsort(heights, kind="stable")
        ceilings = (bottom - np.cumsum(heights[order])).round().astype(int).tolist()
        for index, ceiling, floor in zip(order, ceilings, [bottom, *ceilings], strict=False):
            height = floor - ceiling - (floor - ceiling > 5)
            if height > 0:
                glyph = _stretched_glyph(letters[index], max(1, next_x - x - gap), height)
                picture.paste(colours[index], (x + gap // 2, ceiling), glyph)

    pen = ImageDraw.Draw(picture)
    pen.line((left - 6, top, left - 6, bottom), MUTED)
    for bits in range(int(math.log2(len(letters))) + 1):
        y = bottom - bits * pixels_per_bit
        pen.line((left - 11, y, left - 6, y), MUTED)
        draw_text(picture, left - 15, y, str(bits), "rm")
    draw_text(picture, 3, top - 12, "bits", "lm")
    draw_time_axis(picture, PLOT, start, start + duration)
    return picture


def information(pwm: np.ndarray, letters: str) -> np.ndarray:
    """Width x letters: each letter's share of its column's bits, against equally likely letters."""
    # logomaker prints a notice when a row's sum is not 1, and refuses a flat row whose bits round below 0.
    probabilities = pwm.astype(float) / pwm.astype(float).sum(axis=1, keepdims=True)
    informative = np.ptp(probabilities, axis=1) > 1e-5
    bits = np.zeros(pwm.shape)
    if informative.any():
        table = pd.DataFrame(probabilities[informative], columns=list(letters))
        bits[informative] = logomaker.transform_matrix(table, from_type="probability", to_type="information")
    return bits


@lru_cache(4096)
def _stretched_glyph(letter: str, width: int, height: int) -> Image.Image:
    return _glyph(letter).resize((width, height), Image.Resampling.BILINEAR, reducing_gap=2)


@cache
def _glyph(letter: str) -> Image.Image:
    """A square mask that the letter fills. The font tells I, l and 1 apart, and O from 0."""
    with _matplotlib_lock:
        canvas = _canvas()
        axes = canvas.figure.axes[0]
        glyph = logomaker.Glyph(
            0.5, letter, 0, 1, ax=axes, width=1, font_name="DejaVu Sans Mono", font_weight="bold"
        )
        canvas.get_renderer().clear()
        axes.draw_artist(glyph.patch)
        glyph.patch.remove()
        return Image.fromarray(np.array(canvas.buffer_rgba())[..., 3])


@cache
def _canvas() -> FigureCanvasAgg:
    figure = Figure(figsize=(1, 1), dpi=_GLYPH_SIZE)
    figure.add_axes((0, 0, 1, 1), xlim=(0, 1), ylim=(0, 1))
    return FigureCanvasAgg(figure)
