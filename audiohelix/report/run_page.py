"""The page of a run. It holds the findings, and beside them what the review has made of them."""

import json
import math
import os
import re
import zlib
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from audiohelix.audio.metadata.gaps import listening
from audiohelix.audio.metadata.zones import parse_timezone
from audiohelix.report import logo
from audiohelix.report.colours import css, order_by_colour, rank_colour
from audiohelix.report.framing import Framing, Framings, alphabet_of
from audiohelix.report.page import render_page
from audiohelix.report.spectrogram import Band
from audiohelix.run.catalogue import NO_MOTIF, catalogue_of
from audiohelix.run.edits import FORMAT_VERSION
from audiohelix.run.results import Alphabet, Motif, Recording, Run, Site, logo_name
from audiohelix.run.review import Verdicts
from audiohelix.run.transitions import find_transitions

_VERDICTS = re.compile(rb'(<script id="verdicts" type="application/json"(?: data-format="(\d+)")?>)([^<]*)')

Clips = Mapping[int, Sequence[str]]
"""By a site's number: the links to its clip, its sound and its picture, and the key of its framing."""


def render_run(
    run: Run, framings: Framings, clips: Clips | None = None, thumbnails: Sequence[int] = ()
) -> bytes:
    """Sites go by their numbers. With no `clips`, the page asks a review's server for them."""
    files = {recording.file: number for number, recording in enumerate(run.recordings)}
    catalogue = catalogue_of(run)
    spare = {
        number: [framings.of_site(site, NO_MOTIF), catalogue.novelties.get(number), _row(site, files)]
        for number, site in enumerate(catalogue.sites)
        if catalogue.origins[number] == NO_MOTIF and (clips is None or number in clips)
    }
    wholes = _frame_recordings(run, framings) if clips is None else []
    left, top, right, bottom = logo.PLOT
    return render_page(
        "run.html",
        run=run,
        title=_title(run),
        served=clips is None,
        speeds=sorted({framings.by_key[key].speed for key in framings.of_motifs.values()}),
        review_format=FORMAT_VERSION,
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
            "motifs": [
                _describe(motif, run, framings.of_motifs[motif.rank])
                | {"rows": [_row(site, files) for site in motif.sites]}
                for motif in run.motifs
            ],
            "spare": spare,
            "letterStarts": {
                number: site.letter_starts
                for number, site in enumerate(catalogue.sites)
                if site.letter_starts and (clips is None or number in clips)
            },
            "wholes": wholes,
            "frames": {key: _describe_framing(framing) for key, framing in framings.by_key.items()},
            "excerpts": clips or {},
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


def page_format(page: bytes) -> int:
    """The latest format of a review that it can show. That is 0 for a page from before there were reviews."""
    return int(found[2] or 1) if (found := _VERDICTS.search(page)) else 0


def verdicts_in(page: bytes) -> dict[str, Any]:
    return json.loads(found[3] or "{}") if (found := _VERDICTS.search(page)) else {}


def with_verdicts(page: bytes, described: dict[str, Any]) -> bytes:
    text = json.dumps(described, separators=(",", ":")).replace("<", "\\u003c")
    return _VERDICTS.sub(lambda found: found[1] + text.encode(), page, count=1)


def describe_verdicts(verdicts: Verdicts, framings: Framings) -> dict[str, Any]:
    """As `templates/run/model.js` reads it, and as the pages of earlier versions did."""
    findings, kept = verdicts.findings, verdicts.kept()
    reviewed = replace(findings, motifs=verdicts.motifs())
    files = {recording.file: number for number, recording in enumerate(findings.recordings)}
    gone = verdicts.rejected_sites.union(*kept.values())
    absent = (number for number in range(len(verdicts.sites)) if number not in gone)
    left_out = {NO_MOTIF, *verdicts.rejected_motifs}
    made = [
        _describe(motif, findings, frame_new_motif(motif, verdicts, framings))
        | {"logo": f"{logo_name(motif.rank)}?{zlib.crc32(repr(verdicts.profiles[motif.rank]).encode()):x}"}
        for motif in reviewed.motifs[len(findings.motifs) :]
    ]
    changed = {
        number: [framings.of_site(site, verdicts.origins[number]), _row(site, files)]
        for number in sorted(verdicts.changed)
        for site in [verdicts.sites[number]]
    }
    keys = {*(each["frame"] for each in made), *(str(key) for key, _ in changed.values())}
    return {
        "edits": len(verdicts.edits),
        "last": str(verdicts.edits[-1]) if verdicts.edits else None,
        "motifs": [[motif.name, verdicts.home(motif.rank), motif.parts] for motif in reviewed.motifs],
        "rejectedMotifs": sorted(verdicts.rejected_motifs),
        "rejectedSites": sorted(verdicts.rejected_sites),
        "moved": verdicts.moved,
        "doubles": [number for number in absent if verdicts.motif_of(number) not in left_out],
        "transitions": find_transitions(reviewed),
        "alone": len(verdicts.catalogue.novelties.keys() - verdicts.moved.keys() - verdicts.rejected_sites),
        "made": made,
        "changed": changed,
        "frames": {key: _describe_framing(framings.by_key[key]) for key in sorted(keys)},
    }


def frame_new_motif(motif: Motif, verdicts: Verdicts, framings: Framings) -> str:
    """By the sites that it was made of, so that its pictures stay as they are while it grows."""
    founders = [verdicts.sites[number] for number in verdicts.made[motif.rank].sites]
    return framings.of_sites(founders, motif, float(np.median([site.end - site.start for site in founders])))


def _frame_recordings(run: Run, framings: Framings) -> list[str]:
    sites = defaultdict(list)
    for site in catalogue_of(run).sites:
        sites[site.file].append(site)
    return [framings.of_recording(each.file, sites[each.file]) for each in run.recordings]


def _title(run: Run) -> str:
    """The name of the one file, or of the folder that holds them all."""
    paths = [recording.path.absolute() for recording in run.recordings]
    return (Path(os.path.commonpath(paths)).name if paths else "") or "Recordings"


def _describe(motif: Motif, run: Run, frame: str) -> dict[str, Any]:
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
        "frame": frame,
        "syllables": _describe_syllables(motif, alphabet_of(motif, run)),
    }


