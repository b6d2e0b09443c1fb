"""What `scan` learns from a review."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from audiohelix.run.edits import Edit
from audiohelix.run.results import Run
from audiohelix.run.review import Verdicts, read_verdicts


@dataclass(frozen=True)
class Lesson:
    """About one motif as it was found, and so about its pattern."""

    into: int | None
    """The motif that its sites count for: itself, one that it was merged into, or None if rejected."""
    name: str
    kept: tuple[float, ...]
    rejected: tuple[float, ...]
    """The similarities of its sites that were rejected, or moved to another motif."""
    gives: bool = False
    """Another motif has taken some of its sites, or is a phrase that has it for a letter.
    A scan must then find it, even if it was rejected."""

    def threshold(self, least: float) -> float:
        """The similarity that best parts kept sites from rejected ones, and no lower than `least`.

        One wrong site among good ones does not raise it, for that would cost more than it saves.
        """
        if (self.into is None and not self.gives) or (self.rejected and not self.kept):
            return math.inf
        levels = np.unique([*self.kept, *self.rejected])
        cuts = np.r_[-np.inf, (levels[1:] + levels[:-1]) / 2]
        lost, stopped = (np.searchsorted(np.sort(each), cuts) for each in (self.kept, self.rejected))
        return max(least, float(cuts[np.argmax(stopped - lost)]))


def read_lessons(findings: Run) -> dict[int, Lesson]:
    """By rank, for the motifs of what `store.load_run` gave and those that its review made."""
    verdicts = read_verdicts(findings)
    kept: dict[int, list[float]] = defaultdict(list)
    rejected: dict[int, list[float]] = defaultdict(list)
    for number, (site, origin) in enumerate(zip(verdicts.catalogue.sites, verdicts.origins, strict=False)):
        stays = number not in verdicts.rejected_sites and verdicts.motif_of(number) == verdicts.home(origin)
        (kept if stays or number in verdicts.taught else rejected)[origin].append(site.similarity)
    givers = {verdicts.origins[number] for number in verdicts.taught}
    for motif in verdicts.motifs():
        if motif.alphabet and verdicts.home(motif.rank) not in verdicts.rejected_motifs:
            givers.update(motif.alphabet.motifs)
    lessons = {}
    for rank in (*(motif.rank for motif in findings.motifs), *verdicts.made):
        home = verdicts.home(rank)
        into = None if home in verdicts.rejected_motifs else home
        lessons[rank] = Lesson(
            into, verdicts.name(home), tuple(kept[rank]), tuple(rejected[rank]), rank in givers
        )
    return lessons


def follow_lessons(scanned: Run, lessons: Mapping[int, Lesson]) -> Run:
    """The motifs of a scan named, merged and emptied as those of the reviewed run were."""
    named = (replace(motif, name=lessons[motif.rank].name) for motif in scanned.motifs)
    edits = [
        Edit("reject", rank) if lesson.into is None else Edit("merge", rank, lesson.into)
        for rank, lesson in lessons.items()
        if lesson.into != rank
    ]
    return Verdicts(replace(scanned, motifs=tuple(named)), edits).run()
