"""Reading: decode each file once, and keep its spectra for each analysis in the feature cache."""

import logging
import os
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain, groupby
from typing import NamedTuple

from audiohelix.audio.cache import pieces
from audiohelix.audio.cache.feature_cache import (
    Spectra,
    entry_path,
    features_folder,
    store_spectra,
    stored_spectra,
)
from audiohelix.audio.cache.limit import claim
from audiohelix.audio.cache.pieces import Heard, Piece
from audiohelix.audio.decoding.reader import expansion_of, probe
from audiohelix.audio.features.spectrogram import SILENCE_DB, Analysis
from audiohelix.audio.finding.files import AudioFile, SkippedFile
from audiohelix.audio.problems import UnreadableAudio, system_reason, warn_once
from audiohelix.common.errors import InputError
from audiohelix.common.parallel import batches, map_on_cores
from audiohelix.common.shared import SharedFile
from audiohelix.run.results import Recording
from audiohelix.runners.base import Runner

MOST_FRAMES = 200_000_000
"""Of the coarsest analysis, whose letters the command holds in memory."""

_FEWEST_BYTES_A_SECOND = 50  # A damaged header may state any length.
_BYTES_A_TASK = 1 << 20
_BYTES_TO_OPEN = 1 << 14

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Audio:
    source: str
    """The folder or file that messages name."""
    recordings: tuple[Recording, ...]
    skipped: tuple[SkippedFile, ...]
    spectra: Mapping[Analysis, tuple[Spectra, ...]]
    """One for each recording. It has no frames where only another analysis hears anything."""


class _Order(NamedTuple):
    file: int
    piece: Piece
    analyses: tuple[Analysis, ...]


def read_spectra(
    files: Sequence[AudioFile],
    skipped: Sequence[SkippedFile],
    analyses: Sequence[Analysis],
    runner: Runner,
    only: Mapping[Analysis, Collection[AudioFile]] | None = None,
) -> Audio:
    """Files that do not decode join `skipped`, and so do silent ones. It is an error if none decodes.

    An analysis that is in `only` is of those files alone.
    """
    analyses, only = list(dict.fromkeys(analyses)), only or {}
    wanted = [tuple(each for each in analyses if each not in only or file in only[each]) for file in files]
    for own in dict.fromkeys(wanted):
        alike = [file for file, theirs in zip(files, wanted, strict=True) if theirs == own]
        _check_size(alike, max(each.hop_seconds for each in own))
    paths = [entry_path(file, each) for file, own in zip(files, wanted, strict=True) for each in own]
    runner.hold(claim(features_folder(), paths))
    faults = _fill_cache(files, wanted, runner)
    outcomes = [faults.get(at) or _cached(file, wanted[at], analyses) for at, file in enumerate(files)]
    if all(isinstance(outcome, str) for outcome in outcomes):
        others = f" None of the other {len(files) - 1} files can be used either." if files[1:] else ""
        raise InputError(f"{files[0].path}: {outcomes[0]}.{others}")

    recordings, spectra, unused = [], [], list(skipped)
    for file, outcome in zip(files, outcomes, strict=True):
        for notice in () if isinstance(outcome, str) else outcome[0].notices:
            warn_once(file.path, notice)
        if isinstance(outcome, str) or not any(each.frame_count for each in outcome):
            unused.append(SkippedFile(file.name, outcome if isinstance(outcome, str) else "is silent"))
            log.warning("Skipped %s: %s.", file.name, unused[-1].reason)
        else:
            recordings.append(_recording(file, next(each for each in outcome if each.frame_count)))
            spectra.append(outcome)
    by_analysis = {analysis: tuple(each[at] for each in spectra) for at, analysis in enumerate(analyses)}
    source = os.path.commonpath([file.path for file in files])
    return Audio(source, tuple(recordings), tuple(unused), by_analysis)


