"""A scan that follows a review's new motifs, accepted sounds and moved ends.

The methods search as ever, for the motifs that they found. Then each site, and each sound with no motif,
shares the fate of the reviewed sounds that are most like it, among those that were found in the same motif.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from audiohelix.audio.finding.files import AudioFile, SkippedFile
from audiohelix.common.errors import InputError
from audiohelix.common.output import Output
from audiohelix.common.progress import stage
from audiohelix.common.threads import one_thread
from audiohelix.motifs.scan import scan_for_motifs
from audiohelix.motifs.steps.sites import Outcome
from audiohelix.reviewing.exemplars import Exemplar, choose_exemplars, stored_vectors
from audiohelix.reviewing.likeness import Axis, Likeness, outlines, squared_distances
from audiohelix.reviewing.parameters import REVIEW
from audiohelix.run.catalogue import NO_MOTIF, as_site, not_yet_among, place_of, with_ends
from audiohelix.run.edits import findings_digest
from audiohelix.run.model import Model, Pattern
from audiohelix.run.results import Motif, Recording, Run, Site
from audiohelix.run.review import MADE_IN_REVIEW, NO_LETTERS, read_verdicts
from audiohelix.runners.base import Runner

_BATCH = 2048
_LIKE_BOX = 0.7
"""A spare sound is not read if its length or an end of its band is twice or half that of every exemplar."""


class ReviewedScan:
    """Call it as `scan_for_motifs`, less the model."""

    def __init__(self, earlier: Run, model: Model) -> None:
        digest = findings_digest(earlier)
        verdicts = read_verdicts(earlier, digest)
        # A scan of a reviewed run stores the new motifs too, but no method can search for them.
        searchable = [each for each in model.patterns if each.chunk != MADE_IN_REVIEW]
        self._model = replace(model, patterns=searchable)
        self._new = [replace(motif, sites=()) for motif in verdicts.motifs()[len(searchable) :]]
        self._patterns = model.patterns[len(searchable) :] + [
            _pattern(motif, len(verdicts.made[motif.rank].sites), verdicts.profiles[motif.rank].like, model)
            for motif in self._new
            if motif.rank in verdicts.made
        ]
        self._axis = Axis.of(earlier.hearings)
        self._exemplars = choose_exemplars(verdicts)
        likeness = Likeness(self._axis, earlier.recordings)
        likeness.known |= stored_vectors(earlier.folder, digest)
        try:
            self._vectors = {
                origin: likeness.vectors([each.site for each in some])
                for origin, some in self._exemplars.items()
            }
        except InputError as error:
            raise InputError(
                f"{earlier.folder}: its review has lost the sounds that a scan learns from. "
                f"Open it once with `audiohelix review`. {error}"
            ) from None

    def __call__(
        self, files: Sequence[AudioFile], skipped: Sequence[SkippedFile], runner: Runner, output: Output
    ) -> Outcome:
        found = scan_for_motifs(self._model, files, skipped, runner, output)
        model = replace(found.model, patterns=found.model.patterns + self._patterns)
        found = replace(found, motifs=(*found.motifs, *self._new), model=model)
        if not self._exemplars:
            return found
        with stage("Following the review"), one_thread():
            return self._sorted_out(found)

    def _sorted_out(self, found: Outcome) -> Outcome:
        recordings = {recording.file: recording for recording in found.recordings}
        pools = {motif.rank: list(motif.sites) for motif in found.motifs} | {NO_MOTIF: self._spare(found)}
        groups: dict[int, list[list[Site]]] = defaultdict(list)
        shifted = {}
        for origin in sorted(self._exemplars, key=lambda rank: rank == NO_MOTIF):
            goes = defaultdict(list)
            for site, fate in self._fates(pools[origin], origin, recordings):
                now = shifted[place_of(site)] = _shifted(site, fate.shift, recordings[site.file])
                goes[fate.into].append(
                    now if fate.into == origin else replace(now, similarity=fate.similarity)
                )
            pools[origin] = goes.pop(origin, [])
            for into, sites in goes.items():
                if into:
                    groups[into].append(sites)

        motifs = tuple(
            replace(motif, sites=_joined(pools[motif.rank], groups[motif.rank])) for motif in found.motifs
        )
        sounds = found.sounds and with_ends(found.sounds, shifted)
        return replace(found, motifs=motifs, sounds=sounds)

    def _spare(self, found: Outcome) -> list[Site]:
        taken = {place_of(site) for motif in found.motifs for site in motif.sites}
        spare = [as_site(sound) for sound in found.sounds or () if place_of(sound) not in taken]
        accepted = [each.site for each in self._exemplars.get(NO_MOTIF, []) if each.into]
        if not (spare and accepted):
            return []
        apart = KDTree(outlines(accepted, self._axis)).query(outlines(spare, self._axis), p=np.inf)[0]
        return [site for site, near in zip(spare, apart < _LIKE_BOX, strict=True) if near]

    def _fates(
        self, sites: list[Site], origin: int, recordings: dict[str, Recording]
    ) -> Iterator[tuple[Site, Exemplar]]:
        """By a vote of the nearest exemplars, weighted by nearness. The similarity is the site's own."""
        exemplars, least = self._exemplars[origin], self._least_similarities(origin)
        for first in range(0, len(sites), _BATCH):
            batch = sites[first : first + _BATCH]
            apart = squared_distances(
                Likeness(self._axis, recordings.values()).vectors(batch), self._vectors[origin]
            )
            for site, row in zip(batch, apart, strict=True):
                votes: dict[object, float] = defaultdict(float)
                nearest = np.argsort(row, kind="stable")[: REVIEW.votes]
                for at in nearest:
                    votes[exemplars[at].into, any(exemplars[at].shift)] += 1 / (row[at] + 1e-4)
                best = max(nearest, key=lambda at: votes[exemplars[at].into, any(exemplars[at].shift)])
                fate = exemplars[best]._replace(similarity=round(max(-1, 1 - float(row[best]) / 2), 3))
                if fate.similarity >= least.get(fate.into, -1):
                    yield site, fate

    def _least_similarities(self, origin: int) -> dict[int | None, float]:
        """A spare sound may be anything, so it must be as close as the accepted ones usually were."""
        accepted = defaultdict(list)
        for each in self._exemplars[origin] if origin == NO_MOTIF else ():
            accepted[each.into].append(each.similarity)
        return {
            into: min(float(np.median(each)), REVIEW.surest_similarity) for into, each in accepted.items()
        }


def _pattern(motif: Motif, site_count: int, like: int, model: Model) -> Pattern:
    reading = model.patterns[like - 1].reading if like else 0
    length = max(1, round(motif.duration / model.readings[reading].analysis.hop_seconds))
    return Pattern(
        motif.pwm,
        motif.e_value,
        site_count,
        motif.chunk,
        np.zeros(0),
        length,
        kind=motif.kind,
        reading=reading,
    )


def _shifted(site: Site, shift: tuple[float, float], recording: Recording) -> Site:
    start, end = (
        round(max(0, site.start + shift[0]), 4),
        round(min(recording.duration, site.end + shift[1]), 4),
    )
    if not any(shift) or start >= end:
        return site
    return replace(site, start=start, end=end, time=recording.time_at(start), **NO_LETTERS)


def _joined(own: list[Site], arrivals: list[list[Site]]) -> tuple[Site, ...]:
    """A sound counts once. Sites that arrive lose their letters, which were under another PWM."""
    for group in arrivals:
        sites = own + group
        new = not_yet_among(range(len(own), len(sites)), range(len(own)), sites)
        own = own + [replace(sites[at], **NO_LETTERS) for at in new]
    return tuple(sorted(own, key=lambda site: (site.file, site.start)))
