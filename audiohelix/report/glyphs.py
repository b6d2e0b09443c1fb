"""The shapes of a logo's letters, from logomaker.

Importing it takes longer than writing a small report, so the shapes are kept in the user's cache.
"""

import threading
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path

import numpy as np
from PIL import Image

from audiohelix.common.storage import atomic_file, cache_folder

_SIZE = 160
_LETTERS = "".join(filter(str.isalnum, map(chr, range(128))))
_lock = threading.Lock()


def glyph(letter: str) -> Image.Image:
    """A square mask that the letter fills. The font tells I, l and 1 apart, and O from 0."""
    with _lock:
        return _glyphs()[letter]


@cache
def _glyphs() -> dict[str, Image.Image]:
    path = cache_folder() / "logos" / f"letters-{version('logomaker')}-{version('matplotlib')}.png"
    column = _stored(path)
    if column is None:
        column = _drawn()
        with suppress(OSError), atomic_file(path) as file:
            column.save(file, "PNG", compress_level=1)
    return {
        letter: column.crop((0, at * _SIZE, _SIZE, (at + 1) * _SIZE)) for at, letter in enumerate(_LETTERS)
    }


def _stored(path: Path) -> Image.Image | None:
    with suppress(OSError, SyntaxError), Image.open(path) as column:
        if column.size == (_SIZE, _SIZE * len(_LETTERS)):
            return column.convert("L")
    return None


def _drawn() -> Image.Image:
    import logomaker
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure

    figure = Figure(figsize=(1, 1), dpi=_SIZE)
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, 1), ylim=(0, 1))
    canvas = FigureCanvasAgg(figure)
    masks = []
    for letter in _LETTERS:
        shape = logomaker.Glyph(
            0.5, letter, 0, 1, ax=axes, width=1, font_name="DejaVu Sans Mono", font_weight="bold"
        )
        canvas.get_renderer().clear()
        axes.draw_artist(shape.patch)
        masks.append(np.array(canvas.buffer_rgba())[..., 3])
    return Image.fromarray(np.concatenate(masks))