def _describe_syllables(motif: Motif, alphabet: Alphabet) -> list[list[tuple[int, float]]] | None:
    """For each column of a phrase's logo, its syllables' ranks and their bits."""
    if not alphabet.motifs:
        return None
    return [
        [(rank, bits) for rank, bits in zip(alphabet.motifs, column, strict=True) if bits]
        for column in logo.information(motif.pwm).round(2).tolist()
    ]


@lru_cache(4096)
def _describe_framing(framing: Framing) -> dict[str, Any]:
    band = framing.band
    return {
        "band": [round(band.low, 1), round(band.high, 1), band.linear],
        "margin": _number(framing.margin),
        "surroundings": framing.surroundings,
        "speed": framing.speed,
        "ticks": [[round(position, 3), label] for position, label in band.ticks()],
    }


def _row(site: Site, files: Mapping[str, int]) -> list[float | None]:
    """Rows keep a large page small. A site's place on the map is in thousandths."""
    return [
        *(files[site.file], round(float(site.start), 4), round(float(site.end), 4)),
        *(_number(site.p_value, digits=2), _number(site.similarity, digits=3)),
        *(round(site.low_hz or 0), round(site.high_hz) if site.high_hz else None),
        *(round(1000 * float(share)) for share in site.position or ()),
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
    colours, order = logo.colours_of(alphabet), order_by_colour(alphabet.spectra)
    if ranks := alphabet.motifs:
        order = sorted((index for index in order if ranks[index]), key=ranks.__getitem__)
    across = (100 * band.position(alphabet.frequencies)).tolist()
    down = 4 + 92 * (alphabet.spectra.max() - alphabet.spectra) / max(np.ptp(alphabet.spectra), 1e-9)
    letters = [
        {
            "letter": alphabet.letters[index],
            "colour": css(colours[index]),
            "motif": ranks[index] if ranks else None,
            "peak": float(alphabet.frequencies[alphabet.spectra[index].argmax()]),
            "points": " ".join(f"{x:.1f},{y:.1f}" for x, y in zip(across, down[index].tolist(), strict=True)),
        }
        for index in order
    ]
    kinds = sorted({"copies" if motif.kind == "copy" else f"{motif.kind}s" for motif in motifs})
    return {"band": band, "letters": letters, "kinds": " and ".join(kinds)}
