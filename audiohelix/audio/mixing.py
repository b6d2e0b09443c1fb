"""Mix channels to one without losing the sound.

The mix is the mean, with two exceptions. A silent channel is left out of the count, so it does not lower
the level. A channel in opposite phase is turned over, so it does not cancel the others. Both are judged
over windows of fixed duration, which makes the mix independent of a file's rate and format.
"""

from collections.abc import Iterable, Iterator

import numpy as np

_WINDOW_SECONDS = 4
_FADE_SECONDS = 0.02
_SILENT_POWER_RATIO = 1e-3
_DECISIVE_CORRELATION = 0.5


def mix_to_mono(blocks: Iterable[np.ndarray], rate: int, channels: int) -> Iterator[np.ndarray]:
    if channels == 1:
        yield from (block[:, 0] for block in blocks)
        return

    signs = np.ones(channels, np.float32)
    power_so_far = np.zeros(channels)
    previous = None
    for window in _windows(blocks, _WINDOW_SECONDS * rate):
        covariance = _covariance(window)
        power_so_far += covariance.diagonal()
        signs = _agreeing_signs(covariance, signs)
        weights = signs / np.float32(len(_sounding(power_so_far)) or channels)
        mono = window @ weights
        if previous is not None and (previous != weights).any():
            opening = window[: round(_FADE_SECONDS * rate)]
            mono[: len(opening)] += np.linspace(1, 0, len(opening)) * (opening @ (previous - weights))
        previous = weights
        yield mono


def _covariance(window: np.ndarray) -> np.ndarray:
    channels = np.array(window.T, order="C")
    channels -= channels.mean(axis=1, keepdims=True)
    return (channels @ channels.T).astype(np.float64)


def _sounding(power: np.ndarray) -> np.ndarray:
    return np.flatnonzero(power > _SILENT_POWER_RATIO * power.max())


def _agreeing_signs(covariance: np.ndarray, signs: np.ndarray) -> np.ndarray:
    """Turn over each channel that clearly opposes the mix of those before it."""
    signs = signs.copy()
    mix = np.zeros(len(signs))
    for channel in _sounding(covariance.diagonal()):
        agreement = signs[channel] * (covariance[channel] @ mix)
        scale = np.sqrt(covariance[channel, channel] * abs(mix @ covariance @ mix))
        if agreement < -_DECISIVE_CORRELATION * scale:
            signs[channel] *= -1
        mix[channel] = signs[channel]
    return signs


def _windows(blocks: Iterable[np.ndarray], frames: int) -> Iterator[np.ndarray]:
    """Windows of `frames`. The last takes the remainder too, which alone is too short to judge."""
    held, count = [], 0
    for block in blocks:
        held.append(block)
        count += len(block)
        if count >= 2 * frames:
            rest = np.concatenate(held)
            while len(rest) >= 2 * frames:
                yield rest[:frames]
                rest = rest[frames:]
            held, count = [rest], len(rest)
    if count:
        yield np.concatenate(held)
