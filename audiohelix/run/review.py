"""A review, laid over a run's findings.

Every motif keeps its place, so `run.motifs[rank - 1]` holds. One that was rejected or merged has no sites.
"""

import os
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import accumulate
from pathlib import Path

from audiohelix.common.errors import InputError
from audiohelix.common.output import REVIEW
from audiohelix.run import store
from audiohelix.run.edits import Edit, findings_digest, read_edits
from audiohelix.run.recordings import locate_recordings
from audiohelix.run.results import Motif, Run, Site


def load_run(
    folder: str | os.PathLike[str], *, reviewed: bool = True, audio: str | os.PathLike[str] | None = None
) -> Run:
    """Open the folder that `discover`, `events`, `scan` or `find` wrote. This needs neither MEME nor audio.

    Args:
        folder: The run's folder.
        reviewed: Follow its review, if it has one. Motifs keep their numbers, and one that was rejected,
            or merged into another, has no sites. False gives the findings as they were made.
        audio: The folder that holds the recordings, if they have moved. Only listening needs them.

    Example:
        >>> sites = audiohelix.load_run("out").to_dataframe()
    """
    findings = locate_recordings(store.load_run(folder), Path(audio) if audio else None)
    if not reviewed or not (findings.folder / REVIEW).exists():
        return findings
    return read_verdicts(findings).run()


def read_verdicts(findings: Run, digest: str | None = None) -> "Verdicts":
    edits = read_edits(findings.folder, digest or findings_digest(findings))
    try:
        return Verdicts(findings, edits)
    except InputError as error:
        raise InputError(f"{findings.folder / REVIEW}: damaged. {error}") from None


class Verdicts:
    """What a list of edits comes to. Sites go by their numbers, as in `Edit`."""

    def __init__(self, findings: Run, edits: Iterable[Edit] = ()) -> None:
        self.findings = findings
        self.sites = [site for motif in findings.motifs for site in motif.sites]
        self.origins = [motif.rank for motif in findings.motifs for _ in motif.sites]
        self.edits: list[Edit] = []
        self.rejected_motifs: set[int] = set()
        self.rejected_sites: set[int] = set()
        self.moved: dict[int, int] = {}
        self._merged: dict[int, int] = {}
        self._names = {motif.rank: motif.name for motif in findings.motifs if motif.name}
        self._kept: dict[int, list[int]] | None = None
        self._ranks = {motif.rank for motif in findings.motifs}
        for edit in edits:
            self.add(edit)

    def add(self, edit: Edit) -> None:
        """Raises `InputError`, and changes nothing, if the edit cannot follow those before it."""
        self._check(edit)
        match edit.verb:
            case "name":
                self._names[edit.motif] = edit.name
            case "merge":
                self._merged[edit.motif] = edit.into
            case "reject":
                self.rejected_motifs.add(edit.motif)
            case "restore":
                self.rejected_motifs.discard(edit.motif)
                self._merged.pop(edit.motif, None)
            case "reject_sites":
                self.rejected_sites.update(edit.sites)
            case "restore_sites":
                self.rejected_sites.difference_update(edit.sites)
            case "move":
                self.rejected_sites.difference_update(edit.sites)
                self.moved.update(dict.fromkeys(edit.sites, edit.into))
        self.edits.append(edit)
        self._kept = None

    def home(self, rank: int) -> int:
        """The motif that this one has been merged into, or itself."""
        while rank in self._merged:
            rank = self._merged[rank]
        return rank

    def motif_of(self, number: int) -> int:
        """The motif that a site now belongs to, rejected or not."""
        return self.home(self.moved.get(number, self.origins[number]))

    def name(self, rank: int) -> str:
        """A motif with no name takes that of one which was merged into it."""
        joined = (each for each in self._merged if each in self._names and self.home(each) == rank)
        return self._names.get(rank if rank in self._names else next(joined, rank), "")

    def kept(self) -> dict[int, list[int]]:
        """The sites that each motif is left with."""
        if self._kept is not None:
            return self._kept
        homes = {rank: self.home(rank) for rank in self._ranks}
        own: dict[int, list[int]] = {rank: [] for rank in self._ranks}
        joined: dict[int, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
        for number, origin in enumerate(self.origins):
            rank = homes[self.moved.get(number, origin)]
            if rank not in self.rejected_motifs:
                (own[rank] if rank == origin else joined[rank][origin]).append(number)
        for rank, arrivals in joined.items():
            for numbers in arrivals.values():
                own[rank] += _not_yet_among(numbers, own[rank], self.sites)
            own[rank].sort(key=lambda number: (self.sites[number].file, self.sites[number].start))
        # Only now, or rejecting a sound would bring out its double.
        self._kept = {
            rank: [n for n in numbers if n not in self.rejected_sites] for rank, numbers in own.items()
        }
        return self._kept

    def run(self) -> Run:
        kept = self.kept()
        motifs = [self._revised(motif, kept[motif.rank]) for motif in self.findings.motifs]
        return replace(self.findings, motifs=tuple(motifs))

    def check_standing(self, rank: int) -> None:
        self._check_known(rank)
        if rank in self._merged:
            raise InputError(f"Motif {rank} has been merged into motif {self.home(rank)}.")
        if rank in self.rejected_motifs:
            raise InputError(f"Motif {rank} has been rejected. Restore it first.")

    def _revised(self, motif: Motif, numbers: list[int]) -> Motif:
        parts = (self.home(part) for part in motif.parts)
        return replace(
            motif,
            name=self.name(motif.rank),
            sites=tuple(self.sites[number] for number in numbers),
            parts=tuple(part for part in parts if part != motif.rank and part not in self.rejected_motifs),
        )

    def _check(self, edit: Edit) -> None:
        if edit.verb in ("name", "merge", "reject"):
            self.check_standing(edit.motif)
        if edit.verb in ("merge", "move"):
            self.check_standing(edit.into)
        if edit.verb == "merge" and edit.motif == edit.into:
            raise InputError(f"Motif {edit.motif} cannot be merged into itself.")
        if edit.verb == "restore":
            self._check_known(edit.motif)
        for number in edit.sites:
            if not 0 <= number < len(self.sites):
                raise InputError(f"There is no site {number}. The run has {len(self.sites):,}.")

    def _check_known(self, rank: int) -> None:
        if rank not in self._ranks:
            raise InputError(f"There is no motif {rank}. The run has {len(self._ranks):,}.")


def _not_yet_among(arriving: list[int], present: list[int], sites: Sequence[Site]) -> list[int]:
    """Two motifs that are one often hold the same sound twice, and it must count once."""
    by_file = defaultdict(list)
    for site in sorted((sites[number] for number in present), key=lambda site: site.start):
        by_file[site.file].append(site)
    reach = {file: list(accumulate((site.end for site in row), max)) for file, row in by_file.items()}

    def is_new(site: Site) -> bool:
        row = by_file[site.file]
        first = bisect_left(reach.get(site.file, []), site.start)
        last = bisect_left(row, site.end, key=lambda other: other.start)
        return not any(_same_sound(site, other) for other in row[first:last])

    return [number for number in arriving if is_new(sites[number])]


def _same_sound(one: Site, other: Site) -> bool:
    shared = min(one.end, other.end) - max(one.start, other.start)
    lows, highs = (one.low_hz or 0, other.low_hz or 0), (one.high_hz or 1e9, other.high_hz or 1e9)
    return 2 * shared > min(one.end - one.start, other.end - other.start) and max(lows) < min(highs)
