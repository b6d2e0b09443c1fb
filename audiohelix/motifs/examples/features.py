"""An example as a take. A clip seldom shows its own noise, so it is described in several ways."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from audiohelix.audio.cache.feature_cache import Spectra
from audiohelix.audio.features.spectrogram import Analysis
from audiohelix.motifs.examples.clips import sounding_span
from audiohelix.motifs.examples.parameters import EXAMPLES
from audiohelix.motifs.methods.takes.features import describe
from audiohelix.motifs.methods.takes.parameters import TAKES
from audiohelix.motifs.methods.takes.segmentation import scale_of, segment, with_noise
from audiohelix.toolbox.sampling import systematic_sample
from audiohelix.toolbox.segment.components import Segment
from audiohelix.toolbox.segment.noise import NoisySpectrogram


def noise_colour(analysis: Analysis, spectra: Sequence[Spectra]) -> np.ndarray:
    """The usual spectrum of the noise in some recordings, as power at any level."""
    heard = [each for each in spectra if each.frame_count]
    noises = [
        with_noise(each.power(0, TAKES.noise_window_frames), analysis).noise[0]
        for each in systematic_sample(heard, 15)
    ]
    return np.median([each / each.max() for each in noises] or [np.ones(analysis.bands, np.float32)], axis=0)


def ways_to_hear(analysis: Analysis, level: str, colour: np.ndarray, spectra: Spectra) -> np.ndarray:
    """Records of `TAKE`, at least two. The first is the whole of the clip's sound."""
    scale = scale_of(level)
    spectrogram = with_noise(spectra.power(0, spectra.frame_count, scale), analysis, level)
    start, end = sounding_span(spectra, analysis)
    start, end = start // scale, -(-end // scale)
    whole = Segment(start, end, 0, 1, frozenset([1]))
    padding = 2 * (end - start) + 8
    ways = []
    noise = colour * (spectrogram.smooth / colour).max()
    noises = [
        np.maximum(noise / 10 ** (depth / 10), 1e-6 * spectrogram.smooth.max()) for depth in EXAMPLES.noise_db
    ]
    for each in [spectrogram, *(_in_noise(spectrogram, each, padding) for each in noises)]:
        shift = 0 if each is spectrogram else padding
        segments, labels = segment(each, analysis, level)
        main = [one for one in segments if one.weight >= 0.8 * sum(other.weight for other in segments)]
        everything = whole._replace(start=start + shift, end=end + shift)
        takes = np.concatenate(
            [
                describe([everything], each, np.ones_like(labels), analysis, scale),
                describe(main, each, labels, analysis, scale),
            ]
        )
        for name in ("start", "end"):
            takes[name] = np.maximum(takes[name] - shift, 0) * scale
        ways.append(takes)
    return np.concatenate(ways[::-1])


def _in_noise(spectrogram: NoisySpectrogram, noise: np.ndarray, padding: int) -> NoisySpectrogram:
    """The clip between two pauses."""
    pause = np.tile(noise, (padding, 1))
    power, smooth = (np.concatenate([pause, each, pause]) for each in (spectrogram.power, spectrogram.smooth))
    return replace(spectrogram, power=power, smooth=smooth, noise=np.tile(noise, (len(power), 1)))
