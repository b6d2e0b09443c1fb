"""What people look at and listen to after `textures`: clips, a summary, a timeline and a page."""

import tempfile
from pathlib import Path

import numpy as np
from PIL import Image

from audiohelix.audio.clips import write_clip
from audiohelix.audio.decoding.reader import read_excerpts
from audiohelix.audio.source import Source
from audiohelix.report.colours import rank_colour
from audiohelix.report.drawing import time_ticks
from audiohelix.report.excerpts import Excerpt, Span, write_excerpts
from audiohelix.report.framing import Framing
from audiohelix.report.page import write_page
from audiohelix.report.spectrogram import Band, draw_levels
from audiohelix.report.timeline import SPECTROGRAM_SIZE, Lane, draw_timeline
from audiohelix.textures.results import Segment, Texture, TextureAnalysis
from audiohelix.textures.spectra import ANALYSIS, Spectra

REPORT = "report.html"
SUMMARY = "clips/summary.wav"

_BAND = Band(ANALYSIS.low, ANALYSIS.high)
_WHOLE = Framing(_BAND)
_SEGMENT_CLIPS = 60
_SEGMENT_CLIP_SECONDS = 10
_SUMMARY_SECONDS = 24
_SECONDS_OF_EACH = (1.5, 4)
_FADE_SECONDS = 0.05


def clip_of(rank: int) -> str:
    return f"clips/{_name(rank)}.wav"


def write_texture_report(analysis: TextureAnalysis, audio: Source, spectra: Spectra, folder: Path) -> None:
    spectrogram = _draw_piece(spectra)
    (folder / "spectrograms").mkdir()
    spectrogram.save(folder / "spectrograms/piece.jpg", quality=88)
    lanes = [
        Lane(f"texture {each.rank}", [(s.start, s.end) for s in each.segments], rank_colour(each.rank))
        for each in analysis.textures
    ]
    duration = max(analysis.duration, 0.001)
    draw_timeline(lanes, duration, (spectrogram, _BAND)).save(folder / "timeline.png", compress_level=3)

    typical = {
        t.rank: Span(audio, t.typical.start, t.typical.end, _WHOLE, _name(t.rank)) for t in analysis.textures
    }
    openings = _openings(analysis.segments, audio)
    excerpts = write_excerpts([*typical.values(), *openings.values()], folder)
    clips = {rank: excerpts[span] for rank, span in typical.items() if span in excerpts}
    in_order = sorted((t for t in analysis.textures if t.rank in clips), key=lambda t: t.segments[0].start)
    write_page(
        folder / REPORT,
        "textures.html",
        title=analysis.file,
        analysis=analysis,
        duration=duration,
        band=_BAND,
        ticks=time_ticks(0, duration, 6),
        clips=clips,
        openings={segment: excerpts[span] for segment, span in openings.items() if span in excerpts},
        opening_seconds=_SEGMENT_CLIP_SECONDS,
        digest=_write_summary(in_order, folder) if in_order else None,
        digest_order=[texture.rank for texture in in_order],
    )


def _name(rank: int) -> str:
    return f"texture-{rank:02d}"


def _openings(segments: tuple[Segment, ...], audio: Source) -> dict[Segment, Span]:
    """The first seconds of the longest segments, numbered as the rows of the table."""
    longest = sorted(enumerate(segments, 1), key=lambda pair: -pair[1].duration)[:_SEGMENT_CLIPS]
    return {
        each: Span(
            audio, each.start, min(each.end, each.start + _SEGMENT_CLIP_SECONDS), _WHOLE, f"segment-{row:03d}"
        )
        for row, each in longest
    }


def _draw_piece(spectra: Spectra) -> Image.Image:
    frames = spectra.levels.reshape(-1, ANALYSIS.bands)[: 1 + int(spectra.duration / ANALYSIS.hop_seconds)]
    cuts = np.linspace(0, len(frames), min(len(frames), SPECTROGRAM_SIZE[0]) + 1).astype(int)
    parts = np.split(frames, cuts[1:-1])
    positions, rows = _BAND.position(ANALYSIS.frequencies), np.linspace(0, 1, SPECTROGRAM_SIZE[1])
    columns = [np.interp(rows, positions, part.mean(axis=0)) for part in parts]
    return draw_levels(np.array(columns), SPECTROGRAM_SIZE)


def _write_summary(textures: list[Texture], folder: Path) -> Excerpt | None:
    """The middle of each texture's clip, one after the other."""
    seconds = float(np.clip(_SUMMARY_SECONDS / len(textures), *_SECONDS_OF_EACH))
    parts = []
    for texture in textures:
        start = max(0, (texture.typical.duration - seconds) / 2)
        (samples,), rate = read_excerpts(folder / clip_of(texture.rank), [(start, start + seconds)])
        from_edge = np.minimum(np.arange(len(samples)), np.arange(len(samples))[::-1])
        parts.append(samples * np.minimum(1, from_edge / (_FADE_SECONDS * rate))[:, None])
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        joined = Path(scratch, "joined.wav")
        span = Span(joined, 0, seconds * len(parts) + 1, _WHOLE, Path(SUMMARY).stem)
        write_clip(joined, np.concatenate(parts), rate)
        return write_excerpts([span], folder).get(span)
