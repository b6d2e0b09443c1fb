"""Excerpts for a page: a true clip, its spectrogram, and a preview where the clip itself cannot be heard."""

import logging
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soxr

from audiohelix.audio.clips import write_clip
from audiohelix.audio.mixing import mix_to_mono
from audiohelix.audio.reader import probe, read_excerpts
from audiohelix.audio.source import Source
from audiohelix.common.errors import InputError
from audiohelix.common.parallel import map_on_cores
from audiohelix.report.spectrogram import Band, draw_spectrogram

logger = logging.getLogger(__name__)

_BROWSER_RATES = range(8_000, 96_001)
_PREVIEW_RATE = 48_000
_PICTURE_SIZE = (320, 128)
_QUIET_PEAK = 0.03
_BATCH_SAMPLES = 1 << 25


@dataclass(frozen=True)
class Span:
    """A stretch of a recording to cut."""

    path: Path | Source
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

    def write_from(path: Path | Source) -> dict[Span, Excerpt]:
        excerpts = {}
        try:
            for batch in _batches(path, by_file[path]):
                sounds, rate = read_excerpts(path, [(span.start, span.end) for span in batch])
                for span, samples in zip(batch, sounds, strict=True):
                    if len(samples):
                        excerpts[span] = _write_excerpt(span.name, samples, rate, band, folder)
        except InputError as error:
            logger.warning("Clips are missing. %s", error)
        return excerpts

    by_file = defaultdict(list)
    for span in sorted(spans, key=lambda span: span.start):
        by_file[span.path].append(span)
    (folder / "clips").mkdir(parents=True, exist_ok=True)
    written = map_on_cores(write_from, list(by_file), "Cutting clips")
    return {span: excerpt for of_file in written for span, excerpt in of_file.items()}


def _batches(path: Path | Source, spans: list[Span]) -> list[list[Span]]:
    """As few as memory allows, because a lossy file is decoded from its start for each."""
    seconds = np.cumsum([span.end - span.start for span in spans])
    if seconds[-1] < 30:
        return [spans]
    info = probe(path)
    batches = defaultdict(list)
    for span, samples in zip(spans, seconds * info.rate * info.channels, strict=True):
        batches[samples // _BATCH_SAMPLES].append(span)
    return list(batches.values())


def _write_excerpt(name: str, samples: np.ndarray, rate: int, band: Band, folder: Path) -> Excerpt:
    clip = sound = f"clips/{name}.wav"
    write_clip(folder / clip, samples, rate)

    mono = np.concatenate(list(mix_to_mono([samples], rate, samples.shape[1])))
    peak = np.abs(mono).max()
    speed = listening_speed(band)
    if speed != 1 or rate not in _BROWSER_RATES or samples.shape[1] > 2 or 0 < peak < _QUIET_PEAK:
        sound = f"previews/{name}.wav"
        preview = soxr.resample(mono / (2 * peak or 1), rate * speed, _PREVIEW_RATE)
        write_clip(folder / sound, preview[:, None], _PREVIEW_RATE)

    picture = f"spectrograms/{name}.jpg"
    (folder / picture).parent.mkdir(parents=True, exist_ok=True)
    draw_spectrogram(mono, rate, band, _PICTURE_SIZE).save(folder / picture, quality=85)
    return Excerpt(clip, sound, picture)
