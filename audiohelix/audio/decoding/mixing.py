"""Mix channels to one without losing the sound.

The mix is the mean, with two exceptions. A silent channel is left out of the count, so it does not lower
the level. A channel in opposite phase is turned over, so it does not cancel the others. Both are judged
over windows of fixed duration, which makes the mix independent of a file's rate and format.
"""

from collections.abc import Iterable, Iterator

import numpy as np

WINDOW_SECONDS = 4

_FADE_SECONDS = 0.02
_SILENT_POWER_RATIO = 1e-3
_DECISIVE_CORRELATION = 0.5


def mix_to_mono(blocks: Iterable[np.ndarray], rate: int, channels: int) -> Iterator[np.ndarray]:
    return mix_windows(judged_windows(blocks, rate), rate, channels)


def mix_windows(judged: Iterable[np.ndarray], rate: int, channels: int) -> Iterator[np.ndarray]:
    if channels == 1:
        yield from (window[:, 0] for window in judged)
        return

    signs = np.ones(channels, np.float32)
    power_so_far = np.zeros(channels)
    previous = None
    for window in judged:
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


def balanced(judged: Iterable[np.ndarray]) -> Iterator[np.ndarray]:
    """The channels at a level at which their powers add up to the mean of those that are not silent."""
    power_so_far = 0.0
    for window in judged:
        if window.shape[1] > 1:
            power_so_far += _covariance(window).diagonal()
            window = window * np.float32(
                (len(_sounding(np.asarray(power_so_far))) or window.shape[1]) ** -0.5
            )
        yield window


def _covariance(window: np.ndarray) -> np.ndarray:
    channels = np.array(window.T, order="C")
    channels -= channels.mean(axis=1, keepdims=True)
    # A matrix product is slow to start, and pays only with many channels.
    products = np.vecdot(channels[:, None], channels) if len(channels) <= 4 else channels @ channels.T
    return np.asarray(products, np.float64)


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


def windows(blocks: Iterable[np.ndarray], frames: int) -> Iterator[np.ndarray]:
    """The same samples in blocks of `frames`, and then what is left. Blocks that fit are not copied."""
    held: list[np.ndarray] = []
    count = 0
    for block in blocks:
        while count + len(block) >= frames:
            head, block = block[: frames - count], block[frames - count :]
            yield np.concatenate([*held, head]) if held else head
            held, count = [], 0
        if len(block):
            held.append(block)
            count += len(block)
    if held:
        yield np.concatenate(held)


def judged_windows(blocks: Iterable[np.ndarray], rate: int) -> Iterator[np.ndarray]:
    """Windows of a few seconds. The last takes the remainder too, which alone is too short to judge."""
    previous = None
    for window in windows(blocks, WINDOW_SECONDS * rate):
        if previous is not None and len(window) < len(previous):
            window = np.concatenate([previous, window])
        elif previous is not None:
            yield previous
        previous = window
    if previous is not None:
        yield previous
