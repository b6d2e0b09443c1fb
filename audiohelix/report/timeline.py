"""A picture of what is heard when: named lanes over one time axis."""

from collections.abc import Sequence
from dataclasses import dataclass

from PIL import Image, ImageDraw

from audiohelix.report.colours import INK, MUTED, PAPER, TRACK, Colour
from audiohelix.report.drawing import draw_text, draw_time_axis, text_width
from audiohelix.report.spectrogram import Band

SPECTROGRAM_SIZE = (1200, 240)

_LANE_HEIGHT = 30
_BAR_HEIGHT = 24
_WIDEST_LABEL = 360
_MARGIN = 16


@dataclass(frozen=True)
class Lane:
    label: str
    spans: Sequence[tuple[float, float]]
    """Start and end, in seconds."""
    colour: Colour


def draw_timeline(
    lanes: Sequence[Lane], duration: float, spectrogram: tuple[Image.Image, Band] | None = None
) -> Image.Image:
    """The lanes from 0 to `duration` seconds, under a spectrogram of the same stretch if one is given."""
    labels = [_shortened(lane.label) for lane in lanes]
    width, spectrogram_height = SPECTROGRAM_SIZE
    left = 2 * _MARGIN + max([70, *map(text_width, labels)])
    top = _MARGIN + (spectrogram_height + 10 if spectrogram else 0)
    bottom = top + len(lanes) * _LANE_HEIGHT
    picture = Image.new("RGB", (left + width + 40, bottom + 44), PAPER)
    pen = ImageDraw.Draw(picture)

    if spectrogram:
        levels, band = spectrogram
        picture.paste(levels.resize(SPECTROGRAM_SIZE), (left, _MARGIN))
        for position, label in band.ticks():
            y = _MARGIN + (1 - position) * spectrogram_height
            pen.line((left - 6, y, left - 1, y), MUTED)
            draw_text(picture, left - 10, y, label, "rm")

    for lane, label, y in zip(lanes, labels, range(top, bottom, _LANE_HEIGHT), strict=True):
        draw_text(picture, left - 10, y + _BAR_HEIGHT / 2, label, "rm", INK)
        pen.rectangle((left, y, left + width, y + _BAR_HEIGHT), TRACK)
        for span in lane.spans:
            start, end = (left + round(width * min(1, time / duration)) for time in span)
            pen.rectangle((start, y, max(end, start + 1), y + _BAR_HEIGHT), lane.colour)

    draw_time_axis(picture, (left, top, left + width, bottom), 0, duration)
    return picture


def _shortened(label: str) -> str:
    """On one line, and cut at the front, since file names differ most at the end."""
    label = " ".join(label.split())
    while text_width(label) > _WIDEST_LABEL:
        label = "…" + label[2:][-120:]
    return label
