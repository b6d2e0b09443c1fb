"""One channel of a short sound that reaches spaced microphones out of phase."""

import numpy as np
import scipy.fft

from audiohelix.audio.decoding.mixing import mix_to_mono

_CANCELLED = 4
"""A mix has lost a sound if one channel has this many times its power there."""


def clearest(samples: np.ndarray, rate: int, inside: slice, band: tuple[float, float]) -> np.ndarray:
    """The mix of the channels, or the strongest one if the sound in `inside` and `band` cancels in it."""
    if samples.shape[1] == 1 or not len(samples):
        return samples[:, 0]
    mix = np.concatenate(list(mix_to_mono([samples], rate, samples.shape[1])))
    channel = stronger_channel(samples[inside], mix[inside], rate, band)
    return mix if channel is None else samples[:, channel]


def stronger_channel(sound: np.ndarray, mix: np.ndarray, rate: int, band: tuple[float, float]) -> int | None:
    """The channel that holds what `mix` has lost of `band`, if it has. A few frames tell."""
    if not len(sound):
        return None
    size = min(len(sound), 2 ** round(np.log2(max(64, 128 * rate / band[1]))))
    starts = np.linspace(0, len(sound) - size, min(8, len(sound) // size), dtype=int)
    frames = np.vstack([mix, sound.T])[:, starts[:, None] + np.arange(size)]
    spectra = scipy.fft.rfft(frames * np.hanning(size).astype(np.float32))
    bins = slice(int(band[0] * size / rate), int(band[1] * size / rate) + 1)
    powers = (np.abs(spectra[..., bins]) ** 2).sum(axis=(1, 2))
    return None if _CANCELLED * powers[0] >= powers.max() else int(powers.argmax()) - 1
