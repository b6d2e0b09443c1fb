"""Self-contained HTML with which a notebook shows a logo and plays a site."""

import base64
import html
import tempfile
from pathlib import Path

from audiohelix.audio.clips import write_clip
from audiohelix.audio.decoding.reader import read_excerpts
from audiohelix.audio.problems import UnreadableAudio
from audiohelix.audio.source import Source


def picture(path: Path, caption: str) -> str:
    image = f'<img alt="Sequence logo" src="{_embedded("image/png", path)}">' if path.is_file() else ""
    return f"<div><p><b>{html.escape(caption)}</b></p>{image}</div>"


def player(source: Source, name: str, start: float, end: float) -> str:
    caption = html.escape(f"{name}, {start:.2f} to {end:.2f} s")
    try:
        (samples,), rate = read_excerpts(source, [(start, end)])
    except UnreadableAudio as error:
        return f"<div>{caption} ({html.escape(str(error))})</div>"
    with tempfile.TemporaryDirectory() as scratch:
        clip = Path(scratch, "site.wav")
        write_clip(clip, samples, rate)
        return f'<div><audio controls src="{_embedded("audio/wav", clip)}"></audio><br>{caption}</div>'


def _embedded(kind: str, path: Path) -> str:
    return f"data:{kind};base64,{base64.b64encode(path.read_bytes()).decode()}"
