"""`tap`: find a melody among MIDI files from its tapped rhythm."""

import os
from collections.abc import Collection as Choices
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from numbers import Integral
from pathlib import Path
from typing import Literal

import numpy as np

from audiohelix.audio.finding.files import SkippedFile
from audiohelix.audio.problems import printable
from audiohelix.audio.source import check_channel
from audiohelix.common.errors import InputError
from audiohelix.common.progress import stage
from audiohelix.tapping.folders import read_melodies
from audiohelix.tapping.keys import record_taps
from audiohelix.tapping.melodies import Collection, Melody, Part
from audiohelix.tapping.published import RatioAligner
from audiohelix.tapping.queries import DETECTORS, UNITS, Detector, Unit, read_taps, taps_from_numbers
from audiohelix.tapping.store import load_index, refuse_foreign_file, save_index
from audiohelix.tapping.titles import check_encoding
from audiohelix.tapping.tracking import TempoTracker

__all__ = ["TapIndex", "TapMatch", "TapResult", "build_tap_index", "load_tap_index", "record_taps"]

PathLike = str | os.PathLike[str]
Query = PathLike | Sequence[float] | np.ndarray
Preset = Literal["default", "paper"]

_MATCHERS: dict[Preset, type[TempoTracker | RatioAligner]] = {"default": TempoTracker, "paper": RatioAligner}
_USUAL_DETECTORS: dict[Preset, Detector] = {"default": "rise", "paper": "kurtosis"}


@dataclass(frozen=True)
class TapMatch:
    """A melody that fits a query, and where."""

    melody: str
    """The MIDI file's path, relative to the indexed folder, with `/`."""
    title: str
    score: float
    """From 0 to 1, where 1 is exact."""
    part: str
    """The track that fits."""
    start: float
    """The onset of the first note that fits, in seconds of the MIDI file."""
    end: float
    """That of the last."""
    first_note: int
    """Counted from 1 within the part. A chord is one note."""
    last_note: int


@dataclass(frozen=True)
class TapResult:
    """The answer to one query."""

    query: str | None
    """The file's path as it was given, or None for a list of times."""
    matches: tuple[TapMatch, ...] = ()
    """Best first."""
    taps: tuple[float, ...] = ()
    """The taps that were searched for, in seconds."""
    error: str | None = None
    """Why `query_many` could not use this query."""


