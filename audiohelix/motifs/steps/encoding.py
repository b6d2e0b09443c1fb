"""A pretrained encoder's frames of each recording, kept in the feature cache as spectra are."""

import math
from collections.abc import Collection, Sequence
from functools import partial
from itertools import chain, groupby
from pathlib import Path

import numpy as np

from audiohelix.audio.cache.feature_cache import (
    Spectra,
    features_folder,
    path_for,
    store_spectra,
    stored_spectra,
)
from audiohelix.audio.cache.limit import claim
from audiohelix.audio.cache.pieces import Frames, Heard
from audiohelix.audio.encoders.network import HOP, RATE, width
from audiohelix.audio.encoders.weights import Weights
from audiohelix.audio.encoders.windows import FRAMES_A_SECOND, PIECE_SECONDS, Piece, encode_piece
from audiohelix.audio.features.spectrogram import Analysis
from audiohelix.common.errors import InputError
from audiohelix.common.parallel import batches
from audiohelix.common.shared import SharedFile
from audiohelix.motifs.steps.spectra import Audio
from audiohelix.runners.base import Runner

_VERSION = 1  # Raise this when an encoder's frames change.
_SECONDS_A_TASK = 30


def encode(
    audio: Audio, analysis: Analysis, files: Collection[int], weights: Weights, runner: Runner
) -> dict[int, Spectra]:
    """The frames of those recordings. An entry is named after that of the spectra, and so by the content."""
    shape = Analysis(RATE, HOP, HOP, width(weights), 0, RATE / 2)
    paths = {file: _entry_path(audio.spectra[analysis][file], weights) for file in sorted(files)}
    runner.hold(claim(features_folder(), list(paths.values())))
    orders = [
        (file, Piece(SharedFile.of(recording.path), recording.channel, recording.rate, start))
        for file, recording in enumerate(audio.recordings)
        if file in paths and not stored_spectra(paths[file], shape)
        for start in range(0, math.ceil(recording.duration), PIECE_SECONDS)
    ]
    tasks = batches(orders, lambda order: audio.recordings[order[0]].duration, _SECONDS_A_TASK)
    pieces = [[piece for _, piece in task] for task in tasks]
    done = runner.stream(partial(_encode, weights), pieces, "Running the model", keep=False, apart=True)
    for file, own in groupby(zip(orders, chain.from_iterable(done), strict=True), lambda pair: pair[0][0]):
        store_spectra([paths[file]], (_as_heard(piece, rows) for (_, piece), rows in own))
    found = {file: entry for file, path in paths.items() if (entry := stored_spectra(path, shape))}
    if len(found) < len(paths):
        raise InputError(f"{features_folder()} was emptied while the command ran. Run it again.")
    return found


def _entry_path(spectra: Spectra, weights: Weights) -> Path:
    return path_for(f"{_VERSION} {spectra.file.path.name} {weights.digest} {weights.config}")


def _encode(weights: Weights, pieces: Sequence[Piece]) -> list[np.ndarray]:
    return [encode_piece(weights, piece) for piece in pieces]


def _as_heard(piece: Piece, rows: np.ndarray) -> Heard:
    first = piece.start * FRAMES_A_SECOND
    return Heard(piece.native_rate, [Frames(first, rows, 0, (first + len(rows)) * HOP)], [])
