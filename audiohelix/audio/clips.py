"""Write WAV files. The same samples always give the same bytes."""

import io
import struct
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import soundfile

_FLOAT_FORMAT = 3
_RIFF_LIMIT = 0xFFFFFFFF


def write_clip(path: Path, samples: np.ndarray, rate: int) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(clip_bytes(samples, rate))


def clip_bytes(samples: np.ndarray, rate: int) -> bytes:
    """Frames x channels as integer PCM, which every player reads: 16 bits if exact, else 24.

    Audio that passes full scale, as float and lossy files may, is turned down until it fits.
    """
    scaled = np.asarray(samples, np.float64) / max(1.0, float(np.abs(samples).max(initial=0.0)))
    steps = np.minimum(np.rint(scaled * 2**23), 2**23 - 1).astype(np.int32)
    content = io.BytesIO()
    soundfile.write(content, steps << 8, rate, "PCM_24" if (steps & 0xFF).any() else "PCM_16", format="WAV")
    return content.getvalue()


def write_blocks(path: Path, blocks: Iterable[np.ndarray], rate: int, channels: int) -> None:
    """Write blocks of frames x channels as one 32-bit float WAV, which becomes RF64 past 4 GB."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        file.write(_float_header(rate, channels, 0))
        size = sum(file.write(np.asarray(block, "<f4").reshape(-1, channels).tobytes()) for block in blocks)
        file.seek(0)
        file.write(_float_header(rate, channels, size))


def _float_header(rate: int, channels: int, data_size: int) -> bytes:
    # libsndfile must be told WAV or RF64 beforehand, and stamps float files with the time of day.
    frame_size = 4 * channels
    layout = struct.pack(
        "<4sIHHIIHHH", b"fmt ", 18, _FLOAT_FORMAT, channels, rate, rate * frame_size, frame_size, 32, 0
    )
    sizes = struct.Struct("<4sIQQQI")
    riff_size = 4 + sizes.size + len(layout) + 8 + data_size
    if riff_size < _RIFF_LIMIT:
        opening = struct.pack("<4sI4s", b"RIFF", riff_size, b"WAVE") + sizes.pack(b"JUNK", 28, 0, 0, 0, 0)
        return opening + layout + struct.pack("<4sI", b"data", data_size)
    opening = struct.pack("<4sI4s", b"RF64", _RIFF_LIMIT, b"WAVE")
    opening += sizes.pack(b"ds64", 28, riff_size, data_size, data_size // frame_size, 0)
    return opening + layout + struct.pack("<4sI", b"data", _RIFF_LIMIT)
