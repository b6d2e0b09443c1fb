"""An example as a take. A clip seldom shows its own noise, so it is described in several ways."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from audiohelix.audio.cache.feature_cache import Spectra
from audiohelix.audio.features.spectrogram import Analysis
from audiohelix.motifs.examples.clips import sounding_span
from audiohelix.motifs.methods.takes.background import Scene, measure
from audiohelix.motifs.methods.takes.cutting import Cut, cut
from audiohelix.motifs.methods.takes.joining import joined
from audiohelix.motifs.methods.takes.shapes import describe

_COLOURED_DB, _OWN_DB = (14, 21, 28, 35, 42, 49), (15, 30, 60)
"""How far under its loudest cell a clip's noise may be supposed to lie."""
_MOST_OF_IT = 0.8
_PADDING = 2
_RECORDINGS_HEARD, _FRAMES_HEARD = 15, 2048


def noise_colour(analysis: Analysis, spectra: Sequence[Spectra]) -> np.ndarray:
    """The usual spectrum of the noise in some recordings, as power at any level."""
    heard = [each for each in spectra if each.frame_count]
    noises = [
        measure(each.read(0, _FRAMES_HEARD), analysis).noise[0]
        for each in heard[:: 1 + len(heard) // _RECORDINGS_HEARD]
    ]
    return np.median([each / each.max() for each in noises] or [np.ones(analysis.bands, np.float32)], axis=0)


def ways_to_hear(analysis: Analysis, words: bool, colour: np.ndarray, spectra: Spectra) -> np.ndarray:
    """Records of `TAKE`, at least two. The first is the whole of the clip's sound."""
    scene = measure(spectra.read(0, spectra.frame_count), analysis)
    start, end = sounding_span(spectra, analysis)
    whole = Cut(start, end, 0, 1, frozenset([1]))
    padding = _PADDING * (end - start) + 8
    ways = []
    for each in [scene, *(_in_noise(scene, noise, padding) for noise in _noises(scene, colour))]:
        shift = 0 if each is scene else padding
        cuts, islands = cut(each, analysis.hop_seconds, words)
        cuts = joined(cuts) if words else cuts
        main = [one for one in cuts if one.weight >= _MOST_OF_IT * sum(other.weight for other in cuts)]
        everything = whole._replace(start=start + shift, end=end + shift)
        takes = np.concatenate(
            [
                describe([everything], each, np.ones_like(islands), analysis),
                describe(main, each, islands, analysis),
            ]
        )
        takes["start"], takes["end"] = np.maximum(takes["start"] - shift, 0), takes["end"] - shift
        ways.append(takes)
    return np.concatenate(ways[::-1])


def _noises(scene: Scene, colour: np.ndarray) -> list[np.ndarray]:
    """The clip's own quiet level, as far as that can be noise, and the audio's noise at several levels."""
    top, own = scene.smooth.max(), scene.noise.mean(axis=0)
    coloured = colour * (scene.smooth / colour).max()
    noises = [coloured / 10 ** (depth / 10) for depth in _COLOURED_DB]
    noises += [np.minimum(own, top / 10 ** (depth / 10)) for depth in _OWN_DB]
    return [np.maximum(each, 1e-6 * top) for each in noises]


def _in_noise(scene: Scene, noise: np.ndarray, padding: int) -> Scene:
    """The clip between two pauses."""
    pause = np.tile(noise, (padding, 1))
    power, smooth = (np.concatenate([pause, each, pause]) for each in (scene.power, scene.smooth))
    return replace(scene, power=power, smooth=smooth, noise=np.tile(noise, (len(power), 1)))
