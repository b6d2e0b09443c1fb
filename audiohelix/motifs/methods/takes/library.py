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
from audiohelix.motifs.methods.takes.background import Scene, measure
from audiohelix.motifs.methods.takes.cutting import LONGEST, Cut, cut
from audiohelix.motifs.methods.takes.joining import joined, word_weights
from audiohelix.motifs.methods.takes.shapes import DETAIL, STEPS, TAKE, cosines, describe
from audiohelix.motifs.steps.features import Library
from audiohelix.motifs.steps.spectra import Audio
from audiohelix.runners.base import Runner
from audiohelix.sequencing.dictionary import Dictionary

SYLLABLES, WORDS = "syllables", "words"
"""The two ways to cut, as a run names its features. Stored runs need each to keep giving what it gives."""

_BLOCK = 16_384
_BEFORE = 256
_BLOCKS_SURVEYED = 200
_FRAMES_SURVEYED = 4 * _BLOCK
_WORD_SHARE = 0.75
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
    """Without `features`, the audio decides whether it is cut into syllables or into words."""
    spectra = audio.spectra[analysis]
    blocks = [
        (file, each, at) for file, each in enumerate(spectra) for at in range(0, each.frame_count, _BLOCK)
    ]
    if features is None:
        spread = blocks[:: 1 + len(blocks) // _BLOCKS_SURVEYED]
        spread = spread[:: 1 + sum(map(_size, spread)) // _FRAMES_SURVEYED]
        weights = runner.map(partial(_word_weights, analysis), batches(spread, _size, _BLOCK), "Listening")
        in_words, in_all = np.sum([(0, 0), *weights], axis=0)
        features = WORDS if in_words > _WORD_SHARE * in_all else SYLLABLES
    found = runner.stream(
        partial(_takes_in, analysis, features), batches(blocks, _size, 4 * _BLOCK), "Cutting takes"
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
    levels = 40 * dictionary.atoms @ cosines(library.analysis.bands).T
    return levels - levels.mean(axis=1, keepdims=True)


def _size(block: Block) -> int:
    return min(_BLOCK, block[1].frame_count - block[2])


def _cut_block(analysis: Analysis, block: Block, words: bool) -> tuple[list[Cut], Scene, np.ndarray, int]:
    """Also the frame at which the scene starts, as it reaches past the block on both sides."""
    _, spectra, start = block
    first = max(0, start - (LONGEST if words else _BEFORE))
    scene = measure(spectra.read(first, start + _BLOCK + LONGEST + _BEFORE), analysis)
    cuts, islands = cut(scene, analysis.hop_seconds, words)
    cuts = joined(cuts) if words else cuts
    return [each for each in cuts if start <= first + each.start < start + _BLOCK], scene, islands, first


def _word_weights(analysis: Analysis, blocks: Sequence[Block]) -> tuple[float, float]:
    in_words, in_all = np.sum([word_weights(_cut_block(analysis, each, False)[0]) for each in blocks], axis=0)
    return float(in_words), float(in_all)


def _takes_in(analysis: Analysis, features: str, blocks: Sequence[Block]) -> np.ndarray:
    found = []
    for block in blocks:
        cuts, scene, islands, first = _cut_block(analysis, block, features == WORDS)
        takes = describe(cuts, scene, islands, analysis)
        takes["file"], takes["start"], takes["end"] = block[0], takes["start"] + first, takes["end"] + first
        found.append(takes)
    return np.concatenate(found)
