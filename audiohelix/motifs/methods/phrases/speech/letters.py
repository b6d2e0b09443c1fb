"""Frames as letters. k-means learns them, and a run of like frames is one, so that speed drops out."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from audiohelix.audio.encoders.weights import Weights, find_weights
from audiohelix.audio.features.spectrogram import Analysis
from audiohelix.common.errors import InputError
from audiohelix.common.parallel import batches
from audiohelix.common.shared import SharedArray
from audiohelix.motifs.methods.phrases.speech.frames import Frames
from audiohelix.motifs.methods.phrases.speech.parameters import WORDS
from audiohelix.motifs.methods.phrases.speech.utterances import find_utterances
from audiohelix.motifs.steps.encoding import encode
from audiohelix.motifs.steps.features import SPAN
from audiohelix.motifs.steps.sites import Findings
from audiohelix.motifs.steps.spectra import Audio
from audiohelix.motifs.steps.text import LETTER, Text
from audiohelix.run.model import SPEECH, Reading
from audiohelix.run.results import Motif
from audiohelix.runners.base import Runner
from audiohelix.sequencing.dictionary import Coding, Dictionary
from audiohelix.sequencing.fasta import BREAK
from audiohelix.toolbox.cluster.kmeans import spherical_kmeans
from audiohelix.toolbox.distance.cosine import unit_vectors
from audiohelix.toolbox.projection import principal_axes
from audiohelix.toolbox.sampling import systematic_sample
from audiohelix.toolbox.segment.paths import viterbi_labels

_SECONDS_A_TASK, _SECONDS_LEARNED = 120, 900
_LLOYD_STEPS, _LEGEND_LETTERS = 15, 2000


@dataclass(frozen=True, eq=False)
class Speech(Text):
    vectors: SharedArray
    """The frames of all utterances as unit vectors, end to end."""
    firsts: np.ndarray
    """The first of those of each letter, and then their number. A `BREAK` has none."""


class _Spelling(NamedTuple):
    mean: np.ndarray
    axes: np.ndarray
    centroids: np.ndarray


def spell(
    audio: Audio,
    runner: Runner,
    earlier: Sequence[Findings],
    analysis: Analysis,
    weights: Weights | None,
    seed: int,
) -> Speech | None:
    """Without a model, only running speech is spelled."""
    utterances = find_utterances(audio.spectra[analysis], analysis, runner, only_speech=not weights)
    seconds = (utterances["end"] - utterances["start"]).sum()
    if seconds < WORDS.min_seconds:
        return None
    frames = _frames(audio, analysis, utterances, weights, runner)
    learn = partial(_learn, frames, len(earlier[0].reading.alphabet.letters), seed)
    (spelling,) = runner.map(learn, [utterances[:: int(seconds // _SECONDS_LEARNED) + 1]], "Learning letters")
    learned: dict[str, Any] = {"mean": spelling.mean, "axes": spelling.axes}
    learned |= {"model": weights.name, "digest": weights.digest} if weights else {}
    text = _text(audio, frames, utterances, spelling, learned, runner)
    return replace(text, legend=_mean_spectra(text))


def spell_again(audio: Audio, runner: Runner, found: Mapping[int, Motif], reading: Reading) -> Speech:
    """All unbroken sound in a stored run's letters, since a short recording is too little to tell speech."""
    analysis, learned = reading.analysis, reading.learned
    utterances = find_utterances(audio.spectra[analysis], analysis, runner, only_speech=False)
    frames = _frames(audio, analysis, utterances, weights_of(reading), runner)
    spelling = _Spelling(learned["mean"], learned["axes"], reading.dictionary.atoms)
    return replace(
        _text(audio, frames, utterances, spelling, learned, runner), legend=reading.alphabet.spectra
    )


def weights_of(reading: Reading) -> Weights | None:
    """The model that a stored reading names. It is an error if its weights are not those of the run."""
    if "model" not in reading.learned:
        return None
    weights = find_weights(reading.learned["model"])
    if weights.digest != reading.learned["digest"]:
        raise InputError(
            f"{weights.name}: has other weights than the run was made with, so its letters would differ. "
            "Give that model with --model, or run discover again."
        )
    return weights


def _frames(
    audio: Audio, analysis: Analysis, utterances: np.ndarray, weights: Weights | None, runner: Runner
) -> Frames:
    files = np.unique(utterances["file"]).tolist()
    if weights:
        return Frames(analysis, encode(audio, analysis, files, weights, runner), encoded=True)
    return Frames(analysis, {file: audio.spectra[analysis][file] for file in files}, encoded=False)


