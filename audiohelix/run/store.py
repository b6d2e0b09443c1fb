"""A run on disk. docs/formats.md describes each file."""

import json
import os
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from audiohelix.audio.features.spectrogram import Analysis
from audiohelix.audio.finding.files import SkippedFile
from audiohelix.audio.metadata.gaps import Gap
from audiohelix.common.errors import InputError
from audiohelix.common.output import settle_output
from audiohelix.run.model import Model, Pattern, Reading
from audiohelix.run.results import (
    SITE_COLUMNS,
    Alphabet,
    Kind,
    Motif,
    Recording,
    Run,
    Site,
    logo_name,
    site_rows,
)
from audiohelix.run.sounds import SOUND_COLUMNS, as_arrays, from_arrays, sound_rows
from audiohelix.sequencing.dictionary import Coding, Dictionary
from audiohelix.suite.markov import BACKGROUND, letter_frequencies
from audiohelix.suite.motif_format import MotifRecord, motif_file
from audiohelix.tables.write import spreadsheet_safe, spreadsheet_text, write_table

FORMAT_VERSION = 3
RUN, SITES, DICTIONARY, MOTIFS, MOTIF_ARRAYS = (
    "run.json",
    "sites.csv",
    "dictionary.npz",
    "motifs.meme",
    "motifs.npz",
)
SOUNDS, SOUND_ARRAYS, LETTER_KEY = "sounds.csv", "sounds.npz", "letters.csv"

_MOTIF_FIELDS = ("rank", "duration", "pwm_start", "pwm_duration", "e_value", "significance", "chunk")
_SITE_FIELDS = (
    "file",
    "start",
    "end",
    "p_value",
    "similarity",
    "low_hz",
    "high_hz",
    "time",
    "position",
    "letters",
    "letter_starts",
)
_PATTERN_FIELDS = (
    "site_count",
    "length",
    "pwm_offset",
    "min_similarity",
    "max_p_value",
    "stretch",
    "reading",
)
_LEARNED = "learned_"
_DAMAGE = (ValueError, KeyError, TypeError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error)


def save_run(run: Run, model: Model, folder: Path, with_sounds: bool = False) -> None:
    """A method that cuts out no sounds gets no table of them, rather than an empty one."""
    patterns = model.patterns
    record = {
        "format_version": FORMAT_VERSION,
        "command": run.command,
        "settings": run.settings,
        "parameters": run.parameters,
        "versions": run.versions,
        **_reading_record(model.readings[0]),
        "readings": [each.folder for each in model.readings[1:]],
        **{each.folder: _reading_record(each) for each in model.readings[1:]},
        "recordings": [asdict(recording) | {"path": str(recording.path)} for recording in run.recordings],
        "skipped": [asdict(skipped) for skipped in run.skipped],
        "sounds": len(run.sounds),
        "motifs": [
            _motif_record(motif, pattern) for motif, pattern in zip(run.motifs, patterns, strict=True)
        ],
    }
    (folder / RUN).write_text(json.dumps(record, indent=1, allow_nan=False, default=_plain) + "\n", "ascii")
    write_table(folder / SITES, SITE_COLUMNS, safe_rows(run))
    if with_sounds:
        write_table(folder / SOUNDS, SOUND_COLUMNS, sound_rows(run.sounds))
        _save_arrays(folder / SOUND_ARRAYS, as_arrays(run.sounds, run.recordings))

    for each in model.readings:
        legend = {"spectra": each.alphabet.spectra, "frequencies": each.alphabet.frequencies}
        learned = {_LEARNED + name: x for name, x in each.learned.items() if isinstance(x, np.ndarray)}
        _save_arrays(folder / each.folder / DICTIONARY, each.dictionary.arrays() | legend | learned)
        if each.alphabet.motifs:
            key = [row for row in zip(each.alphabet.letters, each.alphabet.motifs, strict=True) if row[1]]
            write_table(folder / each.folder / LETTER_KEY, ("letter", "motif"), key)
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
    frequencies = list(letter_frequencies(model.readings[0].background).values())
    (folder / MOTIFS).write_bytes(motif_file(records, run.alphabet.letters, frequencies))


def safe_rows(run: Run) -> Iterator[tuple[Any, ...]]:
    """The rows of `sites.csv`, in which a spreadsheet takes no name for a formula."""
    for motif, file, *figures, name, time in site_rows(run):
        yield motif, spreadsheet_safe(file), *figures, spreadsheet_text(name), time


