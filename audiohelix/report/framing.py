"""How the sites of a motif are shown and played: over which band, with what margin, at what speed."""

import hashlib
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from audiohelix.report.spectrogram import Band
from audiohelix.run.results import Alphabet, Motif, Run, Site

_MARGINS = (0.0015, 0.25)
"""The least and the most, in seconds."""
_HEARD_BY_ALL = 15_000


@dataclass(frozen=True)
class Framing:
    band: Band
    margin: float = 0.0
    """Seconds that a picture shows on each side of the sound."""
    speed: float = 1.0
    """Ultrasound plays ten times slower, as on a bat detector, and infrasound ten times faster."""
    heights: tuple[float, float] = (0, 1)
    """Where the sounds lie in the band, from 0 at its bottom to 1 at its top."""

    @property
    def surroundings(self) -> float:
        """Seconds on each side for a listener who wants to know what went on."""
        return {0.1: 0.4, 1: 2.0, 10: 20.0}[self.speed]


def alphabet_of(motif: Motif, run: Run) -> Alphabet:
    return motif.alphabet or run.alphabet


class Framings:
    """Those of one run. A page names each by a key, which follows from its content, so that caches hold."""

    def __init__(self, run: Run) -> None:
        self.by_key: dict[str, Framing] = {}
        self._nyquists = {recording.file: recording.rate / 2 or math.inf for recording in run.recordings}
        alphabets = {id(each): each for each in (run.alphabet, *(alphabet_of(x, run) for x in run.motifs))}
        bands = [Band.spanning(each.frequencies) for each in alphabets.values()]
        bands += [Band(each.low_hz, each.high_hz) for each in run.hearings]
        self._searched = Band(min(band.low for band in bands), max(band.high for band in bands))
        self._of_boxes: dict[tuple[float, ...], str] = {}
        self._run = run
        self.of_motifs = {each.rank: self.of_sites(each.sites, each, each.duration) for each in run.motifs}

    def of_sites(self, sites: Sequence[Site], motif: Motif, duration: float) -> str:
        searched = Band.spanning(alphabet_of(motif, self._run).frequencies)
        bands = [(site.low_hz or 0, site.high_hz) for site in sites if site.high_hz]
        nyquist = max((self._nyquists[site.file] for site in sites if site.high_hz), default=math.inf)
        return self._key(_fitted(bands, duration, searched, nyquist))

    def of_site(self, site: Site, origin: int) -> str:
        """That of the motif where it was found, or else one that it shares with boxes of about its size."""
        if origin in self.of_motifs:
            return self.of_motifs[origin]
        low, high = max(site.low_hz or 0, self._searched.low, 1), site.high_hz or self._searched.high
        box = (
            2 ** (math.floor(2 * math.log2(low)) / 2),
            2 ** (math.ceil(2 * math.log2(max(high, 1.1 * low))) / 2),
            2.0 ** round(math.log2(max(site.end - site.start, 1e-4))),
            self._nyquists[site.file],
        )
        if box not in self._of_boxes:
            self._of_boxes[box] = self._key(_fitted([box[:2]], box[2], self._searched, box[3]))
        return self._of_boxes[box]

    def of_recording(self, file: str, sites: Sequence[Site]) -> str:
        """All that was searched in it. It plays at the speed that most of its sites need."""
        high = min(self._searched.high, self._nyquists[file])
        band = Band(round(min(self._searched.low, high / 2), 1), round(high, 1))
        bands = [(site.low_hz or 0, site.high_hz) for site in sites if site.high_hz]
        return self._key(Framing(band, speed=_speed(bands, band)))

    def _key(self, framing: Framing) -> str:
        key = hashlib.sha256(repr(framing).encode()).hexdigest()[:10]
        self.by_key[key] = framing
        return key


def _speed(bands: Sequence[tuple[float, ...]], searched: Band) -> float:
    if searched.high <= 200:
        return 10
    if bands:  # A night holds crickets as well as bats.
        return 0.1 if np.median(np.mean(bands, axis=1)) > _HEARD_BY_ALL else 1
    return 0.1 if searched.high > 24_000 else 1


def _fitted(bands: Sequence[tuple[float, ...]], duration: float, searched: Band, nyquist: float) -> Framing:
    margin, speed = float(np.clip(0.3 * duration, *_MARGINS)), _speed(bands, searched)
    if not bands:
        return Framing(searched, margin, speed)
    # Noise widens the bands of some sites, which must not shrink the sound in all pictures.
    lows, highs = np.transpose(bands)
    low, high = np.quantile(lows, 0.25), np.quantile(highs, 0.85)
    room = max(0.25 * (high - low), 0.15 * high)
    top = min(high + room, nyquist)
    bottom = min(max(low - room, min(low, searched.low)), top / 1.3)
    band = Band(round(float(bottom), 1), round(float(top), 1), linear=bool(low > top / 30))
    lowest, highest = band.shares([low, high])
    return Framing(band, margin, speed, (lowest / 1000, highest / 1000))
