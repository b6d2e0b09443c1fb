"""A run on disk. docs/formats.md describes each file."""

import json
import os
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from audiohelix.audio.features import Analysis
from audiohelix.audio.files import SkippedFile
from audiohelix.common.errors import InputError
from audiohelix.common.output import settle_output
from audiohelix.run.model import Model, Pattern
from audiohelix.run.results import (
    SITE_COLUMNS,
    Alphabet,
    Motif,
    Recording,
    Run,
    Site,
    logo_name,
    site_rows,
)
from audiohelix.sequencing.dictionary import Coding, Dictionary
from audiohelix.suite.markov import BACKGROUND, letter_frequencies
from audiohelix.suite.motif_format import MotifRecord, motif_file
from audiohelix.tables.write import spreadsheet_safe, write_table

FORMAT_VERSION = 2
RUN, SITES, DICTIONARY, MOTIFS, MOTIF_ARRAYS = (
    "run.json",
    "sites.csv",
    "dictionary.npz",
    "motifs.meme",
    "motifs.npz",
)

_MOTIF_FIELDS = ("rank", "duration", "pwm_start", "pwm_duration", "e_value", "significance", "chunk")
_SITE_FIELDS = ("file", "start", "end", "p_value", "similarity", "low_hz", "high_hz", "time", "position")
_PATTERN_FIELDS = ("site_count", "length", "pwm_offset", "min_similarity", "max_p_value")
_DAMAGE = (ValueError, KeyError, TypeError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error)


def save_run(run: Run, model: Model, folder: Path) -> None:
    patterns = model.patterns
    record = {
        "format_version": FORMAT_VERSION,
        "command": run.command,
        "settings": run.settings,
        "versions": run.versions,
        "analysis": asdict(model.analysis),
        "features": model.features,
        "coding": asdict(model.dictionary.coding),
        "letters": run.alphabet.letters,
        "recordings": [asdict(recording) | {"path": str(recording.path)} for recording in run.recordings],
        "skipped": [asdict(skipped) for skipped in run.skipped],
        "motifs": [
            _motif_record(motif, pattern) for motif, pattern in zip(run.motifs, patterns, strict=True)
        ],
    }
    (folder / RUN).write_text(json.dumps(record, indent=1, allow_nan=False, default=_plain) + "\n", "ascii")
    write_table(
        folder / SITES, SITE_COLUMNS, ((m, spreadsheet_safe(f), *rest) for m, f, *rest in site_rows(run))
    )

    legend = {"spectra": run.alphabet.spectra, "frequencies": run.alphabet.frequencies}
    _save_arrays(folder / DICTIONARY, model.dictionary.arrays() | legend)
    arrays = {f"pwm_{rank}": pattern.pwm for rank, pattern in enumerate(patterns, 1)}
    arrays |= {
        f"template_{rank}": each.template
        for rank, each in enumerate(patterns, 1)
        if each.template is not None
    }
    _save_arrays(folder / MOTIF_ARRAYS, arrays)
    records = [
        MotifRecord(str(rank), each.pwm, each.site_count, each.e_value)
        for rank, each in enumerate(patterns, 1)
    ]
    frequencies = list(letter_frequencies(model.background).values())
    (folder / MOTIFS).write_bytes(motif_file(records, run.alphabet.letters, frequencies))


def load_run(folder: str | os.PathLike[str]) -> Run:
    """Open the folder that `discover`, `events` or `scan` wrote. This needs neither MEME nor the audio."""
    folder = Path(folder)
    with _reading(folder) as (record, dictionary, arrays):
        recordings = tuple(
            Recording(**(each | {"path": Path(each["path"])})) for each in record["recordings"]
        )
        by_file = {recording.file: recording for recording in recordings}
        motifs = tuple(
            Motif(
                **{name: motif[name] for name in _MOTIF_FIELDS},
                pwm=arrays[f"pwm_{motif['rank']}"],
                sites=tuple(_site(site, by_file[site["file"]]) for site in motif["sites"]),
                logo=folder / logo_name(motif["rank"]),
                # Format 1 names no kind, and only `events` found takes then.
                kind=motif.get("kind", "take" if record["features"] == "rise" else "copy"),
                name=motif.get("name", ""),
                parts=tuple(motif.get("parts", ())),
            )
            for motif in record["motifs"]
        )
        return Run(
            folder=folder,
            command=record["command"],
            motifs=motifs,
            recordings=recordings,
            skipped=tuple(SkippedFile(**skipped) for skipped in record["skipped"]),
            alphabet=Alphabet(record["letters"], dictionary["spectra"], dictionary["frequencies"]),
            settings=record["settings"],
            versions=record["versions"],
        )


def load_model(folder: Path) -> Model:
    with _reading(folder) as (record, dictionary, arrays):
        patterns = [
            Pattern(
                **motif["matching"],
                **{name: motif[name] for name in ("e_value", "chunk", "significance")},
                pwm=arrays[f"pwm_{motif['rank']}"],
                template=arrays.get(f"template_{motif['rank']}"),
                hits=np.zeros(0),
            )
            for motif in record["motifs"]
        ]
        del dictionary["spectra"], dictionary["frequencies"]
        return Model(
            Analysis(**record["analysis"]),
            record["features"],
            Dictionary(Coding(**record["coding"]), **dictionary),
            (folder / BACKGROUND).read_bytes(),
            patterns,
        )


def _site(record: dict[str, Any], recording: Recording) -> Site:
    if record.get("position"):
        record["position"] = tuple(record["position"])
    return Site(**record, path=recording.path, channel=recording.channel)


def _motif_record(motif: Motif, pattern: Pattern) -> dict[str, Any]:
    return {
        **{name: getattr(motif, name) for name in _MOTIF_FIELDS},
        "kind": motif.kind,
        "name": motif.name,
        "parts": motif.parts,
        "matching": {name: getattr(pattern, name) for name in _PATTERN_FIELDS},
        "sites": [{name: getattr(site, name) for name in _SITE_FIELDS} for site in motif.sites],
    }


def _plain(number: np.generic) -> object:
    """Settings often come from NumPy."""
    return number.item()


def _save_arrays(path: Path, arrays: dict[str, Any]) -> None:
    np.savez_compressed(path, **arrays)


def _load_arrays(path: Path) -> dict[str, Any]:
    with path.open("rb") as file, np.load(file, allow_pickle=False) as arrays:
        return dict(arrays)


@contextmanager
def _reading(folder: Path) -> Iterator[tuple[dict[str, Any], dict[str, Any], dict[str, Any]]]:
    """The record, the dictionary's arrays and the motifs' arrays. What they lack becomes an `InputError`."""
    settle_output(folder)
    if not (folder / RUN).is_file():
        raise InputError(f"{folder}: not a run, as it has no {RUN}. Give the folder that `discover` wrote.")
    reading = folder / RUN
    try:
        record = json.loads(reading.read_bytes())
        if record["format_version"] > FORMAT_VERSION:
            raise InputError(
                f"{reading}: written by a newer AudioHelix (format {record['format_version']}; "
                f"this one reads up to {FORMAT_VERSION}). Upgrade to open it."
            )
        dictionary = _load_arrays(reading := folder / DICTIONARY)
        arrays = _load_arrays(reading := folder / MOTIF_ARRAYS)
        reading = folder / RUN
        yield record, dictionary, arrays
    except OSError as error:
        raise InputError(f"{error.filename or reading}: {error.strerror}.") from None
    except _DAMAGE as error:
        raise InputError(f"{reading}: damaged or cut off ({type(error).__name__}: {error}).") from None