def load_run(folder: str | os.PathLike[str]) -> Run:
    """Open the folder that `discover`, `events` or `scan` wrote. This needs neither MEME nor the audio."""
    folder = Path(folder)
    with _opened(folder, backgrounds=False) as (record, readings, arrays):
        recordings = tuple(map(_recording, record["recordings"]))
        by_file = {recording.file: recording for recording in recordings}
        motifs = tuple(
            Motif(
                **{name: motif[name] for name in _MOTIF_FIELDS},
                pwm=arrays[f"pwm_{motif['rank']}"],
                sites=tuple(_site(site, by_file[site["file"]]) for site in motif["sites"]),
                logo=folder / logo_name(motif["rank"]),
                kind=_kind(motif, record),
                name=motif.get("name", ""),
                parts=tuple(motif.get("parts", ())),
                alphabet=readings[number].alphabet if (number := motif["matching"].get("reading")) else None,
            )
            for motif in record["motifs"]
        )
        return Run(
            folder=folder,
            command=record["command"],
            motifs=motifs,
            recordings=recordings,
            skipped=tuple(SkippedFile(**skipped) for skipped in record["skipped"]),
            alphabet=readings[0].alphabet,
            settings=record["settings"],
            versions=record["versions"],
            hearings=Model(readings, []).hearings(),
            parameters=record.get("parameters", {}),
            sounds=from_arrays(arrays, recordings) if record.get("sounds") else (),
        )


def load_model(folder: Path) -> Model:
    with _opened(folder, backgrounds=True) as (record, readings, arrays):
        patterns = [
            Pattern(
                **motif["matching"],
                **{name: motif[name] for name in ("e_value", "chunk", "significance")},
                pwm=arrays[f"pwm_{motif['rank']}"],
                template=arrays.get(f"template_{motif['rank']}"),
                hits=np.zeros(0),
                kind=_kind(motif, record),
            )
            for motif in record["motifs"]
        ]
        return Model(readings, patterns)


def _kind(motif: dict[str, Any], record: dict[str, Any]) -> Kind:
    """Format 1 names none, and only `events` found takes then."""
    return motif.get("kind", "take" if record["features"] == "rise" else "copy")


def _reading_record(reading: Reading) -> dict[str, Any]:
    return {
        "analysis": asdict(reading.analysis),
        "features": reading.features,
        "coding": asdict(reading.dictionary.coding),
        "letters": reading.alphabet.letters,
        "letter_motifs": reading.alphabet.motifs,
        "learned": {name: x for name, x in reading.learned.items() if not isinstance(x, np.ndarray)},
    }


def _stored_reading(name: str, record: dict[str, Any], arrays: dict[str, Any], background: bytes) -> Reading:
    motifs = tuple(record.get("letter_motifs", ()))
    alphabet = Alphabet(record["letters"], arrays.pop("spectra"), arrays.pop("frequencies"), motifs)
    learned = {
        key.removeprefix(_LEARNED): arrays.pop(key) for key in list(arrays) if key.startswith(_LEARNED)
    }
    learned |= record.get("learned", {})
    dictionary = Dictionary(Coding(**record["coding"]), **arrays)
    return Reading(
        name, Analysis(**record["analysis"]), record["features"], dictionary, background, alphabet, learned
    )


def _recording(record: dict[str, Any]) -> Recording:
    gaps = tuple(Gap(*gap) for gap in record.get("gaps", ()))
    fields: dict[str, Any] = record | {"path": Path(record["path"]), "gaps": gaps}
    return Recording(**fields)


def _site(record: dict[str, Any], recording: Recording) -> Site:
    if record.get("position"):
        record["position"] = tuple(record["position"])
    record["letter_starts"] = tuple(record.get("letter_starts", ()))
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
def _opened(
    folder: Path, backgrounds: bool
) -> Iterator[tuple[dict[str, Any], list[Reading], dict[str, Any]]]:
    """The record, the readings and the motifs' arrays. What they lack becomes an `InputError`."""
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
        names = record.get("readings", ["takes"] if "takes" in record else [])  # Format 2 has no list.
        if not all(re.fullmatch(r"[a-z0-9-]+", name) for name in names):
            raise ValueError("a reading's name is not that of a folder in the run")
        parts = {"": record} | {name: record[name] for name in names}
        readings = []
        for name, part in parts.items():
            dictionary = _load_arrays(reading := folder / name / DICTIONARY)
            background = (folder / name / BACKGROUND).read_bytes() if backgrounds else b""
            reading = folder / RUN
            readings.append(_stored_reading(name, part, dictionary, background))
        arrays = _load_arrays(reading := folder / MOTIF_ARRAYS)
        if record.get("sounds") and not backgrounds:
            arrays |= _load_arrays(reading := folder / SOUND_ARRAYS)
        reading = folder / RUN
        yield record, readings, arrays
    except OSError as error:
        raise InputError(f"{error.filename or reading}: {error.strerror}.") from None
    except _DAMAGE as error:
        raise InputError(f"{reading}: damaged or cut off ({type(error).__name__}: {error}).") from None
