"""How alike any two stretches of a run's recordings sound.

A review has a measure of its own, read from the audio, so that it can compare a copy with a take, a box that
the user drew, and the sites of a run of any age. A sound's patch is its time-normalised spectrogram.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
import scipy.fft
from scipy.ndimage import gaussian_filter1d

from audiohelix.audio.decoding.cancelling import clearest
from audiohelix.audio.decoding.reader import read_excerpts
from audiohelix.common.parallel import batches
from audiohelix.reviewing.parameters import REVIEW
from audiohelix.run.catalogue import Place, place_of
from audiohelix.run.recordings import check_recording
from audiohelix.run.results import Hearing, Recording, Site
from audiohelix.toolbox.distance.cosine import unit_vectors

_BATCH_SAMPLES = 1 << 24
_NOISE_FRAMES = 48


@dataclass(frozen=True)
class Axis:
    """Frequencies in even steps below a knee, and in even ratios above it, as on the mel scale."""

    low: float
    high: float
    knee: float

    @classmethod
    def of(cls, hearings: Sequence[Hearing]) -> "Axis":
        """One for all of a run's bands."""
        highs = [each.high_hz for each in hearings]
        return cls(min(each.low_hz for each in hearings), max(highs), min(highs) / 10)

    @cached_property
    def centres(self) -> np.ndarray:
        low, high = self.low + self.knee, self.high + self.knee
        rows = max(32, round(REVIEW.rows_per_octave * math.log2(high / low)))
        return np.geomspace(low, high, rows + 2)[1:-1] - self.knee

    def band(self, site: Site) -> tuple[float, float]:
        return max(site.low_hz or 0, self.low), site.high_hz or self.high


class Likeness:
    """Vectors for sounds. Each is read once."""

    def __init__(self, axis: Axis, recordings: Iterable[Recording]) -> None:
        self.axis = axis
        self.known: dict[Place, np.ndarray] = {}
        self._recordings = {recording.file: recording for recording in recordings}

    def vectors(self, sites: Sequence[Site]) -> np.ndarray:
        """A row for each: its patch at length 1, and its duration. Raises `InputError` for missing audio."""
        by_file = defaultdict(list)
        for site in sorted(sites, key=lambda site: site.start):
            if place_of(site) not in self.known:
                by_file[site.file].append(site)
        for file, unknown in by_file.items():
            self._read(self._recordings[file], unknown)
        rows = np.array([self.known[place_of(site)] for site in sites], np.float32)
        return rows.reshape(len(sites), REVIEW.steps * len(self.axis.centres) + 1)

    def _read(self, recording: Recording, sites: list[Site]) -> None:
        check_recording(recording)
        spans = {site: _with_surroundings(site, self.axis) for site in sites}
        most = _BATCH_SAMPLES / (recording.rate or 48_000)
        for batch in batches(sites, lambda site: spans[site][1] - spans[site][0], most):
            excerpts, rate = read_excerpts(recording.source, [spans[site] for site in batch])
            for site, samples in zip(batch, excerpts, strict=True):
                start = site.start - spans[site][0]
                inside = slice(round(start * rate), round((site.end - spans[site][0]) * rate))
                mono = clearest(samples, rate, inside, self.axis.band(site))
                patch = _patch(*_spectra(mono, rate, start, site, self.axis), site, self.axis)
                duration = REVIEW.duration_weight * math.log(max(site.end - site.start, 1e-4))
                self.known[place_of(site)] = np.append(unit_vectors(patch.ravel()), duration).astype(
                    np.float16
                )


def patches(vectors: np.ndarray) -> np.ndarray:
    """Sounds x steps x rows."""
    return vectors[:, :-1].reshape(len(vectors), REVIEW.steps, -1)


def without_envelope(levels: np.ndarray) -> np.ndarray:
    return levels - REVIEW.envelope_share * gaussian_filter1d(levels, REVIEW.envelope_rows, mode="nearest")


def squared_distances(ours: np.ndarray, theirs: np.ndarray) -> np.ndarray:
    norms = [np.einsum("ij,ij->i", each, each) for each in (ours, theirs)]
    return np.maximum(norms[0][:, None] + norms[1] - 2 * ours @ theirs.T, 0)


