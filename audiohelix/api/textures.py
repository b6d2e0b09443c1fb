"""`find_textures`: the characteristic textures of a piece."""

import json
import math
import os
from dataclasses import astuple
from numbers import Integral
from pathlib import Path
from typing import Literal

import numpy as np

from audiohelix.audio.decoding.reader import probe
from audiohelix.audio.problems import printable, warn_anew
from audiohelix.audio.source import Source
from audiohelix.common.errors import InputError
from audiohelix.common.output import claim_output
from audiohelix.common.progress import stage
from audiohelix.common.version import __version__
from audiohelix.report.textures import REPORT, SUMMARY, clip_of, write_texture_report
from audiohelix.tables.write import write_table
from audiohelix.textures.labelling import NO_TEXTURE, Labelling
from audiohelix.textures.results import Segment, Texture, TextureAnalysis
from audiohelix.textures.search import LEAST_MIN_DURATION, label_textures
from audiohelix.textures.spectra import read_spectra

__all__ = ["Segment", "Texture", "TextureAnalysis", "find_textures"]

_FORMAT_VERSION = 1
_MOST_TEXTURES = 30
_LONGEST_MINUTES = {"default": 12 * 60, "paper": 30}


def find_textures(
    audio: str | os.PathLike[str],
    output: str | os.PathLike[str],
    *,
    preset: Literal["default", "paper"] = "default",
    count: int | None = None,
    min_duration: float | None = None,
    channel: int | None = None,
) -> TextureAnalysis:
    """Find a piece's textures and where each is heard, and write a table, clips and a report to `output`.

    Args:
        audio: One file.
        output: A new or empty folder, or that of earlier results, which are replaced.
        preset: "paper" is the published method with its settings.
        count: How many textures there are. By default the number is found.
        min_duration: About the shortest segment, in seconds. By default 4.5, and more in a long piece.
        channel: Listen to this channel alone, counted from 1. By default all that hold sound are mixed.

    Raises:
        InputError: The audio, the output folder or a setting cannot be used.

    Example:
        >>> analysis = audiohelix.find_textures("song.ogg", "out", count=3)
        >>> [(segment.start, segment.texture) for segment in analysis.segments]
    """
    path, folder = Path(audio), Path(output)
    _check_settings(preset, count, min_duration)
    warn_anew()
    source = Source(path, channel)
    info = probe(source)
    if info.duration > 60 * _LONGEST_MINUTES[preset]:
        raise InputError(
            f"{printable(path)}: lasts {math.ceil(info.duration / 60):,} minutes, "
            f"and the limit of the {preset} preset is {_LONGEST_MINUTES[preset]}."
        )

    with claim_output(folder, inputs=[path]) as claimed:
        spectra = read_spectra(source)
        with stage("Finding textures"):
            if not spectra.audible().any():
                silence = np.array([0, spectra.duration]), np.array([NO_TEXTURE]), np.zeros(1)
                labelling = Labelling(*silence, note="No textures: the file is silent.")
            elif preset == "paper":
                from audiohelix.textures.published import label_eigentextures

                labelling = label_eigentextures(source, spectra.duration, count)
            else:
                labelling = label_textures(spectra, count, min_duration)

        textures = tuple(
            Texture(rank, labelling.segments(rank), labelling.typical(rank), folder / clip_of(rank))
            for rank in range(1, labelling.count + 1)
        )
        analysis = TextureAnalysis(
            file=printable(path.name),
            duration=spectra.duration,
            textures=textures,
            note=labelling.note,
            summary=folder / SUMMARY if textures else None,
            report=folder / REPORT,
        )
        settings = {
            "preset": preset,
            "count": count and int(count),
            "min_duration": min_duration and float(min_duration),
            **({"channel": int(channel)} if channel else {}),
        }
        _store(analysis, info.rate, settings, claimed.draft)
        write_texture_report(analysis, source, spectra, claimed.draft)
    return analysis


def _check_settings(preset: str, count: int | None, min_duration: float | None) -> None:
    if preset not in _LONGEST_MINUTES:
        raise InputError(f"There is no preset {preset!r}. Choose from {', '.join(_LONGEST_MINUTES)}.")
    if count is not None and not (isinstance(count, Integral) and 1 <= count <= _MOST_TEXTURES):
        raise InputError(f"The count must be a whole number from 1 to {_MOST_TEXTURES}, not {count}.")
    if min_duration is not None and preset == "paper":
        raise InputError(
            "The paper's method has no minimum duration. Leave it out, or use the default preset."
        )
    if min_duration is not None and not LEAST_MIN_DURATION <= min_duration < math.inf:
        raise InputError(
            f"The minimum duration must be {LEAST_MIN_DURATION:g} s or more, not {min_duration}."
        )


def _store(analysis: TextureAnalysis, rate: int, settings: object, folder: Path) -> None:
    write_table(folder / "segments.csv", ["start", "end", "texture"], map(astuple, analysis.segments))
    record = {
        "format_version": _FORMAT_VERSION,
        "audiohelix": __version__,
        "file": analysis.file,
        "rate": rate,
        "duration": round(analysis.duration, 3),
        "settings": settings,
        "note": analysis.note,
        "textures": [
            {
                "rank": texture.rank,
                "duration": round(texture.duration, 3),
                "typical": {"start": texture.typical.start, "end": texture.typical.end},
                "clip": clip_of(texture.rank),
            }
            for texture in analysis.textures
        ],
    }
    (folder / "textures.json").write_text(json.dumps(record, indent=2) + "\n", encoding="utf-8")
