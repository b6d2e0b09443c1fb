"""Copies that line up when they all start at 0: silence in front, and the drift taken out."""

import itertools
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import soxr

from audiohelix.alignment.results import AlignedFile
from audiohelix.audio.clips import write_blocks
from audiohelix.audio.reader import probe, stream_native

_HARMLESS_DRIFT = 0.001
"""A file that drifts by fewer seconds than this keeps its samples as they are."""
_BLOCK = 1 << 16


def write_padded_copy(source: Path, file: AlignedFile, target: Path) -> None:
    info = probe(source)
    blocks = stream_native(source)
    drift = (file.drift_ppm or 0.0) / 1e6
    if abs(drift) * file.duration > _HARMLESS_DRIFT:
        blocks = _resampled(blocks, soxr.ResampleStream(info.rate * (1 + drift), info.rate, info.channels))
    padding = round(file.offset * info.rate)
    silence = (
        np.zeros((min(_BLOCK, left), info.channels), np.float32) for left in range(padding, 0, -_BLOCK)
    )
    write_blocks(target, itertools.chain(silence, blocks), info.rate, info.channels)


def _resampled(blocks: Iterator[np.ndarray], resampler: soxr.ResampleStream) -> Iterator[np.ndarray]:
    for block in blocks:
        yield resampler.resample_chunk(np.ascontiguousarray(block))
    yield resampler.resample_chunk(block[:0], last=True)
