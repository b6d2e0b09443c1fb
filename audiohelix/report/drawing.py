"""Text and axes for pictures. They are drawn with Pillow: a matplotlib figure takes many times as long."""

import math
import threading
from functools import cache, lru_cache
from importlib.util import find_spec
from pathlib import Path

from PIL import Image, ImageDraw, ImageFont

from audiohelix.report.colours import MUTED, Colour

Box = tuple[int, int, int, int]
"""Left, top, right and bottom, in pixels."""

TEXT_SIZE = 16
_TICK_SPACING = 110
_CLOCK_STEPS = (15, 30, 60, 120, 300, 600, 900, 1800, 3600)
_font_lock = threading.Lock()


def draw_text(
    picture: Image.Image, x: float, y: float, text: str, anchor: str, colour: Colour = MUTED
) -> None:
    """`anchor` is Pillow's: "rm" puts the middle of the text's right edge at (x, y)."""
    mask, left, top = _lettering(text, anchor)
    picture.paste(colour, (round(x) + left, round(y) + top), mask)


def text_width(text: str) -> int:
    return _lettering(text, "lm")[0].width


def draw_time_axis(picture: Image.Image, plot: Box, start: float, end: float) -> None:
    """An axis under `plot`, which spans `start` to `end` seconds. It needs 34 pixels."""
    left, _, right, bottom = plot
    pen = ImageDraw.Draw(picture)
    pen.line((left, bottom + 2, right, bottom + 2), MUTED)
    for time, label in time_ticks(start, end, (right - left) // _TICK_SPACING):
        x = left + (time - start) / (end - start) * (right - left)
        pen.line((x, bottom + 2, x, bottom + 8), MUTED)
        draw_text(picture, x, bottom + 11, label, "ma")


def time_ticks(start: float, end: float, most: int) -> list[tuple[float, str]]:
    """Round times with their labels: seconds, or a clock where ticks are far apart."""
    least = (end - start) / most
    step = round_step(least)
    if least > 10:
        step = next((step for step in _CLOCK_STEPS if step >= least), 3600 * round_step(least / 3600))
    times = [index * step for index in range(math.ceil(start / step - 1e-9), int(end / step + 1e-9) + 1)]
    if max(-start, end) < 0.1:
        return [(time, f"{1000 * time:g} ms") for time in times]
    return [(time, clock(time) if step > 10 else f"{time:g} s") for time in times]


def round_step(least: float) -> float:
    """The smallest of 1, 2 or 5 times a power of ten that reaches `least`."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(factor * power for factor in (1, 2, 5, 10) if factor * power >= least)


def clock(seconds: float) -> str:
    minutes, second = divmod(round(abs(seconds)), 60)
    hour, minute = divmod(minutes, 60)
    sign = "-" if seconds < 0 else ""
    return f"{sign}{hour}:{minute:02d}:{second:02d}" if hour else f"{sign}{minute}:{second:02d}"


def hertz(frequency: float) -> str:
    return f"{frequency / 1000:.3g} kHz" if frequency >= 999.5 else f"{frequency:.3g} Hz"


@lru_cache(1024)
def _lettering(text: str, anchor: str) -> tuple[Image.Image, int, int]:
    with _font_lock:
        left, top, right, bottom = map(int, _font().getbbox(text, anchor=anchor))
        mask = Image.new("L", (right - left, bottom - top))
        ImageDraw.Draw(mask).text((-left, -top), text, 255, _font(), anchor)
    return mask, left, top


@cache
def _font() -> ImageFont.FreeTypeFont:
    # matplotlib's font covers many scripts. Finding it this way saves importing the package.
    package = find_spec("matplotlib")
    assert package and package.origin
    return ImageFont.truetype(Path(package.origin).parent / "mpl-data/fonts/ttf/DejaVuSans.ttf", TEXT_SIZE)
