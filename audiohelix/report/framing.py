"""How the sites of a motif are shown and played: over which band, with what margin, at what speed."""

from dataclasses import dataclass

import numpy as np

from audiohelix.report.spectrogram import Band
from audiohelix.run.results import Alphabet, Motif, Run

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


def frame_motifs(run: Run) -> dict[int, Framing]:
    """By rank."""
    nyquists = {recording.file: recording.rate / 2 or np.inf for recording in run.recordings}
    return {motif.rank: _framing(motif, alphabet_of(motif, run), nyquists) for motif in run.motifs}


def _framing(motif: Motif, alphabet: Alphabet, nyquists: dict[str, float]) -> Framing:
    searched = Band.spanning(alphabet.frequencies)
    margin = float(np.clip(0.3 * motif.duration, *_MARGINS))
    speed = 10 if searched.high <= 200 else 0.1 if searched.high > 24_000 else 1
    bands = np.array([(site.low_hz or 0, site.high_hz) for site in motif.sites if site.high_hz])
    if not len(bands):
        return Framing(searched, margin, speed)

    if speed != 10:  # A night holds crickets as well as bats.
        speed = 0.1 if np.median(bands.mean(axis=1)) > _HEARD_BY_ALL else 1
    # Noise widens the bands of some sites, which must not shrink the sound in all pictures.
    low, high = np.quantile(bands[:, 0], 0.25), np.quantile(bands[:, 1], 0.85)
    room = max(0.25 * (high - low), 0.15 * high)
    top = min(high + room, max(nyquists[site.file] for site in motif.sites))
    bottom = min(max(low - room, min(low, searched.low)), top / 1.3)
    band = Band(round(float(bottom), 1), round(float(top), 1), linear=bool(low > top / 30))
    lowest, highest = band.shares([low, high])
    return Framing(band, margin, speed, (lowest / 1000, highest / 1000))
