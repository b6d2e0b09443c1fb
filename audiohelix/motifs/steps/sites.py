"""Back to sound: from patterns in frames to the motifs and sites that users see, in seconds."""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from itertools import chain
from typing import Any

import numpy as np

from audiohelix.audio.finding.files import SkippedFile
from audiohelix.motifs.steps.features import NO_SPANS, Library
from audiohelix.motifs.steps.sequences import Database
from audiohelix.motifs.steps.spectra import Audio
from audiohelix.run.model import BOX, Model, Pattern, Reading
from audiohelix.run.results import Motif, Recording, Site, Sound
from audiohelix.sequencing.fasta import stretch

Bands = Callable[[Library, Pattern], tuple[np.ndarray, np.ndarray]]
"""Gives the bottom and the top of each hit, in Hz."""

_SLIVER = 0.1  # Of a site. The strokes of a drum roll lie farther apart than this.


@dataclass(frozen=True, eq=False)
class Findings:
    """What one method found, best first. The motifs are the patterns in seconds."""

    reading: Reading
    patterns: Sequence[Pattern]
    motifs: Sequence[Motif]
    sounds: Sequence[Sound] | None = None
    """None where the method cuts out no sounds."""
    letters: Sequence[Motif | None] = ()
    """The motif that each letter stands for, where letters are syllables."""
    spoken: np.ndarray = field(default_factory=NO_SPANS.copy)
    """The running speech whose words these motifs are."""

    def parts(self, phrase: Motif) -> list[Motif]:
        """The syllables of its consensus."""
        return [motif for letter in phrase.pwm.argmax(axis=1) if (motif := self.letters[letter])]


@dataclass(frozen=True, eq=False)
class Outcome:
    """What all methods found, as one list."""

    recordings: tuple[Recording, ...]
    skipped: tuple[SkippedFile, ...]
    motifs: tuple[Motif, ...]
    model: Model
    parameters: dict[str, dict[str, Any]]
    sounds: tuple[Sound, ...] | None

    @classmethod
    def of(
        cls,
        audio: Audio,
        findings: Sequence[Findings],
        order: Sequence[tuple[Motif, tuple[int, ...]]] | None,
        parameters: Sequence[Any],
    ) -> "Outcome":
        """`order` has the motifs to keep and their parts. Without it, all are kept as they come."""
        patterns = {
            motif: replace(pattern, reading=number)
            for number, each in enumerate(findings)
            for motif, pattern in zip(each.motifs, each.patterns, strict=True)
        }
        order = [(motif, ()) for motif in patterns] if order is None else order
        ranks = {motif: rank for rank, (motif, _) in enumerate(order, 1)}
        readings = [_with_ranks(each, ranks) for each in findings]
        motifs = tuple(
            replace(
                motif,
                rank=ranks[motif],
                parts=parts,
                alphabet=motif.alphabet and readings[patterns[motif].reading].alphabet,
            )
            for motif, parts in order
        )
        model = Model(readings, [patterns[motif] for motif, _ in order])
        numbers = json.loads(json.dumps({type(each).__name__: asdict(each) for each in parameters}))
        lists = [each.sounds for each in findings if each.sounds is not None]
        files = {recording.file: at for at, recording in enumerate(audio.recordings)}
        sounds = sorted(
            chain.from_iterable(lists), key=lambda each: (files[each.file], each.start, each.low_hz)
        )
        return cls(audio.recordings, audio.skipped, motifs, model, numbers, tuple(sounds) if lists else None)


def _with_ranks(findings: Findings, ranks: Mapping[Motif, int]) -> Reading:
    motifs = tuple(ranks.get(each, 0) if each else 0 for each in findings.letters)
    return replace(findings.reading, alphabet=replace(findings.reading.alphabet, motifs=motifs))


def whole_band(library: Library, pattern: Pattern) -> tuple[np.ndarray, np.ndarray]:
    return np.full(len(pattern.hits), library.analysis.low), np.full(len(pattern.hits), library.analysis.high)


