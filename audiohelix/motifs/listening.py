"""Choose the band from the audio, and part the recordings that need different bands."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from audiohelix.audio.decoding.reader import probe
from audiohelix.audio.features.survey import Survey, spread_starts, survey
from audiohelix.audio.finding.files import AudioFile
from audiohelix.audio.problems import UnreadableAudio, collect_notices
from audiohelix.common.parallel import map_on_cores
from audiohelix.toolbox.sampling import systematic_sample


@dataclass(frozen=True)
class ListeningParameters:
    excerpts: int = 48  # Of a second each, for one choice.
    usual_top_hz: float = 11_025  # Birds, speech and music need no more.
    speech_top_hz: float = 3500  # A recorder that stops below a telephone was set for low sounds.
    ultrasound_hz: float = 20_000
    ultrasound_band_hz: tuple[float, float] = (15_000, 136_000)  # Nearly all bats and rodents.
    ultrasonic_rate: int = 100_000  # Nobody records this fast by accident,
    ultrasound_share: float = 0.05  # so this share of calls among the noises of a cage is enough.
    narrow_share: float = 0.25  # Fewer files than this do not narrow the band of all.


LISTENING = ListeningParameters()


class Band(NamedTuple):
    """In Hz. None leaves an end at the usual place."""

    low: float | None
    high: float | None
    nyquist: float
    """Above this the recordings hold nothing, or too many of them do."""
    notice: str = ""
    """What to tell the user, where the recordings differ in bandwidth."""


class Group(NamedTuple):
    """Recordings that are searched together."""

    band: Band
    files: Sequence[AudioFile]


class _Known(NamedTuple):
    file: AudioFile
    rate: int
    duration: float


def choose_band(files: Sequence[AudioFile], low: float | None, high: float | None) -> Band:
    """One band for all: that of the largest group."""
    return group_by_band(files, low, high)[0].band


def group_by_band(files: Sequence[AudioFile], low: float | None, high: float | None) -> list[Group]:
    """The largest first. `low` and `high` are the user's, and then hold for all.

    A file that holds only audible sound, as far as excerpts tell, from a recorder that hears ultrasound in
    other files, is in both groups. The first group also has the files that cannot be opened.
    """
    known = [each for each in map_on_cores(_known, files, "Measuring audio") if each]
    if low is not None or high is not None or not known:
        return [Group(Band(low, high, max((each.rate / 2 for each in known), default=np.inf)), files)]
    by_rate = defaultdict(list)
    for each in known:
        by_rate[each.rate].append(each)
    slow, audible, ultrasonic = list[_Known](), list[_Known](), list[_Known]()
    for rate, alike in by_rate.items():
        if rate / 2 < LISTENING.speech_top_hz:
            slow += alike
        elif (exceptions := _audible_among_ultrasound(alike)) is None:
            audible += alike
        else:
            audible, ultrasonic = audible + exceptions, ultrasonic + alike
    bands = [
        (choose(some), some)
        for choose, some in ((_audible_band, audible), (_ultrasonic_band, ultrasonic), (_low_band, slow))
        if some
    ]
    bands.sort(key=lambda pair: -len(pair[1]))
    members = [{each.file for each in some} for _, some in bands]
    members[0] |= set(files).difference(*members)
    return [
        Group(band, [file for file in files if file in own])
        for (band, _), own in zip(bands, members, strict=True)
    ]


def _known(file: AudioFile) -> _Known | None:
    try:
        with collect_notices():  # Reading the file in full will warn of what there is.
            info = probe(file.source)
    except (UnreadableAudio, OSError):
        return None
    return _Known(file, info.rate, info.duration)


def _surveys(known: list[_Known], excerpts: int | None = None) -> list[Survey]:
    """Of each file with that many excerpts, or else of some files with their share of them."""
    if excerpts is None:
        known = systematic_sample(known, LISTENING.excerpts // 2)
    count = excerpts or LISTENING.excerpts // len(known)

    def of(turn: int) -> Survey:
        file, rate, duration = known[turn]
        with collect_notices():
            return survey(file.source, rate, spread_starts(duration, count, turn))

    return map_on_cores(of, range(len(known)), "Listening")


def _peaks(surveys: Sequence[Survey]) -> np.ndarray:
    return np.concatenate([each.peaks for each in surveys])


def _audible_among_ultrasound(alike: list[_Known]) -> list[_Known] | None:
    """None if these files of one rate are not of ultrasound. Else those that seem to hold none."""
    rate = alike[0].rate
    if rate / 2 <= 1.2 * LISTENING.ultrasound_hz:
        return None
    surveys = _surveys(alike)
    high = _peaks(surveys) > LISTENING.ultrasound_hz
    if rate < LISTENING.ultrasonic_rate:
        return [] if 2 * high.sum() > len(high) else None

    def only_audible(heard: Survey) -> bool:
        return bool(len(heard.peaks) and heard.peaks.max() < LISTENING.ultrasound_band_hz[0])

    def ultrasonic(heard: Survey) -> bool:
        return bool(
            (heard.peaks > LISTENING.ultrasound_hz).sum() > LISTENING.ultrasound_share * len(heard.peaks)
        )

    # Birds may fill a file's excerpts, where bats take a few moments, so each file has one vote.
    votes = [ultrasonic(each) for each in surveys if len(each.peaks)]
    if (
        sum(votes) <= LISTENING.ultrasound_share * len(votes)
        if votes
        else rate < 2 * LISTENING.ultrasonic_rate
    ):
        return None
    if not any(map(only_audible, surveys)):
        return []
    closer = _surveys(alike, LISTENING.excerpts // 4)
    return [each for each, heard in zip(alike, closer, strict=True) if only_audible(heard)]


def _nyquist(known: Sequence[_Known]) -> float:
    return max(each.rate for each in known) / 2


def _low_band(known: list[_Known]) -> Band:
    return Band(None, _nyquist(known), *_shared_top(known, _surveys(known), np.inf))


def _ultrasonic_band(known: list[_Known]) -> Band:
    low, high = LISTENING.ultrasound_band_hz
    return Band(low, min(_nyquist(known), high), *_shared_top(known, _surveys(known), high))


def _audible_band(known: list[_Known]) -> Band:
    surveys = _surveys(known)
    peaks = _peaks(surveys)
    if (
        len(peaks)
        and np.median(peaks) > LISTENING.usual_top_hz
        and _nyquist(known) > 1.2 * LISTENING.usual_top_hz
    ):
        top = min(_nyquist(known), LISTENING.ultrasonic_rate / 2)
        return Band(None, top, *_shared_top(known, surveys, top))
    return Band(None, None, *_shared_top(known, surveys, LISTENING.usual_top_hz))


def _shared_top(known: Sequence[_Known], surveys: Sequence[Survey], top: float) -> tuple[float, str]:
    """How high to listen, so that a sound is the same whichever recorder heard it, and a notice.

    Files that stop well below `top` set that, if they are many and most sounds of the others lie below too.
    """
    widths = np.array([each.bandwidth for each in surveys])
    wide = widths >= 0.8 * min(top, widths.max())
    shared = float(np.quantile(widths, LISTENING.narrow_share, method="lower"))
    peaks = _peaks([each for each, is_wide in zip(surveys, wide, strict=True) if is_wide])
    rates = sorted({each.rate for each in known})
    mixed = (
        f"The recordings are sampled at {rates[0]:,} to {rates[-1]:,} Hz."
        if rates[1:]
        else "The recordings differ."
    )
    mixed += f" Some hold nothing above {min(widths.min(), rates[0] / 2):,.0f} Hz"
    if shared < widths[wide].min() and 2 * (peaks < shared).sum() >= len(peaks):
        return (
            shared,
            f"{mixed}, so takes are compared below {shared:,.0f} Hz. --max-frequency sets another top.",
        )
    if not wide.all() or rates[0] / 2 < 0.8 * min(top, rates[-1] / 2):
        return _nyquist(
            known
        ), f"{mixed}, so a sound may come as two motifs. --max-frequency gives all one top."
    return _nyquist(known), ""
