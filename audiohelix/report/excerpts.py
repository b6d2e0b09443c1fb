"""Excerpts for a page: a true clip, its spectrogram, and a preview where the clip itself cannot be heard."""

import logging
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soxr

from audiohelix.audio.clips import write_clip
from audiohelix.audio.reader import read_excerpts
from audiohelix.common.errors import InputError
from audiohelix.common.parallel import map_on_cores
from audiohelix.report.spectrogram import Band, draw_spectrogram

logger = logging.getLogger(__name__)

_BROWSER_RATES = range(8_000, 96_001)
_PREVIEW_RATE = 48_000
_PICTURE_SIZE = (400, 128)
_BATCH_SECONDS = 60


@dataclass(frozen=True)
class Span:
    """A stretch of a recording to cut."""

    path: Path
    start: float
    end: float
    name: str
    """The files' name, with no suffix. It may hold `/`, and nothing that a link must escape."""


@dataclass(frozen=True)
class Excerpt:
    """Links, relative to the page."""

    clip: str
    sound: str
    """What the page plays: the clip, or its preview."""
    picture: str


def listening_speed(band: Band) -> float:
    """Ultrasound plays ten times slower, as on a bat detector, and infrasound ten times faster."""
    return 0.1 if band.high > 24_000 else 10 if band.high <= 200 else 1


def write_excerpts(spans: Sequence[Span], band: Band, folder: Path) -> dict[Span, Excerpt]:
    """Write under `clips/`, `spectrograms/` and `previews/`. Spans that cannot be read are left out."""

    def write_batch(batch: list[Span]) -> dict[Span, Excerpt]:
        try:
            sounds, rate = read_excerpts(batch[0].path, [(span.start, span.end) for span in batch])
        except InputError as error:
            logger.warning("No clips from %s", error)
            return {}
        return {
            span: _write_excerpt(span.name, samples, rate, band, folder)
            for span, samples in zip(batch, sounds, strict=True)
            if len(samples)
        }

    (folder / "clips").mkdir(parents=True, exist_ok=True)
    batches = map_on_cores(write_batch, list(_batches(spans)), "Cutting clips")
    return {span: excerpt for batch in batches for span, excerpt in batch.items()}


def _batches(spans: Sequence[Span]) -> Iterator[list[Span]]:
    """Spans of one file in order of time, few enough to hold in memory."""
    by_file = defaultdict(list)
    for span in sorted(spans, key=lambda span: span.start):
        by_file[span.path].append(span)
    for of_file in by_file.values():
        batch, seconds = [], 0.0
        for span in of_file:
            batch.append(span)
            seconds += span.end - span.start
            if seconds >= _BATCH_SECONDS or span is of_file[-1]:
                yield batch
                batch, seconds = [], 0.0


def _write_excerpt(name: str, samples: np.ndarray, rate: int, band: Band, folder: Path) -> Excerpt:
    clip = sound = f"clips/{name}.wav"
    write_clip(folder / clip, samples, rate)

    # A mix would lose two channels in opposite phase.
    loudest = samples[:, np.einsum("ij,ij->j", samples, samples).argmax()]
    speed = listening_speed(band)
    if speed != 1 or rate not in _BROWSER_RATES or samples.shape[1] > 2:
        sound = f"previews/{name}.wav"
        preview = soxr.resample(loudest, rate * speed, _PREVIEW_RATE)
        write_clip(folder / sound, preview[:, None], _PREVIEW_RATE)

    picture = f"spectrograms/{name}.jpg"
    (folder / picture).parent.mkdir(parents=True, exist_ok=True)
    draw_spectrogram(loudest, rate, band, _PICTURE_SIZE).save(folder / picture, quality=85)
    return Excerpt(clip, sound, picture)