def in_seconds(
    reading: Reading,
    library: Library,
    database: Database,
    patterns: Sequence[Pattern],
    bands: Bands = whole_band,
    sounds: np.ndarray | None = None,
) -> Findings:
    """`sounds` are records of `SOUND`."""
    hop, step = library.analysis.hop_seconds, reading.dictionary.coding.letters_per_frame
    motifs = [
        Motif(
            rank=rank,
            pwm=pattern.pwm,
            pwm_start=round(pattern.pwm_offset * hop, 6),
            pwm_duration=round(len(pattern.pwm) / step * pattern.stretch * hop, 6),
            duration=round(pattern.length * hop, 6),
            e_value=pattern.e_value,
            significance=pattern.significance,
            chunk=pattern.chunk,
            sites=_sites(library, database, pattern, _boxes(library, pattern, bands)),
            kind=pattern.kind,
            alphabet=reading.alphabet if reading.folder else None,
        )
        for rank, pattern in enumerate(patterns, 1)
    ]
    return Findings(reading, patterns, motifs, None if sounds is None else _sounds(library, sounds))


def _sounds(library: Library, records: np.ndarray) -> list[Sound]:
    return [Sound(**_place(library, *box), novelty=round(novelty, 3)) for *box, novelty in records.tolist()]


def _place(library: Library, file: int, first: float, last: float, low: float, high: float) -> dict[str, Any]:
    """The fields that a site and a sound share."""
    recording, (start, end) = library.recordings[file], library.seconds(file, first, last)
    high = min(high, recording.rate / 2)
    return {
        "file": recording.file,
        "start": start,
        "end": end,
        "low_hz": float(round(min(low, 0.95 * high))),
        "high_hz": float(int(high)),
        "time": recording.time_at(start),
        "path": recording.path,
        "channel": recording.channel,
    }


def _boxes(library: Library, pattern: Pattern, bands: Bands) -> np.ndarray:
    if pattern.boxes is not None:
        return pattern.boxes
    boxes = np.zeros(len(pattern.hits), BOX)
    if len(boxes):
        boxes["start"], boxes["end"] = pattern.hits["start"], pattern.hits["start"] + pattern.length
        boxes["low_hz"], boxes["high_hz"] = bands(library, pattern)
        boxes["position"] = np.nan
    return boxes


def _sites(library: Library, database: Database, pattern: Pattern, boxes: np.ndarray) -> tuple[Site, ...]:
    order = np.lexsort((boxes["start"], pattern.hits["file"]))
    hits = pattern.hits[order][["file", "start", "similarity", "p_value"]].tolist()
    onsets = np.zeros((len(hits), 0)) if pattern.letter_starts is None else pattern.letter_starts[order]
    sites = []
    for (file, frame, similarity, p_value), (*box, (x, y)), starts in zip(
        hits, boxes[order].tolist(), (onsets * library.analysis.hop_seconds).round(4).tolist(), strict=True
    ):
        at = (frame + pattern.pwm_offset) * database.letters_per_frame
        sites.append(
            Site(
                **_place(library, file, *box),
                p_value=p_value,
                similarity=round(similarity, 3),
                position=None if np.isnan(x) else (round(float(x), 4), round(float(y), 4)),
                letters=stretch(database.sequences[file], at, at + len(pattern.pwm)),
                letter_starts=tuple(starts),
            )
        )
    return without_overlaps(sites)


def without_overlaps(sites: Sequence[Site]) -> tuple[Site, ...]:
    """A site ends where the next begins. If next to nothing would be left of it, the more typical one stays.

    `sites` are those of one motif, in order of file and time.
    """
    kept: list[Site] = []
    for site in sites:
        last = kept[-1] if kept and kept[-1].file == site.file else None
        if not last or last.end <= site.start:
            kept.append(site)
        elif site.start - last.start > _SLIVER * (last.end - last.start):
            kept[-1:] = replace(last, end=site.start), site
        elif site.similarity > last.similarity:
            kept[-1] = site
    return tuple(kept)
