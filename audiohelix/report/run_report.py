"""The report of a run: logos, clips and `report.html`."""

import importlib
import math
import os
import re
import threading
from collections import Counter
from collections.abc import Mapping
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np

from audiohelix.audio.source import Source
from audiohelix.common.parallel import map_on_cores
from audiohelix.report.colours import css, letter_colours, order_by_colour, rank_colour
from audiohelix.report.excerpts import Excerpt, Span, listening_speed, write_excerpts
from audiohelix.report.page import write_page
from audiohelix.report.spectrogram import Band
from audiohelix.run.results import Alphabet, Motif, Run, logo_name

MOST_CLIPS = 12
FEWEST_CLIPS = 3
LEADING_MOTIFS = 10
"""Motifs of later rank get half as many clips, which take most of the time and space of a report."""
CLIP_SECONDS = 120
"""Long motifs get fewer clips, so that each motif's clips last about this long in all."""


def warm_up() -> None:
    """Start importing logomaker, which takes longer than drawing a small report. Returns at once."""
    threading.Thread(target=importlib.import_module, args=["audiohelix.report.logo"]).start()


def write_report(run: Run, folder: Path) -> None:
    """Write `report.html` and all that it links to. The links are relative, so the folder can move."""
    if run.motifs:
        warm_up()
    band = Band.spanning(run.alphabet.frequencies)
    paths = {recording.file: recording.source for recording in run.recordings}
    spans = [_spans_to_cut(motif, paths) for motif in run.motifs]
    excerpts = write_excerpts([span for of_motif in spans for span in of_motif.values()], band, folder)
    logo_plot = _write_logos(run, folder)

    file_numbers = {file: number for number, file in enumerate(paths)}
    motifs = [
        _describe(motif, file_numbers, {at: excerpts[span] for at, span in cut.items() if span in excerpts})
        for motif, cut in zip(run.motifs, spans, strict=True)
    ]
    write_page(
        folder / "report.html",
        "run.html",
        run=run,
        title=_title(run),
        site_count=sum(len(motif.sites) for motif in run.motifs),
        band=band,
        speed=listening_speed(band),
        legend=_legend(run.alphabet, band),
        logo_plot=logo_plot,
        most_bits=math.log2(len(run.alphabet.letters)),
        data={
            "files": [[recording.file, round(recording.duration, 3)] for recording in run.recordings],
            "motifs": motifs,
        },
    )


def _title(run: Run) -> str:
    """The name of the one file, or of the folder that holds them all."""
    paths = [recording.path.absolute() for recording in run.recordings]
    return (Path(os.path.commonpath(paths)).name if paths else "") or "Recordings"


def _spans_to_cut(motif: Motif, paths: Mapping[str, Source]) -> dict[int, Span]:
    """By the site's index, most typical first. Every file gives its best site before any gives a second."""
    by_similarity = sorted(range(len(motif.sites)), key=lambda index: -motif.sites[index].similarity)
    taken: Counter[str] = Counter()
    turns = {}
    for index in by_similarity:
        turns[index] = taken[motif.sites[index].file]
        taken[motif.sites[index].file] += 1
    most = MOST_CLIPS if motif.rank <= LEADING_MOTIFS else MOST_CLIPS // 2
    count = int(np.clip(CLIP_SECONDS / motif.duration, FEWEST_CLIPS, most))
    chosen = set(sorted(by_similarity, key=turns.__getitem__)[:count])

    spans = {}
    for number, index in enumerate((index for index in by_similarity if index in chosen), 1):
        site = motif.sites[index]
        stem = re.sub(r"[^A-Za-z0-9]+", "-", PurePosixPath(site.file).stem)[:40].strip("-")
        name = "_".join(filter(None, [f"motif-{motif.rank:03d}/{number:02d}", stem, f"{site.start:.2f}s"]))
        spans[index] = Span(paths[site.file], site.start, site.end, name)
    return spans


def _write_logos(run: Run, folder: Path) -> dict[str, float]:
    """Returns where the letters stand in each picture, in units of their own box, for the page to crop."""
    (folder / "logos").mkdir(exist_ok=True)
    if not run.motifs:
        return {}

    from audiohelix.report import logo

    colours = letter_colours(run.alphabet.spectra)

    def write(motif: Motif) -> None:
        picture = logo.draw_logo(
            motif.pwm, run.alphabet.letters, colours, motif.pwm_start, motif.pwm_duration
        )
        picture.save(folder / logo_name(motif.rank), compress_level=1)

    map_on_cores(write, run.motifs, "Drawing logos")
    left, top, right, bottom = logo.PLOT
    return {
        "left": -left / (right - left),
        "top": -top / (bottom - top),
        "width": logo.SIZE[0] / (right - left),
        "height": logo.SIZE[1] / (bottom - top),
    }


def _describe(motif: Motif, file_numbers: Mapping[str, int], excerpts: Mapping[int, Excerpt]) -> dict:
    """A motif as `templates/run/model.js` reads it. Sites are rows, to keep a large page small."""
    return {
        "rank": motif.rank,
        "colour": css(rank_colour(motif.rank)),
        "logo": logo_name(motif.rank),
        "duration": _number(motif.duration),
        "pwmStart": _number(motif.pwm_start),
        "pwmDuration": _number(motif.pwm_duration),
        "eValue": _number(motif.e_value),
        "significance": _number(motif.significance),
        "sites": [
            [
                file_numbers[site.file],
                round(float(site.start), 3),
                round(float(site.end), 3),
                _number(site.p_value, digits=2),
                _number(site.similarity, digits=2),
            ]
            for site in motif.sites
        ],
        "excerpts": [{"site": index, **vars(excerpt)} for index, excerpt in excerpts.items()],
    }


def _number(value: float | None, digits: int = 5) -> float | None:
    return float(f"{value:.{digits}g}") if value is not None and math.isfinite(value) else None


def _legend(alphabet: Alphabet, band: Band) -> list[dict[str, Any]]:
    """Each letter with its spectrum as points in a square of 100, all on one scale."""
    colours = letter_colours(alphabet.spectra)
    across = 100 * band.position(alphabet.frequencies)
    down = 4 + 92 * (alphabet.spectra.max() - alphabet.spectra) / max(np.ptp(alphabet.spectra), 1e-9)
    return [
        {
            "letter": alphabet.letters[index],
            "colour": css(colours[index]),
            "peak": float(alphabet.frequencies[alphabet.spectra[index].argmax()]),
            "points": " ".join(f"{x:.1f},{y:.1f}" for x, y in zip(across, down[index], strict=True)),
        }
        for index in order_by_colour(alphabet.spectra)
    ]
