"""The takes of all recordings as a library: each take is `STEPS` frames of it, however long it lasts."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass, replace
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
from audiohelix.motifs.methods.takes.distance import Shapes, nearest
from audiohelix.motifs.methods.takes.features import DETAIL, STEPS, TAKE, dct_basis, describe
from audiohelix.motifs.methods.takes.levels import are_tonal, choose_level
from audiohelix.motifs.methods.takes.parameters import TAKES
from audiohelix.motifs.methods.takes.segmentation import (
    CLIPS,
    SYLLABLES,
    WORDS,
    Level,
    as_power,
    segment,
    with_noise,
)
from audiohelix.motifs.settings import Settings
from audiohelix.motifs.steps.features import BLOCK, Library
from audiohelix.motifs.steps.spectra import Audio
from audiohelix.run.model import Reading
from audiohelix.runners.base import Runner
from audiohelix.sequencing.dictionary import Dictionary
from audiohelix.toolbox.sampling import systematic_sample
from audiohelix.toolbox.segment.components import Segment
from audiohelix.toolbox.segment.endpoints import energy_endpoints

_CLIP = np.dtype([*TAKE.descr, ("timbre", np.float32, timbre.TIMBRE)])
_SAMPLED_BLOCKS = 24

Block = tuple[int, Spectra, int]


@dataclass(frozen=True, eq=False)
class TakeLibrary(Library):
    places: SharedArray
    """Each take's record without its shape, which is in the table."""
    level: Level

    def takes(self, numbers: np.ndarray) -> np.ndarray:
        """Records of `TAKE`. Those of clips also have a timbre."""
        takes, places = np.zeros(len(numbers), _record(self.level)), self.places.array[numbers]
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
    frames = np.array([each.frame_count for each in audio.spectra[analysis]])
    step = 1 + int(frames.sum()) // (_SAMPLED_BLOCKS * BLOCK)
    sample = cache(lambda level: np.concatenate(list(_cut(audio, runner, analysis, level, step))))
    level = choose_level(sample, analysis, settings)
    takes = _cut(audio, runner, analysis, level) if step > 1 else [sample(level)]
    library = _library(audio, runner, analysis, level, takes)
    if not (clips and _may_be_clips(library, frames, settings)):
        return library
    whole = np.concatenate(list(_cut(audio, runner, analysis, Level(CLIPS))))
    if timbre.diversity(whole["timbre"]) < TAKES.min_diversity:
        return library
    return _library(audio, runner, analysis, Level(CLIPS), [whole], timbre.standards(whole["timbre"]))


def read_takes(audio: Audio, runner: Runner, analysis: Analysis, features: str | None = None) -> TakeLibrary:
    """In syllables or words alone."""
    if features is None:
        library = choose_and_read(audio, runner, analysis, Settings(), clips=False)
        if library.features in (SYLLABLES, WORDS):
            return library
    level = Level(features or SYLLABLES)
    return _library(audio, runner, analysis, level, _cut(audio, runner, analysis, level))


def read_as(reading: Reading, audio: Audio, runner: Runner) -> TakeLibrary:
    """As a stored run read its own audio."""
    level = Level(reading.features, **reading.learned.get("level", {}))
    takes = _cut(audio, runner, reading.analysis, level)
    return _library(audio, runner, reading.analysis, level, takes, reading.learned.get("standards"))


def letter_spectra(library: Library, dictionary: Dictionary) -> np.ndarray:
    """Letters x bands, in dB around each letter's mean."""
    levels = 40 * dictionary.atoms @ dct_basis(library.analysis.bands).T
    return levels - levels.mean(axis=1, keepdims=True)


def _may_be_clips(library: TakeLibrary, frames: np.ndarray, settings: Settings) -> bool:
    """Whether these are many short recordings, whose parts are no whistles and have no likeness in shape."""
    places, usual = library.places.array, np.median(frames) if len(frames) else 0
    seconds = usual * library.analysis.hop_seconds
    order = np.lexsort((-places["weight"], places["file"]))
    strongest = systematic_sample(order[np.unique(places["file"][order], return_index=True)[1]], 200)
    if (
        usual > TAKES.noise_window_frames
        or len(strongest) < 2 * TAKES.min_takes
        or not (settings.min_duration or 0) <= seconds <= (settings.max_duration or np.inf)
        or are_tonal(places)
    ):
        return False
    others = np.union1d(strongest, systematic_sample(order, TAKES.sample_size))
    ours, theirs = (Shapes.of(library.takes(each)) for each in (strongest, others))
    _, apart = nearest(ours, theirs, 2, TAKES.exemplars)
    return bool(np.median(apart[:, 1]) > TAKES.loose_distance)


