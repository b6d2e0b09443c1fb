"""The takes of all recordings as a library: each take is `STEPS` frames of it, however long it lasts."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any

import numpy as np
from numpy.lib.recfunctions import repack_fields

from audiohelix.audio.cache.feature_cache import Spectra
from audiohelix.audio.features.spectrogram import Analysis
from audiohelix.common.parallel import batches
from audiohelix.common.shared import SharedArray
from audiohelix.motifs.hits import make_hits
from audiohelix.motifs.methods.takes import timbre
from audiohelix.motifs.methods.takes.features import DETAIL, STEPS, TAKE, dct_basis, describe
from audiohelix.motifs.methods.takes.levels import choose_level
from audiohelix.motifs.methods.takes.parameters import TAKES
from audiohelix.motifs.methods.takes.segmentation import CLIPS, WORDS, scale_of, segment, with_noise
from audiohelix.motifs.settings import Settings
from audiohelix.motifs.steps.features import BLOCK, Library
from audiohelix.motifs.steps.spectra import Audio
from audiohelix.run.model import Reading
from audiohelix.runners.base import Runner
from audiohelix.sequencing.dictionary import Dictionary
from audiohelix.toolbox.segment.components import Segment
from audiohelix.toolbox.segment.endpoints import energy_endpoints

_SAMPLED_BLOCKS = 24

Block = tuple[int, Spectra, int]


@dataclass(frozen=True, eq=False)
class TakeLibrary(Library):
    places: SharedArray
    """Each take's record without its shape, which is in the table."""

    def takes(self, numbers: np.ndarray) -> np.ndarray:
        """Records of `TAKE`. Those of clips also have a timbre."""
        takes, places = np.zeros(len(numbers), _record(self.features)), self.places.array[numbers]
        takes[list(places.dtype.names)] = places
        takes["shape"] = self.frames.reshape(-1, STEPS, DETAIL)[numbers]
        return takes

    def hits(self, numbers: np.ndarray) -> np.ndarray:
        """Where these takes' letters are."""
        return make_hits(*self.locate(numbers * STEPS))


def choose_and_read(
    audio: Audio, runner: Runner, analysis: Analysis, settings: Settings, clips: bool = True
) -> TakeLibrary:
    """At the level that the audio calls for. Without `clips`, that is never whole recordings."""
    frames = [each.frame_count for each in audio.spectra[analysis] if each.frame_count]
    step = 1 + sum(frames) // (_SAMPLED_BLOCKS * BLOCK)
    sample = cache(lambda level: np.concatenate(list(_cut(audio, runner, analysis, level, step))))
    level = choose_level(sample, analysis, settings, float(np.median(frames)) if clips and frames else np.inf)
    learned = {"standards": timbre.standards(sample(CLIPS))} if level == CLIPS else {}
    takes = _cut(audio, runner, analysis, level) if step > 1 else [sample(level)]
    return _library(audio, runner, analysis, level, takes, learned)


def read_as(reading: Reading, audio: Audio, runner: Runner) -> TakeLibrary:
    """As a stored run read its own audio."""
    takes = _cut(audio, runner, reading.analysis, reading.features)
    return _library(audio, runner, reading.analysis, reading.features, takes, reading.learned)


def letter_spectra(library: Library, dictionary: Dictionary) -> np.ndarray:
    """Letters x bands, in dB around each letter's mean."""
    levels = 40 * dictionary.atoms @ dct_basis(library.analysis.bands).T
    return levels - levels.mean(axis=1, keepdims=True)


def _library(
    audio: Audio,
    runner: Runner,
    analysis: Analysis,
    level: str,
    found: Iterable[np.ndarray],
    learned: Mapping[str, Any],
) -> TakeLibrary:
    parts = []

    def frames() -> Iterator[np.ndarray]:
        for each in found:
            takes = timbre.standardised(each, learned["standards"]) if level == CLIPS else each
            parts.append(repack_fields(takes[[name for name in takes.dtype.names or () if name != "shape"]]))
            yield takes["shape"].reshape(-1, DETAIL)

    table, places, spectra = runner.share(frames()), runner.share(parts), audio.spectra[analysis]
    offsets = STEPS * np.searchsorted(places.array["file"], np.arange(len(spectra) + 1))
    heard = audio.source, audio.recordings, audio.skipped, analysis, level, spectra
    return TakeLibrary(*heard, table, offsets, places, learned=learned)


def _cut(audio: Audio, runner: Runner, analysis: Analysis, level: str, step: int = 1) -> Iterator[np.ndarray]:
    """The takes of every `step`th block."""
    size = BLOCK * scale_of(level)
    blocks = [
        (file, each, at)
        for file, each in enumerate(audio.spectra[analysis])
        for at in range(0, each.frame_count, size)
    ]
    tasks = batches(blocks[::step], lambda block: min(size, block[1].frame_count - block[2]), 2 * size)
    yield np.zeros(0, _record(level))
    yield from runner.stream(partial(_takes_in, analysis, level), tasks, "Cutting takes")


def _record(level: str) -> np.dtype:
    return timbre.CLIP if level == CLIPS else TAKE


def _takes_in(analysis: Analysis, level: str, blocks: Sequence[Block]) -> np.ndarray:
    return np.concatenate([_takes_of(analysis, level, *block) for block in blocks])


def _takes_of(analysis: Analysis, level: str, file: int, spectra: Spectra, start: int) -> np.ndarray:
    """The spectrogram reaches past the block on both sides."""
    scale, context = scale_of(level), TAKES.noise_window_frames // 8
    first = max(0, start - scale * (TAKES.max_frames if level in (WORDS, CLIPS) else context))
    power = spectra.power(first, start + scale * (BLOCK + TAKES.max_frames + context), scale)
    spectrogram = with_noise(power, analysis, level)
    if level == CLIPS and spectra.frame_count <= TAKES.noise_window_frames:
        span = energy_endpoints(spectrogram.smooth, range_db=TAKES.band_range_db, min_snr_db=TAKES.dip_db)
        # All of it may be its sound, so nothing is taken for noise.
        floor = np.full_like(power, power.max() / 10 ** (TAKES.noise_range_db / 10))
        excess = 10 * np.log10(np.maximum(1, power / floor)[slice(*span)])
        spectrogram, labels = replace(spectrogram, noise=floor), np.ones(power.shape, int)
        segments = [Segment(*span, excess.max(), excess.sum(), frozenset([1]))]
    else:
        segments, labels = segment(spectrogram, analysis, level)
        segments = [each for each in segments if start <= first + scale * each.start < start + scale * BLOCK]
    takes = np.zeros(len(segments), _record(level))
    takes[list(TAKE.names or ())] = describe(segments, spectrogram, labels, analysis, scale)
    for take, each in zip(takes, segments if level == CLIPS else (), strict=False):
        take["timbre"], take["edge"] = timbre.timbre(spectrogram.smooth[each.start : each.end]), each.height
    takes["file"], takes["start"] = file, first + scale * takes["start"]
    takes["end"] = np.minimum(first + scale * takes["end"], spectra.frame_count)
    return takes
