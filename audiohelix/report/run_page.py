"""The page of a run. It holds the findings, and beside them what the review has made of them."""

import json
import math
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from audiohelix.audio.metadata.gaps import listening
from audiohelix.audio.metadata.zones import parse_timezone
from audiohelix.report import logo
from audiohelix.report.colours import css, letter_colours, order_by_colour, rank_colour
from audiohelix.report.excerpts import Excerpt
from audiohelix.report.framing import Framing, alphabet_of
from audiohelix.report.page import render_page
from audiohelix.report.spectrogram import Band
from audiohelix.run.results import Alphabet, Motif, Recording, Run, Site, logo_name
from audiohelix.run.review import Verdicts
from audiohelix.run.transitions import find_transitions

_OPENING, _CLOSING = b'<script id="verdicts" type="application/json">', b"</script>"


def render_run(
    run: Run,
    framings: Mapping[int, Framing],
    excerpts: Mapping[int, Excerpt] | None = None,
    thumbnails: Sequence[int] = (),
) -> bytes:
    """Sites go by their numbers. With no `excerpts`, the page asks a review's server for them."""
    files = {recording.file: number for number, recording in enumerate(run.recordings)}
    left, top, right, bottom = logo.PLOT
    return render_page(
        "run.html",
        run=run,
        title=_title(run),
        served=excerpts is None,
        speeds=sorted({framing.speed for framing in framings.values()}),
        legends=_legends(run),
        logo_plot={
            "left": -left / (right - left),
            "top": -top / (bottom - top),
            "width": logo.SIZE[0] / (right - left),
            "height": logo.SIZE[1] / (bottom - top),
        },
        data={
            "files": list(map(_describe_file, run.recordings)),
            "zone": _describe_zone(run.settings.get("display_timezone")),
            "motifs": [_describe(motif, run, framings[motif.rank], files) for motif in run.motifs],
            "excerpts": {at: [each.clip, each.sound, each.picture] for at, each in (excerpts or {}).items()},
            "thumbnails": thumbnails,
        },
    )


def _describe_file(file: Recording) -> list[Any]:
    spans = [[round(time, 3) for time in span] for span in listening(file.duration, file.gaps)]
    return [file.file, round(file.duration, 3), file.began, [gap[:2] for gap in file.gaps], spans]


def _describe_zone(name: str | None) -> dict[str, Any]:
    """Browsers know zones by name, and not every way to write an offset."""
    offset = zone.utcoffset(None) if (zone := parse_timezone(name)) else None
    return {"name": name or "", "offset": None if offset is None else offset.total_seconds()}


def can_follow_a_review(page: bytes) -> bool:
    """A page from before there were reviews cannot."""
    return _OPENING in page


def with_verdicts(page: bytes, described: dict[str, Any]) -> bytes:
    before, _, rest = page.partition(_OPENING)
    text = json.dumps(described, separators=(",", ":")).replace("<", "\\u003c")
    return b"".join([before, _OPENING, text.encode(), _CLOSING, rest.partition(_CLOSING)[2]])


def describe_verdicts(verdicts: Verdicts) -> dict[str, Any]:
    """As `templates/run/model.js` reads it."""
    kept = verdicts.kept()
    reviewed = verdicts.run()
    gone = verdicts.rejected_sites.union(*kept.values())
    absent = (number for number in range(len(verdicts.sites)) if number not in gone)
    return {
        "edits": len(verdicts.edits),
        "last": str(verdicts.edits[-1]) if verdicts.edits else None,
        "motifs": [[motif.name, verdicts.home(motif.rank), motif.parts] for motif in reviewed.motifs],
        "rejectedMotifs": sorted(verdicts.rejected_motifs),
        "rejectedSites": sorted(verdicts.rejected_sites),
        "moved": verdicts.moved,
        "doubles": [number for number in absent if verdicts.motif_of(number) not in verdicts.rejected_motifs],
        "transitions": find_transitions(reviewed),
    }


def _title(run: Run) -> str:
    """The name of the one file, or of the folder that holds them all."""
    paths = [recording.path.absolute() for recording in run.recordings]
    return (Path(os.path.commonpath(paths)).name if paths else "") or "Recordings"


def _describe(motif: Motif, run: Run, framing: Framing, files: Mapping[str, int]) -> dict[str, Any]:
    return {
        "rank": motif.rank,
        "kind": motif.kind,
        "colour": css(rank_colour(motif.rank)),
        "logo": logo_name(motif.rank),
        "bits": round(math.log2(len(alphabet_of(motif, run).letters)), 3),
        "duration": _number(motif.duration),
        "pwmStart": _number(motif.pwm_start),
        "pwmDuration": _number(motif.pwm_duration),
        "eValue": _number(motif.e_value),
        "significance": _number(motif.significance),
        "margin": _number(framing.margin),
        "surroundings": framing.surroundings,
        "speed": framing.speed,
        "ticks": [[round(position, 3), label] for position, label in framing.band.ticks()],
        "rows": _rows(motif.sites, framing.band, files),
    }


def _rows(sites: Sequence[Site], band: Band, files: Mapping[str, int]) -> list[list[float | None]]:
    """Rows keep a large page small. A site's band and its place on the map are in thousandths."""
    lows = band.shares([site.low_hz or 0 for site in sites])
    highs = band.shares([site.high_hz or math.inf for site in sites])
    return [
        [
            *(files[site.file], round(float(site.start), 4), round(float(site.end), 4)),
            *(_number(site.p_value, digits=2), _number(site.similarity, digits=3), low, high),
            *(round(1000 * float(share)) for share in site.position or ()),
        ]
        for site, low, high in zip(sites, lows, highs, strict=True)
    ]


def _number(value: float | None, digits: int = 5) -> float | None:
    return float(f"{value:.{digits}g}") if value is not None and math.isfinite(value) else None


def _legends(run: Run) -> list[dict[str, Any]]:
    """One for each alphabet in use."""
    users: dict[bytes, list[Motif]] = {}
    for motif in run.motifs:
        alphabet = alphabet_of(motif, run)
        users.setdefault(alphabet.spectra.tobytes() + alphabet.frequencies.tobytes(), []).append(motif)
    return [_legend(alphabet_of(each[0], run), each) for each in users.values()] or [
        _legend(run.alphabet, [])
    ]


def _legend(alphabet: Alphabet, motifs: Sequence[Motif]) -> dict[str, Any]:
    """Each letter with its spectrum as points in a square of 100, all on one scale."""
    band = Band.spanning(alphabet.frequencies)
    colours = letter_colours(alphabet.spectra)
    across = (100 * band.position(alphabet.frequencies)).tolist()
    down = 4 + 92 * (alphabet.spectra.max() - alphabet.spectra) / max(np.ptp(alphabet.spectra), 1e-9)
    letters = [
        {
            "letter": alphabet.letters[index],
            "colour": css(colours[index]),
            "peak": float(alphabet.frequencies[alphabet.spectra[index].argmax()]),
            "points": " ".join(f"{x:.1f},{y:.1f}" for x, y in zip(across, down[index].tolist(), strict=True)),
        }
        for index in order_by_colour(alphabet.spectra)
    ]
    kinds = sorted({"copies" if motif.kind == "copy" else "takes" for motif in motifs})
    return {"band": band, "letters": letters, "kinds": " and ".join(kinds)}
