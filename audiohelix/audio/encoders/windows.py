"""Give a piece of a recording to an encoder, in windows that overlap."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from audiohelix.audio.cache.pieces import LEVEL
from audiohelix.audio.decoding.reader import stream_mono
from audiohelix.audio.encoders.network import HOP, RATE, load, width
from audiohelix.audio.encoders.weights import Weights
from audiohelix.audio.problems import collect_notices
from audiohelix.audio.source import Source
from audiohelix.common.shared import SharedFile

FRAMES_A_SECOND = RATE // HOP
PIECE_SECONDS = 112

_WINDOW_SECONDS = 14  # Attention costs more for each frame of a longer one.
_CONTEXT_SECONDS = 1  # On each side of a window, so that a word across two is heard whole by both.


class Piece(NamedTuple):
    file: SharedFile
    channel: int | None
    native_rate: int
    start: int
    """In seconds. It lasts `PIECE_SECONDS`, or to the end of the recording."""


def encode_piece(weights: Weights, piece: Piece) -> np.ndarray:
    """Frames x the model's width."""
    lead = min(piece.start, _CONTEXT_SECONDS)
    samples = _samples(piece, piece.start - lead, lead + PIECE_SECONDS + _CONTEXT_SECONDS)
    first, count, context = lead * FRAMES_A_SECOND, len(samples) // HOP, _CONTEXT_SECONDS * FRAMES_A_SECOND
    frames = max(0, min(count - first, PIECE_SECONDS * FRAMES_A_SECOND))
    windows = -(-frames // (_WINDOW_SECONDS * FRAMES_A_SECOND))
    rows = [np.zeros((0, width(weights)), LEVEL)]
    for start, end in pairwise(np.linspace(first, first + frames, windows + 1).astype(int)):
        begin = max(0, start - context)
        window = samples[begin * HOP : min(count, end + context) * HOP]
        encoded = load(weights)(np.pad(window, (0, max(0, 2 * HOP - len(window)))))
        rows.append(encoded[start - begin : end - begin].clip(-6e4, 6e4).astype(LEVEL))
    return np.concatenate(rows)


def _samples(piece: Piece, start: int, seconds: int) -> np.ndarray:
    blocks, count = [np.zeros(0, np.float32)], 0
    with collect_notices():  # They were given when the spectra were read.
        for block in stream_mono(Source(piece.file.local(), piece.channel), RATE, start * piece.native_rate):
            blocks.append(block)
            if (count := count + len(block)) >= seconds * RATE:
                break
    return np.concatenate(blocks)[: seconds * RATE]