class TapIndex:
    """The rhythms of a folder of MIDI files. Get one from `build_tap_index` or `load_tap_index`."""

    def __init__(self, melodies: Sequence[Melody], skipped: Sequence[SkippedFile]) -> None:
        self.melodies = tuple(melody.file for melody in melodies)
        """The paths of the MIDI files, relative to their folder."""
        self.skipped = tuple(skipped)
        """The files that gave no melody, each with `file` and `reason`."""
        self._collection = Collection(melodies)
        self._matchers: dict[Preset, TempoTracker | RatioAligner] = {}

    def __len__(self) -> int:
        return len(self.melodies)

    def __repr__(self) -> str:
        return f"<TapIndex of {len(self):,} melodies>"

    def query(
        self,
        query: Query,
        *,
        top: int = 10,
        preset: Preset = "default",
        detector: Detector | None = None,
        unit: Unit | None = None,
        channel: int | None = None,
    ) -> TapResult:
        """Find the melodies whose rhythm is most like `query`.

        Args:
            query: A recording, a text file of tap times, or the times themselves.
            top: How many melodies to return.
            preset: "paper" is the published method.
            detector: How taps are found in a recording. "rise" by default, and "kurtosis" for the paper.
            unit: That of listed times, "s" or "ms". By default their spacing tells.
            channel: Listen to this channel of a recording alone, counted from 1.

        Raises:
            InputError: The query is unreadable, silent or too short, or a setting cannot be used.

        Example:
            >>> best = index.query([0, 0.4, 0.5, 1.0, 1.5, 2.0, 3.0, 3.4, 3.5, 4.0]).matches[0]
            >>> best.title, best.score
        """
        _check_settings(top, preset, detector, unit)
        check_channel(channel)
        if isinstance(query, str | os.PathLike):
            taps = read_taps(Path(query), detector or _USUAL_DETECTORS[preset], unit, channel)
        else:
            taps = taps_from_numbers(query, unit, "The query")
        if preset not in self._matchers:
            self._matchers[preset] = _MATCHERS[preset](self._collection)
        matcher = self._matchers[preset]
        scores = matcher.score(taps)
        matches = [
            _match(melody, self._collection.parts[part], scores[part], *matcher.locate(taps, part))
            for melody, part in self._collection.best_parts(scores, top)
        ]
        return TapResult(_name(query), tuple(matches), tuple(taps.round(4).tolist()))

    def query_many(
        self,
        queries: Iterable[Query],
        *,
        top: int = 10,
        preset: Preset = "default",
        detector: Detector | None = None,
        unit: Unit | None = None,
        channel: int | None = None,
    ) -> list[TapResult]:
        """`query` for each, in order. One that cannot be used gets an `error` and no matches.

        Example:
            >>> for result in index.query_many(["one.wav", "two.txt"], top=1):
            ...     print(result.query, result.error or result.matches[0].title)
        """
        _check_settings(top, preset, detector, unit)
        check_channel(channel)
        queries = [queries] if isinstance(queries, str | os.PathLike) else list(queries)
        results = []
        with stage("Searching", len(queries)) as advance:
            for query in queries:
                try:
                    results.append(
                        self.query(
                            query, top=top, preset=preset, detector=detector, unit=unit, channel=channel
                        )
                    )
                except InputError as error:
                    results.append(TapResult(_name(query), error=str(error)))
                advance()
        return results


def build_tap_index(midi: PathLike, output: PathLike, *, encoding: str | None = None) -> TapIndex:
    """Index the MIDI files under the folder `midi`, and write the index to the file `output`.

    An earlier index there is replaced, and any other file is refused. Broken MIDI files are skipped.
    `encoding` is that of titles which are not UTF-8, such as "gbk". By default it is guessed for each.

    Raises:
        InputError: There is no usable melody, or `output` cannot be used.

    Example:
        >>> index = audiohelix.build_tap_index("midi", "tunes.index")
        >>> len(index), [file.reason for file in index.skipped]
    """
    if encoding is not None:
        check_encoding(encoding)
    refuse_foreign_file(Path(output))
    melodies, skipped = read_melodies(Path(midi), encoding)
    save_index(Path(output), melodies, skipped)
    return TapIndex(melodies, skipped)


def load_tap_index(path: PathLike) -> TapIndex:
    """Open an index that `build_tap_index` wrote. The MIDI files are not needed.

    Raises:
        InputError: The file is no index, is damaged, or has a newer format.

    Example:
        >>> audiohelix.load_tap_index("tunes.index").query("taps.wav").matches[0].title
    """
    return TapIndex(*load_index(Path(path)))


def _match(melody: Melody, part: Part, score: float, first: int, last: int) -> TapMatch:
    start, end = (round(float(part.onsets[note]), 3) for note in (first, last))
    return TapMatch(
        melody.file, melody.title, round(float(score), 4), part.name, start, end, first + 1, last + 1
    )


def _name(query: Query) -> str | None:
    return printable(os.fspath(query)) if isinstance(query, str | os.PathLike) else None


def _check_settings(top: int, preset: Preset, detector: Detector | None, unit: Unit | None) -> None:
    if not isinstance(top, Integral) or top < 1:
        raise InputError(f"top must be a whole number from 1, not {top!r}.")
    _check_choice("preset", preset, _MATCHERS)
    if detector is not None:
        _check_choice("detector", detector, DETECTORS)
    if unit is not None:
        _check_choice("unit", unit, UNITS)


def _check_choice(setting: str, value: str, choices: Choices[str]) -> None:
    if value not in choices:
        raise InputError(f"{setting} must be one of {', '.join(choices)}, not {value!r}.")
