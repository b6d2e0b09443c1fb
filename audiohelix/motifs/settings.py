"""What a user may ask of `discover`, in seconds and Hz, and the frames and bands that follow from it."""

import math
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Literal

import scipy.fft

from audiohelix.audio.features.mel import to_mel
from audiohelix.audio.features.spectrogram import NOMINAL_RATE, Analysis
from audiohelix.common.errors import InputError
from audiohelix.sequencing.dictionary import Coding, DictionaryKind

Preset = Literal["default", "paper"]

MOST_MOTIFS = 1000
LOWEST_FREQUENCY, HIGHEST_FREQUENCY = 10.0, 500_000.0
SHORTEST_DURATION, LONGEST_DURATION = 0.002, 3600
SHORTEST_FRAMES = 5
"""A motif has at least this many frames, so shorter sounds need finer ones."""

_LOW, _HIGH, _BANDS, _HOP = 40.0, 10_000.0, 128, 0.04
_TAKE_LOW, _TAKE_BANDS, _TAKE_WINDOW, _TAKE_HOP = 100.0, 56, 256, 88
_FEWEST_BANDS, _NARROWEST, _SLOW_BELOW = 16, 0.01, 2000
_LONGEST_FRAMES = 15_000


@dataclass(frozen=True)
class Settings:
    """None leaves a choice to the preset."""

    preset: Preset = "default"
    min_duration: float | None = None
    max_duration: float | None = None
    min_sites: int = 2
    min_frequency: float | None = None
    max_frequency: float | None = None
    max_motifs: int = 50
    dictionary: DictionaryKind | None = None
    atoms: int | None = None
    layers: int | None = None
    metasymbols: bool | None = None
    seed: int = 0
    model: str | None = None

    def __post_init__(self) -> None:
        if self.preset not in ("default", "paper"):
            raise InputError(f"The preset is 'default' or 'paper', not {self.preset!r}.")
        if self.model and self.preset == "paper":
            raise InputError("The preset 'paper' has no use for a model. Leave out one of the two.")
        _check("shortest duration", self.min_duration, SHORTEST_DURATION, LONGEST_DURATION)
        _check(
            "longest duration", self.max_duration, self.min_duration or SHORTEST_DURATION, LONGEST_DURATION
        )
        _check_count("fewest number of sites", self.min_sites, 2, 10**9)
        _check("highest frequency", self.max_frequency, LOWEST_FREQUENCY, HIGHEST_FREQUENCY)
        _check("lowest frequency", self.min_frequency, 0, self.max_frequency or HIGHEST_FREQUENCY)
        _check_count("number of motifs", self.max_motifs, 1, MOST_MOTIFS)
        _check_count("seed", self.seed, 0, 2**31 - 1)

    def coding(self, max_letters: int) -> Coding:
        kind = self.dictionary or "kmeans"
        if self.metasymbols or kind != "kmeans":
            atoms = 3 if self.metasymbols else 12
        else:
            atoms = 20 if self.preset == "paper" else max_letters - ((self.layers or 1) > 1)
        atoms = atoms if self.atoms is None else self.atoms
        layers = (atoms if self.metasymbols else 1) if self.layers is None else self.layers
        coding = Coding(kind, atoms, layers, bool(self.metasymbols))
        if coding.letter_count > max_letters:
            raise InputError(f"That makes {coding.letter_count} letters, and this MEME takes {max_letters}.")
        return coding

    def analysis(self) -> Analysis:
        high = self.max_frequency or min(max(_HIGH, 6 * (self.min_frequency or 0)), HIGHEST_FREQUENCY)
        low = high * _LOW / _HIGH if self.min_frequency is None else self.min_frequency
        rate = round(high * NOMINAL_RATE / _HIGH)
        # Ultrasound is quick and infrasound is slow.
        seconds = _HOP * min(1, 20_000 / high) * max(1, math.sqrt(_SLOW_BELOW / high))
        seconds = min(seconds, (self.min_duration or 1e9) / SHORTEST_FRAMES, (self.max_duration or 1e9) / 10)
        if self.preset == "paper":
            hop = max(1, round(rate * min(seconds, 0.02)))
            window, most_bands, taper = 2 * hop, 40, "blackman"
        else:
            hop = max(1, round(rate * seconds))
            window, most_bands, taper = scipy.fft.next_fast_len(round(2.32 * hop), real=True), _BANDS, "hann"
        if high - low < _NARROWEST * high:
            raise InputError(
                f"The band from {low:g} to {high:g} Hz is too narrow: under {_NARROWEST:.0%} of its top."
            )
        scale = NOMINAL_RATE / rate
        # A narrow band needs a long window, and the frames then overlap more.
        while (bands := _band_count(low * scale, high * scale, window, most_bands)) < _FEWEST_BANDS:
            window *= 2
        return Analysis(rate, window, hop, bands, float(low), float(high), taper)

    def take_analysis(self, nyquist: float) -> Analysis:
        """The same band in frames of 4 ms, which are shorter for ultrasound and longer for infrasound.

        The user's shortest duration has from 5 to 200 of them.
        """
        coarse = self.analysis()
        high = self.max_frequency or coarse.rate / 2
        low = coarse.rate * _TAKE_LOW / NOMINAL_RATE if self.min_frequency is None else self.min_frequency
        high = min(high, nyquist) if nyquist > 2 * low else high
        scale = NOMINAL_RATE / coarse.rate
        # A whale's call is not as many times longer than a bird's as it is lower.
        window = _TAKE_WINDOW >> max(0, math.floor(math.log2(_SLOW_BELOW / high) / 2))
        fewest = _FEWEST_BANDS if window == _TAKE_WINDOW else _FEWEST_BANDS // 2
        while _take_bands(low * scale, high * scale, window) < fewest:
            window *= 2
        shortest = (self.min_duration or 0) * coarse.rate
        while 200 * window * _TAKE_HOP / _TAKE_WINDOW < shortest:
            window *= 2
        hop = min(
            window * _TAKE_HOP // _TAKE_WINDOW,
            max(1, int(shortest / SHORTEST_FRAMES)) if shortest else window,
        )
        bands = _take_bands(low * scale, high * scale, window)
        return Analysis(coarse.rate, window, hop, bands, float(low), float(high))

    def frame_limits(self, analysis: Analysis) -> tuple[int, int]:
        """The fewest and the most frames of a motif."""
        fewest = max(SHORTEST_FRAMES, math.ceil((self.min_duration or 0) / analysis.hop_seconds - 1e-6))
        if self.max_duration is None:
            return fewest, max(fewest, _LONGEST_FRAMES)
        most = math.floor(self.max_duration / analysis.hop_seconds + 1e-6)
        return min(fewest, most), most


def _check(name: str, value: float | None, least: float, most: float) -> None:
    if value is not None and not (isinstance(value, Real) and least <= float(value) <= most):
        raise InputError(f"The {name} must be from {least:,} to {most:,}, not {value!r}.")


def _check_count(name: str, value: int, least: int, most: int) -> None:
    if not isinstance(value, Integral):
        raise InputError(f"The {name} must be a whole number, not {value!r}.")
    _check(name, value, least, most)


def _take_bands(low: float, high: float, window: int) -> int:
    """As many as fit, with none narrower than two thirds of a bin of the spectrum."""
    step = to_mel(low + 0.66 * NOMINAL_RATE / window) - to_mel(low)
    return min(_TAKE_BANDS, math.floor((to_mel(high) - to_mel(low)) / step))


def _band_count(low: float, high: float, window: int, most: int) -> int:
    """Bands about as dense as the full range has them, but none narrower than a bin of the spectrum."""
    span = to_mel(high) - to_mel(low)
    wanted = max(32, round(most * span / (to_mel(_HIGH) - to_mel(_LOW))))
    return min(wanted, most, math.floor(span / (to_mel(low + NOMINAL_RATE / window) - to_mel(low))))