def _library(
    audio: Audio,
    runner: Runner,
    analysis: Analysis,
    level: Level,
    found: Iterable[np.ndarray],
    standards: np.ndarray | None = None,
) -> TakeLibrary:
    parts = []

    def frames() -> Iterator[np.ndarray]:
        for takes in found:
            parts.append(repack_fields(takes[[name for name in takes.dtype.names or () if name != "shape"]]))
            if standards is not None:
                parts[-1]["timbre"] = timbre.standardised(takes["timbre"], standards)
            yield takes["shape"].reshape(-1, DETAIL)

    table, places, spectra = runner.share(frames()), runner.share(parts), audio.spectra[analysis]
    offsets = STEPS * np.searchsorted(places.array["file"], np.arange(len(spectra) + 1))
    learned: dict[str, Any] = {"level": {name: x for name, x in asdict(level).items() if name != "unit"}}
    learned |= {} if standards is None else {"standards": standards}
    heard = audio.source, audio.recordings, audio.skipped, analysis, level.unit, spectra
    return TakeLibrary(*heard, table, offsets, places, level, learned=learned)


def _cut(
    audio: Audio, runner: Runner, analysis: Analysis, level: Level, step: int = 1
) -> Iterator[np.ndarray]:
    """The takes of every `step`th block."""
    size = BLOCK * level.scale
    blocks = [
        (file, each, at)
        for file, each in enumerate(audio.spectra[analysis])
        for at in range(0, each.frame_count, size)
    ]
    tasks = batches(blocks[::step], lambda block: min(size, block[1].frame_count - block[2]), 2 * size)
    yield np.zeros(0, _record(level))
    yield from runner.stream(partial(_takes_in, analysis, level), tasks, "Cutting takes")


def _record(level: Level) -> np.dtype:
    return _CLIP if level.unit == CLIPS else TAKE


def _takes_in(analysis: Analysis, level: Level, blocks: Sequence[Block]) -> np.ndarray:
    return np.concatenate([_takes_of(analysis, level, *block) for block in blocks])


def _takes_of(analysis: Analysis, level: Level, file: int, spectra: Spectra, start: int) -> np.ndarray:
    """The spectrogram reaches past the block on both sides."""
    scale, context = level.scale, TAKES.noise_window_frames // 8
    first = max(0, start - scale * (TAKES.max_frames if level.unit in (WORDS, CLIPS) else context))
    end = min(spectra.frame_count, start + scale * (BLOCK + TAKES.max_frames + context))
    pieces = (spectra.read(at, min(end, at + 1024 * scale)) for at in range(first, end, 1024 * scale))
    power = np.concatenate([as_power(each, scale) for each in pieces])
    spectrogram = with_noise(power, analysis, level.whistles)
    if level.unit == CLIPS and spectra.frame_count <= TAKES.noise_window_frames:
        span = energy_endpoints(spectrogram.smooth, range_db=TAKES.word_tail_db, min_snr_db=np.inf)
        # All of it may be its sound, so nothing is taken for noise.
        floor = np.full_like(power, power.max() / 10 ** (TAKES.noise_range_db / 10))
        excess = 10 * np.log10(np.maximum(1, power / floor))
        spectrogram, labels = replace(spectrogram, noise=floor), np.ones(power.shape, int)
        segments = [Segment(*span, excess.max(), excess.sum(), frozenset([1]))]
    else:
        segments, labels = segment(spectrogram, analysis, level)
        segments = [each for each in segments if start <= first + scale * each.start < start + scale * BLOCK]
    takes = np.zeros(len(segments), _record(level))
    takes[list(TAKE.names or ())] = describe(segments, spectrogram, labels, analysis, scale)
    if level.unit == CLIPS:
        for take, each in zip(takes, segments, strict=True):
            take["timbre"], take["edge"] = timbre.timbre(power[each.start : each.end]), each.height
    takes["file"], takes["start"] = file, first + scale * takes["start"]
    takes["end"] = np.minimum(first + scale * takes["end"], spectra.frame_count)
    return takes
