"""The takes of all recordings as a library: each take is `STEPS` frames of it, however long it lasts."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.lib.recfunctions import repack_fields

from audiohelix.audio.cache.feature_cache import Spectra
from audiohelix.audio.features.spectrogram import Analysis
from audiohelix.common.parallel import batches
from audiohelix.common.shared import SharedArray
from audiohelix.motifs.hits import make_hits
from audiohelix.motifs.methods.takes.features import DETAIL, STEPS, TAKE, dct_basis, describe
from audiohelix.motifs.methods.takes.parameters import TAKES
from audiohelix.motifs.methods.takes.segmentation import segment, weight_in_words, with_noise
from audiohelix.motifs.steps.features import BLOCK, Library
from audiohelix.motifs.steps.spectra import Audio
from audiohelix.runners.base import Runner
from audiohelix.sequencing.dictionary import Dictionary
from audiohelix.toolbox.sampling import systematic_sample
from audiohelix.toolbox.segment.components import Segment
from audiohelix.toolbox.segment.noise import NoisySpectrogram

SYLLABLES, WORDS = "syllables", "words"
"""The two segmentations, as a run names its features. Stored runs need each to keep giving what it gives."""

_PLACE = [name for name in TAKE.names or () if name != "shape"]

Block = tuple[int, Spectra, int]


@dataclass(frozen=True, eq=False)
class TakeLibrary(Library):
    places: SharedArray
    """Each take's record without its shape, which is in the table."""

    def takes(self, numbers: np.ndarray) -> np.ndarray:
        """Records of `TAKE`."""
        takes = np.zeros(len(numbers), TAKE)
        takes[_PLACE] = self.places.array[numbers]
        takes["shape"] = self.frames.reshape(-1, STEPS, DETAIL)[numbers]
        return takes

    def hits(self, numbers: np.ndarray) -> np.ndarray:
        """Where these takes' letters are."""
        return make_hits(*self.locate(numbers * STEPS))


def read_takes(audio: Audio, runner: Runner, analysis: Analysis, features: str | None = None) -> TakeLibrary:
    """Without `features`, the audio decides whether it is segmented into syllables or into words."""
    spectra = audio.spectra[analysis]
    blocks = [
        (file, each, at) for file, each in enumerate(spectra) for at in range(0, each.frame_count, BLOCK)
    ]
    if features is None:
        spread = systematic_sample(blocks, 200)
        spread = spread[:: 1 + sum(map(_size, spread)) // (4 * BLOCK)]
        weights = runner.map(partial(_word_weights, analysis), batches(spread, _size, BLOCK), "Listening")
        in_words, in_all = np.sum([(0, 0), *weights], axis=0)
        features = WORDS if in_words > TAKES.word_share * in_all else SYLLABLES
    found = runner.stream(
        partial(_takes_in, analysis, features), batches(blocks, _size, 4 * BLOCK), "Cutting takes"
    )
    parts = [repack_fields(np.zeros(0, TAKE)[_PLACE])]

    def frames() -> Iterator[np.ndarray]:
        yield np.zeros((0, DETAIL), np.float16)
        for takes in found:
            parts.append(repack_fields(takes[_PLACE]))
            yield takes["shape"].reshape(-1, DETAIL)

    table, places = runner.share(frames()), runner.share(parts)
    offsets = STEPS * np.searchsorted(places.array["file"], np.arange(len(spectra) + 1))
    return TakeLibrary(
        audio.source, audio.recordings, audio.skipped, analysis, features, spectra, table, offsets, places
    )


def letter_spectra(library: Library, dictionary: Dictionary) -> np.ndarray:
    """Letters x bands, in dB around each letter's mean."""
    levels = 40 * dictionary.atoms @ dct_basis(library.analysis.bands).T
    return levels - levels.mean(axis=1, keepdims=True)


def _size(block: Block) -> int:
    return min(BLOCK, block[1].frame_count - block[2])


def _segmented(
    analysis: Analysis, block: Block, words: bool
) -> tuple[list[Segment], NoisySpectrogram, np.ndarray, int]:
    """Also the frame at which the spectrogram starts, as it reaches past the block on both sides."""
    (_, spectra, start), context = block, TAKES.noise_window_frames // 8
    first = max(0, start - (TAKES.max_frames if words else context))
    spectrogram = with_noise(spectra.read(first, start + BLOCK + TAKES.max_frames + context), analysis)
    segments, labels = segment(spectrogram, analysis, words)
    return (
        [each for each in segments if start <= first + each.start < start + BLOCK],
        spectrogram,
        labels,
        first,
    )


def _word_weights(analysis: Analysis, blocks: Sequence[Block]) -> tuple[float, float]:
    """The weight of the sound that comes in words, and of all sound."""
    syllables = [_segmented(analysis, block, False)[0] for block in blocks]
    return sum(map(weight_in_words, syllables)), sum(each.weight for some in syllables for each in some)


def _takes_in(analysis: Analysis, features: str, blocks: Sequence[Block]) -> np.ndarray:
    found = []
    for block in blocks:
        segments, spectrogram, labels, first = _segmented(analysis, block, features == WORDS)
        takes = describe(segments, spectrogram, labels, analysis)
        takes["file"], takes["start"], takes["end"] = block[0], takes["start"] + first, takes["end"] + first
        found.append(takes)
    return np.concatenate(found)
