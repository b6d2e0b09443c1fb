"""A take's shape: its spectrogram without the noise, drawn out to one length, at one level."""

from collections.abc import Sequence
from functools import cache, lru_cache

import numpy as np
import scipy.fft

from audiohelix.audio.features.spectrogram import Analysis
from audiohelix.motifs.methods.takes.background import Scene
from audiohelix.motifs.methods.takes.cutting import Cut, own_cells

STEPS, DETAIL = 18, 24
"""A shape has this many steps in time, each with this many cosine coefficients of the spectrum."""

TAKE = np.dtype(
    [
        *[("file", np.int32), ("start", np.int64), ("end", np.int64)],
        *[(name, np.float32) for name in ("low_hz", "high_hz", "height", "weight", "edge")],
        ("shape", np.float16, (STEPS, DETAIL)),
    ]
)

_RANGE_DB = 45
_TILT_DB = 15
_LEVEL_WEIGHT = 0.4
_COLOUR_WEIGHT = 0.3
_BAND_DB = 25
_NOISE_TAKEN, _NOISE_FLOOR = 0.8, 0.5
_EDGE_FRAMES = 6
_CLIP_FRAMES = 400


def describe(takes: Sequence[Cut], scene: Scene, islands: np.ndarray, analysis: Analysis) -> np.ndarray:
    """Records of `TAKE`, whose starts count from the scene's."""
    records = np.zeros(len(takes), TAKE)
    power = np.zeros((len(takes), STEPS, analysis.bands), np.float32)
    noise, own = np.zeros_like(power[:, :1]), np.zeros_like(power)
    for at, take in enumerate(takes):
        span = slice(max(0, take.start - 1), min(len(islands), take.end + 1))
        steps = _to_steps(span.stop - span.start)
        power[at], own[at] = steps @ scene.power[span], steps @ own_cells(take, islands[span])
        flutter = (scene.margin - 1) * np.sqrt(min(1, 3 * STEPS / steps.shape[1]))
        noise[at] = scene.noise[take.start] * (1 + flutter)
        records["edge"][at] = _edge(take, scene, own[at])
        # A clip that is trimmed to its sound has no noise to measure.
        if len(islands) < min(_CLIP_FRAMES, 2.5 * steps.shape[1]):
            noise[at], own[at], records["edge"][at] = noise[at] / 100, 1, take.height
    for name in ("start", "end", "height", "weight"):
        records[name] = [getattr(take, name) for take in takes]
    records["edge"] = np.maximum(records["edge"], _pitch_edges(power / noise, own))
    sound = np.maximum(power - _NOISE_TAKEN * noise, 0)
    records["low_hz"], records["high_hz"] = _bands(sound * (own > 0), noise, analysis)
    records["shape"] = shapes_of(sound, noise)
    return records


def shapes_of(sound: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """From power, takes x `STEPS` x bands. The mean square of a shape's steps is 1."""
    tilt = np.logspace(0, _TILT_DB / 10, sound.shape[2], dtype=np.float32)
    sound = sound * tilt
    floor = np.maximum(
        _NOISE_FLOOR * noise * tilt,
        sound.max(axis=(1, 2), keepdims=True, initial=1e-20) / 10 ** (_RANGE_DB / 10),
    )
    shapes = np.log1p(sound / floor) @ cosines(sound.shape[2])
    shapes[..., 0] *= _LEVEL_WEIGHT
    return unit(shapes - (1 - _COLOUR_WEIGHT) * shapes.mean(axis=1, keepdims=True))


def _edge(take: Cut, scene: Scene, own: np.ndarray) -> float:
    """The dB by which its bands rise at its start or fall at its end, whichever is more."""
    start, end = max(0, take.start - _EDGE_FRAMES - 1), take.end + _EDGE_FRAMES + 1
    levels = scene.power[start:end] @ (own.sum(axis=0) / scene.noise[take.start])
    first, last = take.start - start, take.end - start
    inside = levels[first:last]
    sides = (
        (inside[:_EDGE_FRAMES], levels[: max(0, first - 1)]),
        (inside[-_EDGE_FRAMES:], levels[last + 1 :]),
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


def unit(shapes: np.ndarray) -> np.ndarray:
    return shapes / (np.sqrt(np.einsum("...sd,...sd", shapes, shapes) / STEPS)[..., None, None] + 1e-9)


@cache
def cosines(bands: int) -> np.ndarray:
    """Bands x `DETAIL`."""
    basis = scipy.fft.dct(np.eye(bands, dtype=np.float32), norm="ortho")
    return np.pad(basis, ((0, 0), (0, DETAIL)))[:, :DETAIL].copy()


@lru_cache(maxsize=512)
def _to_steps(frames: int) -> np.ndarray:
    """`STEPS` x frames: the share of each frame in each step."""
    centres = (np.arange(STEPS) + 0.5) * frames / STEPS
    shares = np.maximum(0, 1 - np.abs(np.arange(frames) + 0.5 - centres[:, None]) / max(frames / STEPS, 1))
    return (shares / shares.sum(axis=1, keepdims=True)).astype(np.float32)


def _bands(sound: np.ndarray, noise: np.ndarray, analysis: Analysis) -> tuple[np.ndarray, np.ndarray]:
    """Where each take is strong, and also stands clear: a flutter of loud rumble is strong too."""
    spectra = sound.max(axis=1)
    ratios = spectra / noise[:, 0]
    spectra = spectra * (ratios >= np.sqrt(ratios.max(axis=1, keepdims=True) + 1) - 1)
    heard = spectra >= spectra.max(axis=1, keepdims=True) / 10 ** (_BAND_DB / 10)
    centres = analysis.frequencies
    edges = np.concatenate([[analysis.low], (centres[1:] + centres[:-1]) / 2, [analysis.high]])
    return edges[heard.argmax(axis=1)], edges[len(centres) - heard[:, ::-1].argmax(axis=1)]
