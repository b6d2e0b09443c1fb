"""The report of a run: logos, clips, `transitions.csv` and `report.html`."""

import threading
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from audiohelix.common.parallel import map_on_cores
from audiohelix.report.cuts import as_jpeg
from audiohelix.report.excerpts import THUMBNAIL_SIZE, Span, write_excerpts
from audiohelix.report.framing import Framings, alphabet_of
from audiohelix.report.glyphs import glyph
from audiohelix.report.logo import logo_png
from audiohelix.report.run_page import describe_verdicts, render_run, with_verdicts
from audiohelix.report.samples import choose_thumbnails, name_clips, name_sounds
from audiohelix.run.catalogue import catalogue_of
from audiohelix.run.results import Motif, Run, logo_name
from audiohelix.run.review import Verdicts
from audiohelix.run.transitions import write_transitions
from audiohelix.runners.base import Runner

REPORT = "report.html"
_SHEET_SIDE = 10
"""Thumbnails lie on square sheets, as `templates/run/figure.js` expects."""


def warm_up() -> None:
    """Start on the shapes of the logos' letters, which take a second the first time. Returns at once."""
    threading.Thread(target=glyph, args=["A"]).start()


def write_report(run: Run, folder: Path, runner: Runner | None = None) -> None:
    """Write `report.html` and all that it links to. The links are relative, so the folder can move."""
    catalogue, framings = catalogue_of(run), Framings(run)
    names = name_sounds(catalogue)
    first = 0
    for motif in run.motifs:
        names |= {first + index: name for index, name in name_clips(motif).items()}
        first += len(motif.sites)

    sources = {recording.file: recording.source for recording in run.recordings}
    keys, spans = {}, {}
    for number in [*names, *choose_thumbnails(run, set(names))]:
        site = catalogue.sites[number]
        key = keys[number] = framings.of_site(site, catalogue.origins[number])
        spans[number] = Span(
            sources[site.file], site.start, site.end, framings.by_key[key], names.get(number, "")
        )
    written = write_excerpts(list(spans.values()), folder, runner)
    excerpts = {number: written[span] for number, span in spans.items() if span in written}
    thumbnails = {number: each.thumbnail for number, each in excerpts.items() if each.thumbnail is not None}
    _write_sheets(list(thumbnails.values()), folder)
    write_logos(run.motifs, run, folder)
    write_transitions(run, folder)

    clips = {
        at: [each.clip, each.sound, each.picture, keys[at]] for at, each in excerpts.items() if each.clip
    }
    page = render_run(run, framings, clips, list(thumbnails))
    (folder / REPORT).write_bytes(with_verdicts(page, describe_verdicts(Verdicts(run), framings)))


def _write_sheets(thumbnails: Sequence[np.ndarray], folder: Path) -> None:
    width, height = THUMBNAIL_SIZE
    for number, first in enumerate(range(0, len(thumbnails), _SHEET_SIDE**2), 1):
        sheet = np.zeros((_SHEET_SIDE, height, _SHEET_SIDE, width), np.uint8)
        for place, shades in enumerate(thumbnails[first : first + _SHEET_SIDE**2]):
            sheet[place // _SHEET_SIDE, :, place % _SHEET_SIDE] = shades
        (folder / "spectrograms").mkdir(exist_ok=True)
        (folder / f"spectrograms/map-{number}.jpg").write_bytes(
            as_jpeg(sheet.reshape(-1, _SHEET_SIDE * width))
        )


def write_logos(motifs: Sequence[Motif], run: Run, folder: Path) -> None:
    def write(motif: Motif) -> None:
        (folder / logo_name(motif.rank)).write_bytes(logo_png(motif, alphabet_of(motif, run)))

    (folder / "logos").mkdir(exist_ok=True)
    map_on_cores(write, motifs, "Drawing logos")