def similarities(ours: np.ndarray, theirs: np.ndarray) -> np.ndarray:
    """Of each of ours to its nearest among theirs, from -1 to 1. A sound is not compared with itself."""
    apart = np.sort(squared_distances(ours, theirs), axis=1)
    apart[apart < 1e-4] = np.inf
    nearest = np.ma.masked_invalid(np.sort(apart[:, : 2 * REVIEW.votes], axis=1)[:, : REVIEW.votes])
    return np.maximum(-1, 1 - np.ma.filled(nearest.mean(axis=1), 0).astype(float) / 2)


def outlines(sites: Sequence[Site], axis: Axis) -> np.ndarray:
    """The logarithms of each box's length and of its band's ends, by which the far-off are known unread."""
    boxes = [(max(site.end - site.start, 1e-4), *axis.band(site)) for site in sites]
    return np.log(np.reshape(boxes, (-1, 3)) + np.array([0, axis.knee, axis.knee]))


def _with_surroundings(site: Site, axis: Axis) -> tuple[float, float]:
    """Its own length on each side, but from a quarter of a second to two for a sound that reaches 6 kHz."""
    cycle = 1 / max(axis.band(site)[1], axis.knee)
    margin = min(max(site.end - site.start, 1500 * cycle), 12_000 * cycle)
    return max(0, site.start - margin), site.end + margin


def _spectra(
    samples: np.ndarray, rate: int, start: float, site: Site, axis: Axis
) -> tuple[np.ndarray, np.ndarray]:
    """The power of the sound in each step and row, and that of the noise around it in each row."""
    (low, high), duration = axis.band(site), site.end - site.start
    # This window blurs time and frequency by like shares of a step and a row.
    row_hz = (math.sqrt(low * high) + axis.knee) * math.log(2) / REVIEW.rows_per_octave
    seconds = min(max(math.sqrt(duration / REVIEW.steps / row_hz), 16 / high), 400 / high)
    window = 2 ** max(4, round(math.log2(seconds * rate)))
    frames = REVIEW.steps * min(max(math.ceil(2 * duration * rate / REVIEW.steps / window), 1), 16)
    inside = (start + duration * (np.arange(frames) + 0.5) / frames) * rate
    centres = np.r_[inside, np.linspace(0, len(samples), _NOISE_FRAMES)].astype(int)

    samples = np.pad(samples, (0, window - len(samples))) if len(samples) < window else samples
    windows = np.lib.stride_tricks.sliding_window_view(samples, window)
    taper, filters = _filters(rate, window, axis)
    spectra = scipy.fft.rfft(windows[np.clip(centres - window // 2, 0, len(windows) - 1)] * taper)
    power = (spectra.real**2 + spectra.imag**2) @ filters
    noise = np.sort(power[frames:], axis=0)[_NOISE_FRAMES // 5]
    return power[:frames].reshape(REVIEW.steps, -1, power.shape[1]).mean(axis=1), noise


def _patch(power: np.ndarray, noise: np.ndarray, site: Site, axis: Axis) -> np.ndarray:
    rows = np.arange(len(axis.centres))
    first, last = np.interp(axis.band(site), axis.centres, rows)
    outside = np.maximum(0, np.maximum(first - rows, rows - last))
    emphasis = 10 ** (REVIEW.pre_emphasis_db * rows / REVIEW.rows_per_octave / 10)
    gain = emphasis * 10 ** (-REVIEW.outside_band_db * outside / 10)
    noise, peak = REVIEW.noise_factor * noise, (power * gain).max() + 1e-20
    floor = np.clip(
        noise * emphasis, peak / 10 ** (REVIEW.range_db / 10), peak / 10 ** (REVIEW.least_range_db / 10)
    )
    levels = np.log1p(np.maximum(power - noise, 0) * gain / floor)
    return without_envelope(gaussian_filter1d(levels, 1, axis=0, mode="nearest"))


@lru_cache(64)
def _filters(rate: int, window: int, axis: Axis) -> tuple[np.ndarray, np.ndarray]:
    """The taper, and bins x rows of triangles that are each at least a bin wide."""
    widths = np.maximum(np.gradient(axis.centres), rate / window)
    weights = np.maximum(0, 1 - np.abs(np.fft.rfftfreq(window, 1 / rate)[:, None] - axis.centres) / widths)
    filters = weights / np.maximum(weights.sum(axis=0), 1e-9)
    return np.hanning(window).astype(np.float32), filters.astype(np.float32)
