"""The sounds and pictures of any site, cut from the original audio when the page asks for them."""

from collections.abc import Callable
from dataclasses import replace

from audiohelix.common.errors import InputError
from audiohelix.report.cuts import Cut, as_jpeg, read_cuts
from audiohelix.report.excerpts import PICTURE_SIZE
from audiohelix.report.framing import alphabet_of, frame_motifs
from audiohelix.report.logo import logo_png
from audiohelix.run.recordings import check_recording
from audiohelix.run.results import Run

PARTS: dict[str, Callable[[Cut], bytes]] = {
    "clip.wav": Cut.clip,
    "sound.wav": lambda cut: cut.preview() if cut.needs_preview() else cut.clip(),
    "picture.jpg": lambda cut: as_jpeg(cut.shades(PICTURE_SIZE)),
    "large.jpg": lambda cut: as_jpeg(cut.shades((900, 256))),
    "around.wav": lambda cut: cut.preview(margins=True),
    "around.jpg": lambda cut: as_jpeg(cut.shades((720, 128))),
}


class Media:
    def __init__(self, findings: Run) -> None:
        self.framings = frame_motifs(findings)
        self._findings = findings
        self._motifs = {motif.rank: motif for motif in findings.motifs}
        self._sites = [(site, motif.rank) for motif in findings.motifs for site in motif.sites]
        self._recordings = {recording.file: recording for recording in findings.recordings}

    def logo(self, rank: int) -> bytes | None:
        motif = self._motifs.get(rank)
        return logo_png(motif, alphabet_of(motif, self._findings)) if motif else None

    def part(self, number: int, name: str) -> bytes | None:
        """None if there is no such site or part. Raises `InputError` if its audio cannot be read."""
        if number >= len(self._sites) or name not in PARTS:
            return None
        site, rank = self._sites[number]
        recording, framing = self._recordings[site.file], self.framings[rank]
        if name.startswith("around"):
            framing = replace(framing, margin=framing.surroundings)
        check_recording(recording)
        (cut,) = read_cuts(recording.source, [(site.start, site.end, framing)])
        if not len(cut.sound):
            raise InputError(f"{recording.path} ends before the site at {site.start:.2f} s.")
        return PARTS[name](cut)
