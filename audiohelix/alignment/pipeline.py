"""From files to an alignment: check them, read them, match every pair, and set the clocks."""

import itertools
import logging
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Literal, TypeVar

from audiohelix.alignment import bernoulli, matching, sampler
from audiohelix.alignment.clocks import OTHER_SPEED, arrange
from audiohelix.alignment.results import AlignedFile, Alignment, Link, Pair
from audiohelix.alignment.traces import read_trace
from audiohelix.audio.decoding.reader import probe
from audiohelix.audio.problems import printable, warn_anew
from audiohelix.audio.source import Source
from audiohelix.common.errors import InputError
from audiohelix.common.parallel import map_on_cores

Preset = Literal["default", "paper"]
Features = TypeVar("Features")

MOST_FILES = 500
LONGEST_HOURS = 24
MOST_HOURS = 200
SHORTEST = 0.25
_MOST_CUTS_NAMED = 5

_log = logging.getLogger(__name__)


def align_files(paths: Sequence[Path], preset: Preset, seed: int, channel: int | None = None) -> Alignment:
    if preset not in ("default", "paper"):
        raise InputError(f"The preset must be 'default' or 'paper', not {preset!r}.")
    if not isinstance(seed, int) or seed < 0:
        raise InputError(f"The seed must be a whole number from 0, not {seed!r}.")
    warn_anew()
    durations = _checked_durations(paths)
    sources = _sources(paths, channel)
    if preset == "paper":
        bits = map_on_cores(bernoulli.read_bits, sources, "Reading audio")
        sounding = [bool(sequence.any()) for sequence in bits]
        links = _match_pairs(partial(sampler.match, seed=seed), bits, _usable(paths, durations, sounding))
    else:
        traces = map_on_cores(read_trace, sources, "Reading audio")
        durations = [trace.duration for trace in traces]
        sounding = [bool(trace.waveform.any()) for trace in traces]
        links = _match_pairs(matching.match, traces, _usable(paths, durations, sounding))

    names = [printable(path) for path in paths]
    alignment, overruled = arrange(names, durations, links)
    for (first, second), link in links.items():
        if (first, second) in overruled:
            doubt = "match at an offset that surer matches rule out, so it is not used"
            _log.warning("%s and %s %s.", names[first], names[second], doubt)
        elif link.doubt and _matters(link, alignment, (first, second)):
            _log.warning("%s and %s %s.", names[first], names[second], link.doubt)
    for file in alignment.files:
        _warn_of_edits(file)
    return alignment


def _warn_of_edits(file: AlignedFile) -> None:
    """One offset does not line such a file up, which a script that reads only `offset` would not see."""
    if len(file.pieces) > 1:
        times = ", ".join(f"{piece.end:.2f}" for piece in file.pieces[:-1][:_MOST_CUTS_NAMED])
        more = len(file.pieces) - 1 - _MOST_CUTS_NAMED
        _log.warning(
            "%s seems to have been paused or cut at %s s%s, so each of its %d pieces has its own offset.",
            file.file,
            times,
            f" and {more} more" if more > 0 else "",
            len(file.pieces),
        )
    if abs(file.speed - 1) > OTHER_SPEED:
        percent = 100 * (1 / file.speed - 1)
        _log.warning(
            "%s plays at another speed than its group: %.2f%% %s.",
            file.file,
            abs(percent),
            "faster" if percent > 0 else "slower",
        )


def _checked_durations(paths: Sequence[Path]) -> list[float]:
    if not 2 <= len(paths) <= MOST_FILES:
        raise InputError(f"Name from 2 to {MOST_FILES} recordings to align, not {len(paths)}.")
    durations = [probe(path).duration for path in paths]
    for path, duration in zip(paths, durations, strict=True):
        if duration > 3600 * LONGEST_HOURS + 60:
            raise InputError(
                f"{printable(path)}: lasts {duration / 3600:.1f} hours, and the limit is {LONGEST_HOURS}"
            )
    if sum(durations) > 3600 * MOST_HOURS:
        raise InputError(f"The files last {sum(durations) / 3600:.0f} hours, and the limit is {MOST_HOURS}.")
    return durations


def _sources(paths: Sequence[Path], channel: int | None) -> list[Source]:
    """A phone's one channel is heard beside the chosen channel of a camera."""
    is_mono = [channel is not None and probe(path).channels == 1 for path in paths]
    return [
        Source(path, None if mono and not all(is_mono) else channel)
        for path, mono in zip(paths, is_mono, strict=True)
    ]


def _usable(paths: Sequence[Path], durations: Sequence[float], sounding: Sequence[bool]) -> list[int]:
    usable = []
    for index, path in enumerate(paths):
        if durations[index] < SHORTEST:
            _log.warning("%s is shorter than %g s, so it cannot be placed.", printable(path), SHORTEST)
        elif not sounding[index]:
            _log.warning("%s is silent, so it cannot be placed.", printable(path))
        else:
            usable.append(index)
    return usable


def _match_pairs(
    match: Callable[[Features, Features], Link | None], features: Sequence[Features], usable: list[int]
) -> dict[Pair, Link]:
    pairs = list(itertools.combinations(usable, 2))
    links = map_on_cores(lambda pair: match(features[pair[0]], features[pair[1]]), pairs, "Matching pairs")
    return {pair: link for pair, link in zip(pairs, links, strict=True) if link}


def _matters(link: Link, alignment: Alignment, pair: Pair) -> bool:
    """A doubt about one link is idle where surer ones place both files."""
    first, second = (alignment.files[index] for index in pair)
    return first.group != second.group or min(first.confidence, second.confidence) <= link.confidence + 0.01