def _recording(file: AudioFile, spectra: Spectra) -> Recording:
    return Recording(
        file.name,
        file.path,
        spectra.duration,
        spectra.native_rate,
        file.timing.began,
        file.channel,
        expansion_of(file.path),
        file.timing.gaps,
    )


def _cached(file: AudioFile, own: Sequence[Analysis], analyses: Sequence[Analysis]) -> list[Spectra] | str:
    found = {}
    for analysis in own:
        spectra = stored_spectra(entry_path(file, analysis), analysis)
        if spectra is None:
            raise InputError(f"{features_folder()} was emptied while the command ran. Run it again.")
        found[analysis] = replace(spectra, frame_count=0) if spectra.peak < SILENCE_DB + 1 else spectra
    first, low = found[own[0]], min(each.low for each in own)
    if first.native_rate / 2 <= low:
        return f"is sampled at {first.native_rate:,} Hz, and holds nothing above {low:,.0f} Hz"
    return [found.get(each) or replace(first, bands=each.bands, frame_count=0) for each in analyses]


def _fill_cache(
    files: Sequence[AudioFile], wanted: Sequence[Sequence[Analysis]], runner: Runner
) -> dict[int, str]:
    """Gives the reason for each file that cannot be read. The cache is what a killed run resumes from."""
    faults, whole = {}, []
    for number, (file, analyses) in enumerate(zip(files, wanted, strict=True)):
        if missing := tuple(each for each in analyses if not stored_spectra(entry_path(file, each), each)):
            try:
                whole.append(_Order(number, Piece(SharedFile.of(file.path), file.channel), missing))
            except OSError as error:
                faults[number] = system_reason(error)

    orders = _in_pieces(whole)
    tasks = batches(orders, lambda order: order.piece.file.stamp[0] + _BYTES_TO_OPEN, _BYTES_A_TASK)
    outcomes = chain.from_iterable(runner.stream(_hear, tasks, "Reading audio", keep=False))
    by_file = groupby(zip(orders, outcomes, strict=True), lambda pair: (pair[0].file, pair[0].analyses))
    for (number, missing), pairs in by_file:
        paths = [entry_path(files[number], each) for each in missing]
        try:
            store_spectra(paths, _readable(files[number], (outcome for _, outcome in pairs)))
        except UnreadableAudio as error:
            faults[number] = error.reason
    return faults


def _in_pieces(whole: Sequence[_Order]) -> list[_Order]:
    long = [order.piece for order in whole if order.piece.file.stamp[0] > pieces.SHORT_BYTES]
    cut = dict(zip(long, map_on_cores(pieces.cut, long, "Measuring audio"), strict=True))
    return [order._replace(piece=piece) for order in whole for piece in cut.get(order.piece, [order.piece])]


def _hear(orders: Sequence[_Order]) -> list[Heard | str]:
    return [pieces.hear(order.piece, order.analyses) for order in orders]


def _readable(file: AudioFile, outcomes: Iterable[Heard | str]) -> Iterator[Heard]:
    for outcome in outcomes:
        if isinstance(outcome, str):
            raise UnreadableAudio(file.path, outcome)
        yield outcome


def _check_size(files: Sequence[AudioFile], hop_seconds: float) -> None:
    def most_seconds(file: AudioFile) -> float:
        try:
            return file.path.stat().st_size / _FEWEST_BYTES_A_SECOND
        except OSError:
            return 0

    def stated_seconds(file: AudioFile) -> float:
        try:
            return min(probe(file.path).duration, most_seconds(file))
        except (UnreadableAudio, OSError):
            return 0

    most = MOST_FRAMES * hop_seconds / 3600
    if sum(map(most_seconds, files)) / 3600 <= most:
        return
    hours = sum(map_on_cores(stated_seconds, files, "Measuring audio")) / 3600
    if hours > most:
        raise InputError(
            f"{os.path.commonpath([file.path for file in files])}: {hours:,.1f} hours of audio, and at "
            f"{1000 * hop_seconds:.2g} ms a frame the limit is {most:,.1f}. Search a part at a time."
        )
