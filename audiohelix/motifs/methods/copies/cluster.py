"""Stretches that sound alike."""

from dataclasses import dataclass, field, replace

import numpy as np

from audiohelix.motifs.hits import moved
from audiohelix.motifs.methods.copies.matching import Matcher, same_sound
from audiohelix.motifs.methods.copies.parameters import COPIES
from audiohelix.motifs.methods.copies.significance import critical_similarity, significance
from audiohelix.motifs.steps.features import Library
from audiohelix.run.results import Kind
from audiohelix.toolbox.distance.cosine import unit_patches


@dataclass(frozen=True, eq=False)
class Cluster:
    hits: np.ndarray
    """Best first."""
    length: int
    surprisals: np.ndarray = field(default_factory=lambda: np.zeros(0))
    variance: float = 1e-9
    """The least that the null is given, as measured with a decoy."""
    typical: float = 0
    """The similarity of its best few sites."""
    detail: float = 0
    """That of the seed that it grew from."""
    kind: Kind = "copy"

    def with_sites(self, chosen: np.ndarray | slice) -> "Cluster":
        return replace(self, hits=self.hits[chosen], surprisals=self.surprisals[chosen])

    def spanning(self, start: int, end: int) -> "Cluster":
        """Over other frames, counted from its sites' starts."""
        return replace(self, hits=moved(self.hits, start), length=end - start)

    def core(self) -> np.ndarray:
        """The sites that say what the sound is. Looser ones would let it drift away to other sounds."""
        count = np.count_nonzero(self.hits["similarity"] >= same_sound(self.typical))
        return self.hits[: max(2, count)]

    def rows(self, library: Library) -> tuple[np.ndarray, np.ndarray]:
        """Where in the library each site starts and ends."""
        firsts, ends = library.offsets[self.hits["file"]], library.offsets[self.hits["file"] + 1]
        starts = firsts + self.hits["start"]
        return starts.clip(firsts, ends), (starts + self.length).clip(firsts, ends)

    def min_similarity(self, frame_count: int) -> float:
        """What a further site would need."""
        return max(
            share_of(typical_of(self.hits["similarity"])), critical_similarity(self.variance, frame_count)
        )

    def stands(self, min_sites: int, fewest_frames: int, library: Library) -> bool:
        """Whether it has enough sites, is long enough, and is more than chance."""
        return (
            len(self.hits) >= max(2, min_sites)
            and self.length >= fewest_frames
            and significance(self.surprisals, len(library.frames)) > 0
        )

    def template(self, matcher: Matcher) -> np.ndarray:
        return unit_patches(matcher.patches(self.core()[: COPIES.template_sites], self.length)).mean(axis=0)


def typical_of(best_first: np.ndarray) -> float:
    return float(np.median(best_first[:5])) if len(best_first) else 1.0


def share_of(typical: float) -> float:
    """What a further site needs. Clean copies must not shut out those that lie under other sound."""
    return COPIES.typical_share * min(typical, COPIES.clean_similarity)
