"""A review, laid over a run's findings.

Every motif keeps its place, so `run.motifs[rank - 1]` holds. One that was rejected or merged has no sites.
New motifs come after those that were found.
"""

import math
import os
import statistics
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from audiohelix.common.errors import InputError
from audiohelix.common.output import REVIEW
from audiohelix.run import store
from audiohelix.run.catalogue import (
    NO_MOTIF,
    as_site,
    as_sound,
    catalogue_of,
    not_yet_among,
    place_of,
    with_ends,
)
from audiohelix.run.edits import PLACING, Edit, Profile, findings_digest, read_edits
from audiohelix.run.recordings import locate_recordings
from audiohelix.run.results import Motif, Run, Site, Sound, logo_name
from audiohelix.run.sounds import with_motifs

MADE_IN_REVIEW = "review"
"""The `chunk` of a motif that a review made."""
NO_LETTERS: dict[str, Any] = {"letters": "", "letter_starts": ()}
"""For a site whose letters no longer hold."""


def load_run(
    folder: str | os.PathLike[str], *, reviewed: bool = True, audio: str | os.PathLike[str] | None = None
) -> Run:
    """Open the folder that `discover`, `events`, `scan` or `find` wrote. This needs neither MEME nor audio.

    Args:
        folder: The run's folder.
        reviewed: Follow its review, if it has one. Motifs keep their numbers, and one that was rejected,
            or merged into another, has no sites. New motifs come last.
            False gives the findings as they were made.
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
    """What a list of edits comes to.

    Sites go by numbers: first those that were found, then the spare sounds, then those that were drawn.
    A spare sound is one of the run's sounds that is not itself a site. It has the motif `NO_MOTIF`.
    """

    def __init__(self, findings: Run, edits: Iterable[Edit] = ()) -> None:
        self.findings = findings
        self.catalogue = catalogue_of(findings)
        self.sites = list(self.catalogue.sites)
        self.origins = list(self.catalogue.origins)
        self.edits: list[Edit] = []
        self.rejected_motifs: set[int] = set()
        self.rejected_sites: set[int] = set()
        self.moved: dict[int, int] = {}
        self.taught: set[int] = set()
        """Sites that were placed by a verb of `PLACING`. A scan places those like them in the same way."""
        self.changed: set[int] = set()
        """Sites that are not as in the catalogue, or not in it."""
        self.refused: dict[int, set[int]] = defaultdict(set)
        self.made: dict[int, Edit] = {}
        """The `part` that made each new motif."""
        self.profiles: dict[int, Profile] = {}
        self._merged: dict[int, int] = {}
        self._names = {motif.rank: motif.name for motif in findings.motifs if motif.name}
        self._kept: dict[int, list[int]] | None = None
        self._ranks = {motif.rank for motif in findings.motifs}
        self._recordings = {recording.file: recording for recording in findings.recordings}
        for edit in edits:
            self.add(edit)

    def add(self, edit: Edit) -> None:
        """Raises `InputError`, and changes nothing, if the edit cannot follow those before it."""
        self.check(edit)
        self._check_measures(edit)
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
                self.taught.difference_update(edit.sites)
                self.moved.update(dict.fromkeys(edit.sites, edit.into))
            case "part":
                rank = len(self._ranks) + 1
                self._ranks.add(rank)
                self.made[rank] = edit
                self._place(edit.sites, rank, edit)
            case "accept":
                self._place(edit.sites, edit.into, edit)
            case "refuse":
                self.refused[edit.motif].update(edit.sites)
            case "resize":
                site = self.sites[edit.sites[0]]
                time = self._recordings[site.file].time_at(edit.start)
                self._change(edit.sites[0], start=edit.start, end=edit.end, time=time, **NO_LETTERS)
            case "draw":
                self.sites.append(self.drawn(edit))
                self.origins.append(NO_MOTIF)
                self.changed.add(len(self.sites) - 1)
                if edit.into:
                    self._place([len(self.sites) - 1], edit.into, edit)
        self.edits.append(edit)
        self._kept = None

    def drawn(self, edit: Edit) -> Site:
        recording = self._recordings[edit.file]
        place = edit.start, edit.end, edit.low_hz, edit.high_hz, recording.time_at(edit.start)
        return as_site(Sound(edit.file, *place, path=recording.path, channel=recording.channel))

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
        homes = {rank: self.home(rank) for rank in (NO_MOTIF, *self._ranks)}
        own: dict[int, list[int]] = {rank: [] for rank in self._ranks}
        joined: dict[int, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
        for number, origin in enumerate(self.origins):
            rank = homes[self.moved.get(number, origin)]
            if rank != NO_MOTIF and rank not in self.rejected_motifs:
                (own[rank] if rank == origin else joined[rank][origin]).append(number)
        for rank, arrivals in joined.items():
            for numbers in arrivals.values():
                own[rank] += not_yet_among(numbers, own[rank], self.sites)
        for rank in {*joined, *map(self.motif_of, self.changed)} - {NO_MOTIF}:
            own[rank].sort(key=lambda number: (self.sites[number].file, self.sites[number].start))
        # Only now, or rejecting a sound would bring out its double.
        self._kept = {
            rank: [n for n in numbers if n not in self.rejected_sites] for rank, numbers in own.items()
        }
        return self._kept

    def motifs(self) -> tuple[Motif, ...]:
        """Those that were found, and then those that the review made."""
        kept = self.kept()
        return tuple(
            self._revised(motif, kept[motif.rank])
            for motif in (*self.findings.motifs, *map(self._new_motif, self.made))
        )

    def run(self) -> Run:
        motifs = self.motifs()
        sounds = self._sounds()
        return replace(self.findings, motifs=motifs, sounds=with_motifs(sounds, motifs) if sounds else ())

    def check(self, edit: Edit) -> None:
        """Whether what the user said can be done."""
        if edit.verb in ("name", "merge", "reject", "refuse"):
            self.check_standing(edit.motif)
        if edit.verb in ("merge", "move", "accept") or edit.into:
            self.check_standing(edit.into)
        if edit.verb == "merge" and edit.motif == edit.into:
            raise InputError(f"Motif {edit.motif} cannot be merged into itself.")
        if edit.verb == "restore":
            self._check_known(edit.motif)
        for number in edit.sites:
            if not 0 <= number < len(self.sites):
                raise InputError(f"There is no site {number}. The run has {len(self.sites):,}.")
        if edit.verb == "part" and not edit.sites:
            raise InputError("A new motif needs at least one site.")
        if edit.verb == "resize":
            if len(edit.sites) != 1:
                raise InputError("Ends are moved for one site at a time.")
            self._check_times(self.sites[edit.sites[0]].file, edit)
        if edit.verb == "draw":
            self._check_times(edit.file, edit)
            top = self._recordings[edit.file].rate / 2 or math.inf
            if not 0 <= edit.low_hz < edit.high_hz <= top:
                band = f"{edit.low_hz:g} to {edit.high_hz:g} Hz"
                raise InputError(f"{edit.file} has no band from {band}. It reaches {top:g} Hz.")

    def check_standing(self, rank: int) -> None:
        self._check_known(rank)
        if rank in self._merged:
            raise InputError(f"Motif {rank} has been merged into motif {self.home(rank)}.")
        if rank in self.rejected_motifs:
            raise InputError(f"Motif {rank} has been rejected. Restore it first.")

    def _place(self, numbers: Sequence[int], rank: int, edit: Edit) -> None:
        self.rejected_sites.difference_update(numbers)
        self.taught.update(numbers)
        self.moved.update(dict.fromkeys(numbers, rank))
        for number, similarity in zip(numbers, edit.similarities, strict=True):
            self._change(number, similarity=similarity)
        if edit.profile and rank in self.made:
            self.profiles[rank] = edit.profile

    def _change(self, number: int, **fields: Any) -> None:
        self.sites[number] = replace(self.sites[number], **fields)
        self.changed.add(number)

    def _new_motif(self, rank: int) -> Motif:
        profile, founders = self.profiles[rank], self.made[rank].sites
        like = self.findings.motifs[profile.like - 1] if profile.like else None
        letters = self._letters(profile)
        pwm = np.array([[column.get(letter, 0.0) for letter in letters] for column in profile.columns])
        syllables = like.alphabet.motifs if like and like.alphabet else ()
        sites = [self.sites[number] for number in self.kept()[rank] or founders]
        duration = round(statistics.median(site.end - site.start for site in sites), 6)
        return Motif(
            rank=rank,
            pwm=pwm,
            pwm_start=round(profile.start * duration, 6),
            pwm_duration=round(profile.length * duration, 6),
            duration=duration,
            e_value=profile.e_value,
            significance=None,
            chunk=MADE_IN_REVIEW,
            sites=(),
            logo=self.findings.folder / logo_name(rank),
            kind=like.kind if like else "take",
            parts=tuple(syllables[at] for at in pwm.argmax(axis=1) if syllables and syllables[at]),
            alphabet=like.alphabet if like else None,
        )

    def _letters(self, profile: Profile) -> str:
        alphabet = self.findings.motifs[profile.like - 1].alphabet if profile.like else None
        return (alphabet or self.findings.alphabet).letters

    def _revised(self, motif: Motif, numbers: list[int]) -> Motif:
        parts = (self.home(part) for part in motif.parts)
        return replace(
            motif,
            name=self.name(motif.rank),
            sites=tuple(self.sites[number] for number in numbers),
            parts=tuple(part for part in parts if part != motif.rank and part not in self.rejected_motifs),
        )

    def _sounds(self) -> list[Sound]:
        """The run's sounds as they are now, but for those that were rejected, and the drawn ones."""
        found = self.catalogue.sites
        unwanted = {place_of(self.sites[n]) for n in self.rejected_sites if self.motif_of(n) == NO_MOTIF}
        now = {place_of(found[n]): self.sites[n] for n in sorted(self.changed) if n < len(found)}
        revised = [sound for sound in with_ends(self.findings.sounds, now) if place_of(sound) not in unwanted]
        drawn = range(len(found), len(self.sites))
        revised += [as_sound(self.sites[number]) for number in drawn if number not in self.rejected_sites]
        files = {file: at for at, file in enumerate(self._recordings)}
        return sorted(revised, key=lambda sound: (files[sound.file], sound.start, sound.low_hz))

    def _check_times(self, file: str, edit: Edit) -> None:
        if file not in self._recordings:
            raise InputError(f"This run has no recording {file!r}.")
        duration = self._recordings[file].duration
        if not 0 <= edit.start < edit.end <= duration + 1e-3 or edit.start >= duration:
            stretch = f"{edit.start:g} to {edit.end:g} s"
            raise InputError(f"{file} has no stretch from {stretch}. It lasts {duration:g} s.")

    def _check_measures(self, edit: Edit) -> None:
        placed = bool(edit.into) if edit.verb == "draw" else len(edit.sites)
        if edit.verb in PLACING and len(edit.similarities) != placed:
            raise InputError(f"The edit {edit.verb} needs a similarity for each site.")
        if edit.verb == "part" and not edit.profile:
            raise InputError("A new motif needs its profile.")
        if profile := edit.profile:
            if not 0 <= profile.like <= len(self.findings.motifs):
                raise InputError(f"A profile cannot have the letters of motif {profile.like}.")
            if not set().union(*profile.columns) <= set(self._letters(profile)):
                raise InputError("A profile has letters that are not the run's.")

    def _check_known(self, rank: int) -> None:
        if rank not in self._ranks:
            raise InputError(f"There is no motif {rank}. The run has {len(self._ranks):,}.")
