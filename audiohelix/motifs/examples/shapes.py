"""An example as a take. A clip seldom shows its own noise, so it is described in several ways."""

from dataclasses import replace

import numpy as np

from audiohelix.audio.feature_cache import Spectra
from audiohelix.audio.features import Analysis
from audiohelix.motifs.examples.clips import sounding_span
from audiohelix.motifs.methods.takes.background import Scene, measure
from audiohelix.motifs.methods.takes.cutting import Cut, cut
from audiohelix.motifs.methods.takes.joining import joined
from audiohelix.motifs.methods.takes.shapes import describe

_NOISE_DB = (15, 25, 35, 45, 60)
"""How far under its loudest cell a clip's noise may be supposed to lie."""
_MOST_OF_IT = 0.8
_PADDING = 2


def ways_to_hear(analysis: Analysis, words: bool, spectra: Spectra) -> np.ndarray:
    """Records of `TAKE`, at least two. The first is the whole of the clip's sound."""
    scene = measure(spectra.read(0, spectra.frame_count), analysis)
    start, end = sounding_span(spectra, analysis)
    whole = Cut(start, end, 0, 1, frozenset([1]))
    padding = _PADDING * (end - start) + 8
    ways = []
    for each in [scene, *(_in_noise(scene, depth, padding) for depth in _NOISE_DB)]:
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


def _in_noise(scene: Scene, depth: float, padding: int) -> Scene:
    """The clip between two pauses. Its noise is its own quiet level, but at least `depth` dB down."""
    top = scene.smooth.max()
    noise = np.clip(scene.noise.mean(axis=0), 1e-6 * top, top / 10 ** (depth / 10) * 1.001)
    pause = np.tile(noise, (padding, 1))
    power, smooth = (np.concatenate([pause, each, pause]) for each in (scene.power, scene.smooth))
    return replace(scene, power=power, smooth=smooth, noise=np.tile(noise, (len(power), 1)))
