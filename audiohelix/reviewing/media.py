"""The sounds and pictures of any stretch, cut from the original audio when the page asks for them."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from audiohelix.common.errors import InputError
from audiohelix.report.cuts import Cut, as_jpeg, read_cuts
from audiohelix.report.excerpts import PICTURE_SIZE
from audiohelix.report.framing import Framing, Framings
from audiohelix.report.spectrogram import Scale, common_scale, shade_on_scale
from audiohelix.run.catalogue import catalogue_of
from audiohelix.run.recordings import check_recording
from audiohelix.run.results import Recording, Run
from audiohelix.toolbox.sampling import systematic_sample

PARTS: dict[str, Callable[[Cut], bytes]] = {
    "clip.wav": Cut.clip,
    "sound.wav": lambda cut: cut.preview() if cut.needs_preview() else cut.clip(),
    "heard.wav": Cut.preview,
    "picture.jpg": lambda cut: as_jpeg(cut.shades(PICTURE_SIZE)),
    "large.jpg": lambda cut: as_jpeg(cut.shades((900, 256))),
    "around.wav": lambda cut: cut.preview(margins=True),
    "around.jpg": lambda cut: as_jpeg(cut.shades((720, 128))),
}
STRIP, STRIP_SIZE = "strip.jpg", (512, 400)
"""One of the pictures that, end to end, show a recording."""
_OVERLAP = 32
_MOST_SAMPLES = 1 << 27


class Media:
    def __init__(self, findings: Run, framings: Framings) -> None:
        self._findings, self._framings = findings, framings
        self._scales: dict[tuple[str, Framing, int], Scale] = {}

    def part(self, file: int, start: float, end: float, frame: str, name: str) -> bytes | None:
        """None if there is no such recording, framing or part. Raises `InputError` if it cannot be read."""
        framing = self._framings.by_key.get(frame)
        if file >= len(self._findings.recordings) or not framing or name not in (*PARTS, STRIP):
            return None
        recording = self._findings.recordings[file]
        if (end - start) * (recording.rate or 48_000) > _MOST_SAMPLES:
            raise InputError(f"{end - start:,.0f} s of {recording.file} is too much to cut at once.")
        # A strip is drawn wider and then cropped, so that it meets the next with no seam.
        margin = (end - start) * _OVERLAP / STRIP_SIZE[0] if name == STRIP else framing.margin
        margin = framing.surroundings if name.startswith("around") else margin
        check_recording(recording)
        (cut,) = read_cuts(recording.source, [(start, end, replace(framing, margin=margin))])
        if not len(cut.sound):
            raise InputError(f"{recording.path} has no sound from {start:.2f} to {end:.2f} s.")
        if name != STRIP:
            return PARTS[name](cut)
        size, scale = (
            (STRIP_SIZE[0] + 2 * _OVERLAP, STRIP_SIZE[1]),
            self._scale(recording, framing, end - start),
        )
        return as_jpeg(shade_on_scale(cut.mono, cut.rate, framing.band, size, scale)[:, _OVERLAP:-_OVERLAP])

    def _scale(self, recording: Recording, framing: Framing, seconds: float) -> Scale:
        """One for all strips of this length, from some of the recording's sites and some places between."""
        key = recording.file, framing, round(np.log2(seconds))
        if key not in self._scales:
            sites = [site for site in catalogue_of(self._findings).sites if site.file == recording.file]
            starts = [site.start for site in systematic_sample(sites, 8)]
            starts += np.linspace(0, recording.duration, 4, endpoint=False).tolist()
            spans = [(start, start + min(seconds, 2 * framing.speed), framing) for start in starts]
            cuts = [cut for cut in read_cuts(recording.source, spans) if len(cut.sound)]
            pieces = [cut.mono for cut in cuts]
            self._scales[key] = common_scale(pieces, cuts[0].rate, framing.band, seconds, STRIP_SIZE)
        return self._scales[key]
