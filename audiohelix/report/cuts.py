"""One sound with its margins, in memory, and what a page makes of it."""

import io
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import soxr

from audiohelix.audio.clips import clip_bytes
from audiohelix.audio.decoding.cancelling import clearest, stronger_channel
from audiohelix.audio.decoding.reader import read_excerpts
from audiohelix.audio.source import Source
from audiohelix.report.framing import Framing
from audiohelix.report.spectrogram import coloured, shade_spectrogram

_BROWSER_RATES = range(8_000, 96_001)
_PREVIEW_RATE = 48_000
_QUIET_PEAK = 0.03


@dataclass(frozen=True, eq=False)
class Cut:
    samples: np.ndarray
    """Frames x channels, margins and all. Beyond the ends of the recording they are silent."""
    rate: int
    inside: slice
    """The frames of the sound itself."""
    framing: Framing

    @property
    def sound(self) -> np.ndarray:
        return self.samples[self.inside]

    @cached_property
    def mono(self) -> np.ndarray:
        return clearest(self.samples, self.rate, self.inside, (self.framing.band.low, self.framing.band.high))

    def clip(self) -> bytes:
        return clip_bytes(self.sound, self.rate)

    def needs_preview(self) -> bool:
        if self.rate not in _BROWSER_RATES or self.samples.shape[1] > 2 or self.framing.speed != 1:
            return True
        return 0 < np.abs(self.mono[self.inside]).max() < _QUIET_PEAK or self._cancels_in_one_speaker()

    def _cancels_in_one_speaker(self) -> bool:
        sound, band = self.sound, (self.framing.band.low, self.framing.band.high)
        return sound.shape[1] > 1 and stronger_channel(sound, sound.mean(axis=1), self.rate, band) is not None

    def preview(self, margins: bool = False) -> bytes:
        """One channel at a common rate and level, and at the speed for listening."""
        mono = self.mono if margins else self.mono[self.inside]
        heard = soxr.resample(
            mono / (2 * np.abs(mono).max() or 1), self.rate * self.framing.speed, _PREVIEW_RATE
        )
        return clip_bytes((np.rint(heard * 2**15) / 2**15)[:, None], _PREVIEW_RATE)

    def shades(self, size: tuple[int, int]) -> np.ndarray:
        return shade_spectrogram(
            self.mono, self.rate, self.framing.band, size, self.inside, self.framing.heights
        )


def read_cuts(source: Source, spans: Sequence[tuple[float, float, Framing]]) -> list[Cut]:
    wide = [(start - framing.margin, end + framing.margin) for start, end, framing in spans]
    excerpts, rate = read_excerpts(source, wide)
    cuts = []
    for (start, end, framing), (early, late), samples in zip(spans, wide, excerpts, strict=True):
        first, last = round(early * rate), round(late * rate)
        before = max(0, -first)
        inside = slice(
            max(0, round(start * rate)) - first, min(round(end * rate) - first, before + len(samples))
        )
        after = last - first - before - len(samples)
        if framing.margin and (before or after > 0):
            samples = np.pad(samples, ((before, max(0, after)), (0, 0)))
        cuts.append(Cut(samples, rate, inside if framing.margin else slice(0, len(samples)), framing))
    return cuts


def as_jpeg(shades: np.ndarray) -> bytes:
    content = io.BytesIO()
    coloured(shades).save(content, "JPEG", quality=85)
    return content.getvalue()
