"""Excerpts for a page: a true clip, its spectrogram, and a preview where the clip itself cannot be heard."""

import logging
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from audiohelix.audio.decoding.reader import probe
from audiohelix.audio.source import Source, as_source
from audiohelix.common.errors import InputError
from audiohelix.common.parallel import map_on_cores
from audiohelix.common.shared import SharedFile
from audiohelix.report.cuts import Cut, as_jpeg, read_cuts
from audiohelix.report.framing import Framing
from audiohelix.runners.base import Runner

logger = logging.getLogger(__name__)

PICTURE_SIZE = (320, 128)
THUMBNAIL_SIZE = (96, 64)
_BATCH_SAMPLES = 1 << 25


@dataclass(frozen=True)
class Span:
    """A stretch of a recording to cut."""

    path: Path | Source
    start: float
    end: float
    framing: Framing
    name: str = ""
    """The files' name, with no suffix. It may hold `/`, and nothing that a link must escape.
    With none, only a thumbnail is drawn."""


@dataclass(frozen=True)
class Excerpt:
    """Links, relative to the page."""

    clip: str = ""
    sound: str = ""
    """What the page plays: the clip, or its preview."""
    picture: str = ""
    thumbnail: np.ndarray | None = field(default=None, compare=False)
    """Shades, as `spectrogram.coloured` takes them."""


Made = tuple[Excerpt, dict[str, bytes]] | None
Task = tuple[SharedFile, list[Span]]


def write_excerpts(spans: Sequence[Span], folder: Path, runner: Runner | None = None) -> dict[Span, Excerpt]:
    """Write under `clips/`, `spectrograms/` and `previews/`. Spans that cannot be read are left out."""

    def write(task: Task, results: list[Made]) -> dict[Span, Excerpt]:
        for name, content in (file for made in results if made for file in made[1].items()):
            if (path := folder / name).parent not in folders:
                path.parent.mkdir(parents=True, exist_ok=True)
                folders.add(path.parent)
            path.write_bytes(content)
        return {span: made[0] for span, made in zip(task[1], results, strict=True) if made}

    folders: set[Path] = set()
    (folder / "clips").mkdir(parents=True, exist_ok=True)
    tasks = list(_tasks(spans))
    if runner:
        results = runner.stream(_make_all, tasks, "Cutting clips", keep=False)
        written = [write(task, made) for made, task in zip(results, tasks, strict=True)]
    else:
        written = map_on_cores(lambda task: write(task, _make_all(task)), tasks, "Cutting clips")
    return {span: excerpt for of_task in written for span, excerpt in of_task.items()}


def _tasks(spans: Sequence[Span]) -> Iterator[Task]:
    by_source = defaultdict(list)
    for span in sorted(spans, key=lambda span: span.start):
        by_source[as_source(span.path)].append(span)
    for source, of_source in by_source.items():
        try:
            file = SharedFile.of(source.path)
            yield from ((file, batch) for batch in _batches(source, of_source))
        except InputError as error:
            logger.warning("Clips are missing. %s", error)
        except OSError as error:
            logger.warning("Clips are missing. %s: %s.", source.path, error.strerror)


def _batches(source: Source, spans: list[Span]) -> list[list[Span]]:
    """As few as memory allows, because some lossy files are decoded from their start for each."""
    seconds = np.cumsum([span.end - span.start + 2 * span.framing.margin for span in spans])
    if seconds[-1] < 30:
        return [spans]
    info = probe(source)
    batches = defaultdict(list)
    for span, samples in zip(spans, seconds * info.rate * info.channels, strict=True):
        batches[samples // _BATCH_SAMPLES].append(span)
    return list(batches.values())


def _make_all(task: Task) -> list[Made]:
    file, spans = task
    source = replace(as_source(spans[0].path), path=file.local())
    try:
        cuts = read_cuts(source, [(span.start, span.end, span.framing) for span in spans])
    except InputError as error:
        logger.warning("Clips are missing. %s", error)
        return [None] * len(spans)
    return [_make(span.name, cut) if len(cut.sound) else None for span, cut in zip(spans, cuts, strict=True)]


def _make(name: str, cut: Cut) -> Made:
    if not name:
        return Excerpt(thumbnail=cut.shades(THUMBNAIL_SIZE)), {}
    clip, picture = f"clips/{name}.wav", f"spectrograms/{name}.jpg"
    files = {clip: cut.clip(), picture: as_jpeg(cut.shades(PICTURE_SIZE))}
    sound = f"previews/{name}.wav" if cut.needs_preview() else clip
    if sound != clip:
        files[sound] = cut.preview()
    return Excerpt(clip, sound, picture), files
