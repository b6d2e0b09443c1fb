"""A take's features. Its shape is its time-normalised spectrogram, less the noise, as cepstra."""

from collections.abc import Sequence
from functools import cache, lru_cache

import numpy as np
import scipy.fft

from audiohelix.audio.features.spectrogram import Analysis
from audiohelix.motifs.methods.takes.parameters import TAKES
from audiohelix.toolbox.distance.cosine import unit_patches
from audiohelix.toolbox.segment.components import Segment
from audiohelix.toolbox.segment.endpoints import first_and_last
from audiohelix.toolbox.segment.noise import NoisySpectrogram

STEPS, DETAIL = 18, 24
"""A shape has this many steps in time, each with this many cepstral coefficients."""

TAKE = np.dtype(
    [
        *[("file", np.int32), ("start", np.int64), ("end", np.int64)],
        *[(name, np.float32) for name in ("low_hz", "high_hz", "height", "weight", "edge")],
        ("shape", np.float16, (STEPS, DETAIL)),
    ]
)


def describe(
    takes: Sequence[Segment],
    spectrogram: NoisySpectrogram,
    labels: np.ndarray,
    analysis: Analysis,
    scale: int,
) -> np.ndarray:
    """Records of `TAKE`, whose starts count from the spectrogram's."""
    records = np.zeros(len(takes), TAKE)
    power = np.zeros((len(takes), STEPS, analysis.bands), np.float32)
    noise, own = np.zeros_like(power[:, :1]), np.zeros_like(power)
    for at, take in enumerate(takes):
        span = slice(max(0, take.start - 1), min(len(labels), take.end + 1))
        steps = _resampling(span.stop - span.start)
        power[at], own[at] = steps @ spectrogram.power[span], steps @ take.cells(labels[span])
        flutter = (spectrogram.margin - 1) * np.sqrt(min(1, 3 * STEPS / steps.shape[1]))
        noise[at] = spectrogram.noise[take.start] * (1 + flutter)
        records["edge"][at] = _edge(take, spectrogram, own[at])
        # A clip that is trimmed to its sound has no noise to measure.
        if len(labels) < min(TAKES.clip_frames / scale, 2.5 * steps.shape[1]):
            noise[at], own[at], records["edge"][at] = noise[at] / 100, 1, take.height
    for name in ("start", "end", "height", "weight"):
        records[name] = [getattr(take, name) for take in takes]
    records["edge"] = np.maximum(records["edge"], _pitch_edges(power / noise, own))
    sound = np.maximum(power - TAKES.subtracted_share * noise, 0)
    records["low_hz"], records["high_hz"] = _bands(sound * (own > 0), noise, analysis)
    records["shape"] = _shapes(sound, noise)
    return records


def _shapes(sound: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """From power, takes x `STEPS` x bands."""
    tilt = np.logspace(0, TAKES.pre_emphasis_db / 10, sound.shape[2], dtype=np.float32)
    sound = sound * tilt
    floor = np.maximum(
        TAKES.spectral_floor_share * noise * tilt,
        sound.max(axis=(1, 2), keepdims=True, initial=1e-20) / 10 ** (TAKES.shape_range_db / 10),
    )
    shapes = np.log1p(sound / floor) @ dct_basis(sound.shape[2])
    shapes[..., 0] *= TAKES.level_weight
    return normalised(shapes - (1 - TAKES.mean_weight) * shapes.mean(axis=1, keepdims=True))


def _edge(take: Segment, spectrogram: NoisySpectrogram, own: np.ndarray) -> float:
    """The dB by which its bands rise at its start or fall at its end, whichever is more."""
    reach = TAKES.brief_frames // 2
    start, end = max(0, take.start - reach - 1), take.end + reach + 1
    levels = spectrogram.power[start:end] @ (own.sum(axis=0) / spectrogram.noise[take.start])
    first, last = take.start - start, take.end - start
    inside = levels[first:last]
    sides = (
        (inside[:reach], levels[: max(0, first - 1)]),
        (inside[-reach:], levels[last + 1 :]),
    )
    ratios = [
        ours.sum() * len(other) / (other.sum() * len(ours) + 1e-9) for ours, other in sides if len(other)
    ]
    return 10 * float(np.log10(max(ratios, default=1) + 1e-9))


def _pitch_edges(ratios: np.ndarray, own: np.ndarray) -> np.ndarray:
    """The dB by which each take's strongest band stands above the bands on both sides, on average."""
    ratios, own = (
        each.reshape(len(each), STEPS // 3, 3, each.shape[2]).mean(axis=2) for each in (ratios, own)
    )
    peaks = (ratios * own).argmax(axis=2)[..., None]
    sides = np.clip(peaks + np.array([0, -4, -3, 3, 4]), 0, ratios.shape[2] - 1)
    levels = np.take_along_axis(ratios, sides, axis=2) + 1e-9
    below = np.where(peaks[..., 0] < 4, levels[..., 0], levels[..., 1:3].mean(axis=2))  # Rumble has no pitch.
    return 10 * np.log10(levels[..., 0] / np.maximum(below, levels[..., 3:].mean(axis=2))).mean(axis=1)


def normalised(shapes: np.ndarray) -> np.ndarray:
    """So that the mean square of the steps is 1."""
    return unit_patches(shapes) * np.float32(np.sqrt(STEPS))


@cache
def dct_basis(bands: int) -> np.ndarray:
    """Bands x `DETAIL`."""
    basis = scipy.fft.dct(np.eye(bands, dtype=np.float32), norm="ortho")
    return np.pad(basis, ((0, 0), (0, DETAIL)))[:, :DETAIL].copy()


@lru_cache(maxsize=512)
def _resampling(frames: int) -> np.ndarray:
    """`STEPS` x frames: the share of each frame in each step."""
    centres = (np.arange(STEPS) + 0.5) * frames / STEPS
    shares = np.maximum(0, 1 - np.abs(np.arange(frames) + 0.5 - centres[:, None]) / max(frames / STEPS, 1))
    return (shares / shares.sum(axis=1, keepdims=True)).astype(np.float32)


def _bands(sound: np.ndarray, noise: np.ndarray, analysis: Analysis) -> tuple[np.ndarray, np.ndarray]:
    """Where each take is strong, and also stands clear: a flutter of loud rumble is strong too."""
    spectra = sound.max(axis=1)
    ratios = spectra / noise[:, 0]
    spectra = spectra * (ratios >= np.sqrt(ratios.max(axis=1, keepdims=True) + 1) - 1)
    heard = spectra >= spectra.max(axis=1, keepdims=True) / 10 ** (TAKES.band_range_db / 10)
    return analysis.band_limits(*first_and_last(heard), reach=0.5)
