"""The fine pattern of a sound: what is left of its spectrogram without loudness, tone colour and drones.

Two takes of one sound keep this pattern through other microphones and under other sound.
"""

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

CONTEXT = 48
"""A frame depends on at most this many frames on each side."""
STEPS = 20
"""Values are small integers. Those of a frame of noise are about this far from zero."""

_GAIN = 14
_COLOUR_BANDS = 15
_FLOOR_FRAMES = 13
_STEADY_FRAMES = 5
_DRONE_FRAMES = 41
_HELD = 0.4
_SWELL = 0.5
_WEAK = 0.3  # In dB squared.
_RIPPLE = 0.02  # A hum beats against the frames by less than this, which nobody hears.


def contrast(spectra: np.ndarray, peak: float) -> np.ndarray:
    """Frames x bands as int8, from mel spectra in dB. `peak` is the recording's highest dB."""
    levels = _without_cuts(spectra) - np.float32(peak)
    _flatten_rumble(levels)
    levels = _raise_valleys(levels)
    colour = uniform_filter1d(levels, _COLOUR_BANDS, axis=1)
    levels -= colour
    # A drone goes entirely. A held note keeps a part, or a beep would fall into its two ends.
    steady = _steady_part(levels, _STEADY_FRAMES)
    drone = _common_part(steady, _steady_part(levels, _DRONE_FRAMES))  # A pause between two calls is none.
    levels -= _HELD * drone + (1 - _HELD) * steady
    # Two barks share little detail, but they swell alike.
    levels += _SWELL * np.maximum(colour - _steady_part(colour, _STEADY_FRAMES), 0)
    # Halfway to equal strength: one bang must not outweigh a second of sound, nor hiss a short call.
    strength = np.mean(levels**2, axis=1, keepdims=True)
    levels *= np.where(strength > _RIPPLE, _GAIN / (strength + _WEAK) ** 0.25, 0)
    return np.clip(np.rint(levels), -127, 127).astype(np.int8)


def _without_cuts(spectra: np.ndarray) -> np.ndarray:
    """The windows of the first frame and the last two reach past the recording, and hear its cut as a click.

    That click would be a motif of every recorder that hums.
    """
    last = max(len(spectra) - 3, 0)
    return spectra[np.clip(np.arange(len(spectra)), min(1, last), last)]


def _flatten_rumble(levels: np.ndarray) -> None:
    """A slope that falls from the lowest band is the skirt of a rumble, and all of those look alike."""
    first, second, third = levels.T[:3]
    second -= np.maximum(np.minimum(first - second, second - third), 0)
    np.minimum(first, second, out=first)


def _raise_valleys(levels: np.ndarray) -> np.ndarray:
    """Other sound fills the valleys first, so only what stands above a floor may count."""
    root = np.exp(levels * np.float32(np.log(10) / 40))
    power = np.square(np.square(root))
    # A mean of fourth roots, so that one loud band does not bury all the others.
    floor = 1.5 * root.mean(axis=1) ** 4 + 1e-6 * power.max(axis=1) + 1e-9
    return 10 * np.log10(power + maximum_filter1d(floor, _FLOOR_FRAMES)[:, None])


def _steady_part(levels: np.ndarray, frames: int) -> np.ndarray:
    """What both the frames before and the frames after hold.

    A plain running mean would leave a negative echo on either side of each sound, and so widen it.
    """
    means = _running_mean(np.pad(levels, ((frames - 1, frames - 1), (0, 0)), "symmetric"), frames)
    return _common_part(means[: len(levels)], means[frames - 1 :])


def _running_mean(levels: np.ndarray, frames: int) -> np.ndarray:
    """What `uniform_filter1d` gives away from the ends, which is slow across rows."""
    sums = singles = levels.astype(float)
    width = 1
    for digit in f"{frames:b}"[1:]:
        sums, width = sums[:-width] + sums[width:], 2 * width
        if digit == "1":
            sums = sums[:-1]
            sums += singles[width:]
            width += 1
    return np.divide(sums, frames, out=sums).astype(levels.dtype)


def _common_part(ours: np.ndarray, theirs: np.ndarray) -> np.ndarray:
    """The one nearer to zero, or zero where their signs differ."""
    return np.maximum(np.minimum(ours, theirs), np.minimum(np.maximum(ours, theirs), np.zeros_like(ours[:1])))
