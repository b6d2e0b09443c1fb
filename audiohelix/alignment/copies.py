"""Copies that line up when they all start at 0: silence in front and in each pause, and no drift."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import soxr

from audiohelix.alignment.results import AlignedFile, AlignedPiece
from audiohelix.audio.clips import write_blocks
from audiohelix.audio.decoding.reader import probe, stream_native

_HARMLESS_DRIFT = 0.001
"""A file that drifts by fewer seconds than this keeps its samples as they are."""
_BLOCK = 1 << 16


def write_padded_copy(source: Path, file: AlignedFile, target: Path) -> None:
    info = probe(source)
    blocks = stream_native(source)
    speed = file.speed if abs(file.speed - 1) * file.duration > _HARMLESS_DRIFT else 1.0
    if speed != 1:
        blocks = _resampled(blocks, soxr.ResampleStream(info.rate * speed, info.rate, info.channels))
    write_blocks(target, _laid_out(blocks, file.pieces, info.rate, speed), info.rate, info.channels)


def _laid_out(
    blocks: Iterator[np.ndarray], pieces: Sequence[AlignedPiece], rate: float, speed: float
) -> Iterator[np.ndarray]:
    """Each piece at its offset. The last one runs to the true end, which a header may misstate."""
    read = written = 0
    for block in blocks:
        for piece in pieces:
            start = round(piece.start / speed * rate)
            end = read + len(block) if piece is pieces[-1] else round(piece.end / speed * rate)
            inside = block[max(start - read, 0) : max(end - read, 0)]
            if len(inside) and start >= read:
                for left in range(round(piece.offset * rate) - written, 0, -_BLOCK):
                    written += min(_BLOCK, left)
                    yield np.zeros((min(_BLOCK, left), *block.shape[1:]), np.float32)
            if len(inside):
                written += len(inside)
                yield inside
        read += len(block)


def _resampled(blocks: Iterator[np.ndarray], resampler: soxr.ResampleStream) -> Iterator[np.ndarray]:
    for block in blocks:
        yield resampler.resample_chunk(np.ascontiguousarray(block))
    yield resampler.resample_chunk(block[:0], last=True)
