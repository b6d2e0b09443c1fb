"""The taps of a query: from a recording, a list in a file, or numbers."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from audiohelix.audio.decoding.reader import stream_mono
from audiohelix.audio.metadata.headers import starts_like_audio
from audiohelix.audio.problems import printable, system_reason
from audiohelix.audio.source import Source
from audiohelix.common.errors import InputError
from audiohelix.tables.lists import read_numbers
from audiohelix.tapping import published_detection as published
from audiohelix.tapping.detection import RATE, detect_taps
from audiohelix.tapping.melodies import group_starts
from audiohelix.tapping.midi import has_midi_header

Detector = Literal["rise", "kurtosis", "complex", "hfc", "specdiff", "mkl"]
Unit = Literal["s", "ms"]

FEWEST_TAPS = 5
MOST_TAPS = 2000
MOST_SECONDS = 300
UNITS: dict[Unit, float] = {"s": 1, "ms": 0.001}
DETECTORS: dict[Detector, Callable[[np.ndarray], np.ndarray]] = {
    "rise": detect_taps,
    "kurtosis": published.kurtosis_taps,
    "complex": partial(published.spectral_taps, published.complex_domain, 0.35),
    "hfc": partial(published.spectral_taps, published.high_frequency_content, 0.35),
    "specdiff": partial(published.spectral_taps, published.spectral_difference, 0.5),
    "mkl": partial(published.spectral_taps, published.modified_kullback_leibler, 0.65),
}

# The usual interval of anyone's tapping lies within this, in seconds. It spans less than a factor of 1,000.
_PLAUSIBLE = (0.05, 5.0)
_LIST_SUFFIXES = (".onset", ".onsets", ".txt", ".csv", ".tsv", ".lab", ".json", ".xls", ".xlsx", ".ods")
_UNICODE_MARKS = (b"\xff\xfe", b"\xfe\xff")
_SILENT = 1e-5


def read_taps(path: Path, detector: Detector, unit: Unit | None, channel: int | None = None) -> np.ndarray:
    name = printable(path)
    if not _is_recording(path):
        return taps_from_numbers(read_numbers(path), unit, name)
    samples = _read_recording(Source(path, channel))
    if not len(samples) or np.ptp(samples) < _SILENT:
        raise InputError(f"{name} is silent.")
    return _counted(DETECTORS[detector](samples), name)


def taps_from_numbers(numbers: ArrayLike, unit: Unit | None, name: str) -> np.ndarray:
    try:
        times = np.asarray(numbers, float)
    except (TypeError, ValueError):
        raise InputError(f"{name} is neither a file's name nor a list of times.") from None
    if times.ndim != 1 or not (np.abs(times) < 1e15).all():
        raise InputError(f"{name} must be a flat list of finite times.")
    steps = np.diff(_counted(times, name))
    # A slip or a list written backwards is put in order. One that goes up and down holds no times.
    if min((steps < 0).sum(), (steps > 0).sum()) > max(1, len(steps) // 10):
        raise InputError(
            f"{name} is not in order. Give the time of each tap, not the intervals between them."
        )
    times = _counted(np.unique(times), name)
    seconds = times * UNITS[unit or _evident_unit(times, name)]
    return _counted(seconds[group_starts(seconds)], name)


def _evident_unit(times: np.ndarray, name: str) -> Unit:
    # Above the median, which a bouncing key that doubles every tap would pull down.
    usual = float(np.percentile(np.diff(times), 60, method="higher"))
    for unit, seconds in UNITS.items():
        if _PLAUSIBLE[0] <= usual * seconds <= _PLAUSIBLE[1]:
            return unit
    raise InputError(
        f"{name} has taps about {usual:g} apart, which is odd in seconds and in milliseconds. "
        "State the unit: s or ms."
    )


def _counted(taps: np.ndarray, name: str) -> np.ndarray:
    if len(taps) < FEWEST_TAPS:
        found = {0: "no taps", 1: "only 1 tap"}.get(len(taps), f"only {len(taps)} taps")
        raise InputError(f"{name} has {found}. At least {FEWEST_TAPS} are needed, and 20 or more work best.")
    if len(taps) > MOST_TAPS:
        raise InputError(f"{name} has {len(taps):,} taps, and the limit is {MOST_TAPS:,}.")
    return taps


def _is_recording(path: Path) -> bool:
    try:
        if not path.is_file():  # A pipe can be read only once, and only as a list.
            return False
        with path.open("rb") as file:
            opening = file.read(1024)
        if starts_like_audio(path):
            return True
    except OSError as error:
        raise InputError(f"{printable(path)}: {system_reason(error)}") from None
    if has_midi_header(opening):
        raise InputError(f"{printable(path)} is a MIDI file. A query is a recording or a list of times.")
    if path.suffix.lower() in _LIST_SUFFIXES or opening.startswith(_UNICODE_MARKS):
        return False
    return b"\0" in opening


def _read_recording(source: Source) -> np.ndarray:
    blocks, length = [np.zeros(0, np.float32)], 0
    for block in stream_mono(source, RATE):
        blocks.append(block)
        length += len(block)
        if length > MOST_SECONDS * RATE:
            raise InputError(
                f"{printable(source)} is longer than {MOST_SECONDS // 60} minutes, the limit for a query."
            )
    return np.concatenate(blocks)