def _learn(frames: Frames, count: int, seed: int, utterances: np.ndarray) -> _Spelling:
    """Some of a model's features are far larger than the rest, so they are standardised."""
    rows = np.concatenate([each for _, each in frames.of(utterances)])
    mean, spread = rows.mean(axis=0), rows.std(axis=0) + 1e-6 if frames.encoded else np.ones(1, np.float32)
    rows -= mean
    axes = principal_axes(rows / spread, WORDS.frame_axes // (2 - frames.encoded), WORDS.frame_whitening)
    axes = axes / spread[:, None]
    vectors = unit_vectors(rows @ axes)
    start = np.random.default_rng(seed).choice(vectors, count, replace=len(vectors) < count)
    return _Spelling(mean, axes, spherical_kmeans(vectors, start, _LLOYD_STEPS)[0])


def _text(
    audio: Audio,
    frames: Frames,
    utterances: np.ndarray,
    spelling: _Spelling,
    learned: Mapping[str, Any],
    runner: Runner,
) -> Speech:
    analysis, count = frames.analysis, len(spelling.centroids)
    seconds = utterances["end"] - utterances["start"]
    tasks = [utterances[each] for each in batches(range(len(seconds)), seconds.__getitem__, _SECONDS_A_TASK)]
    parts = [np.zeros(0, LETTER)]

    def vectors() -> Iterator[np.ndarray]:
        yield np.zeros((0, spelling.axes.shape[1]), np.float16)
        for letters, rows in runner.stream(partial(_spell, frames, spelling), tasks, "Spelling speech"):
            parts.append(letters)
            yield rows

    shared, letters = runner.share(vectors()), np.concatenate(parts)
    firsts = np.append(0, np.cumsum(letters["end"] - letters["start"])).astype(np.int64)
    for name in ("start", "end"):
        letters[name] *= frames.seconds / analysis.hop_seconds
    letters["low_hz"], letters["high_hz"] = analysis.low, analysis.high
    after_breaks = np.append(0, np.flatnonzero(letters["letter"] == BREAK) + 1)
    return Speech(
        *(audio.source, audio.recordings, audio.skipped, analysis, SPEECH, audio.spectra[analysis]),
        runner.share(letters),
        after_breaks[np.searchsorted(utterances["file"], np.arange(len(audio.recordings) + 1))],
        Dictionary(Coding("kmeans", count), spelling.centroids),
        np.zeros((count, analysis.bands)),
        shared,
        firsts,
        learned=learned,
        spoken=_with_pauses(utterances[utterances["speech"]]),
    )


def _with_pauses(utterances: np.ndarray) -> np.ndarray:
    spans = utterances[["file", "start", "end"]].astype(SPAN)
    spans["start"] -= WORDS.breath_seconds
    spans["end"] += WORDS.breath_seconds
    return spans


def _spell(frames: Frames, spelling: _Spelling, utterances: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Their letters, with times in our frames, and their vectors."""
    letters, vectors = [], []
    for first, rows in frames.of(utterances):
        vectors.append(unit_vectors((rows - spelling.mean) @ spelling.axes))
        labels = np.append(viterbi_labels(vectors[-1] @ spelling.centroids.T, WORDS.letter_penalty), BREAK)
        starts = np.flatnonzero(np.diff(labels, prepend=BREAK - 1))
        own = np.zeros(len(starts), LETTER)
        own["letter"], own["start"] = labels[starts], first + starts
        own["end"] = first + np.append(starts[1:], len(rows))
        letters.append(own)
    return np.concatenate(letters), np.concatenate(vectors).astype(np.float16)


def _mean_spectra(text: Speech) -> np.ndarray:
    """Letters x bands, in dB around each letter's mean."""
    rows = systematic_sample(np.flatnonzero(text.letters != BREAK), _LEGEND_LETTERS)
    sums, counts = np.zeros(text.legend.shape), np.bincount(text.letters[rows], minlength=len(text.legend))
    for file, (letter, start, end, *_) in zip(text.locate(rows)[0], text.frames[rows].tolist(), strict=True):
        spectra = text.spectra[file]
        if len(levels := spectra.read(int(start), int(end) + 1)):
            sums[letter] += np.maximum(levels, spectra.peak - 80).mean(axis=0)
    return (sums - sums.mean(axis=1, keepdims=True)) / np.maximum(counts, 1)[:, None]
