"""More like these: the sounds that a motif may have missed, ranked by what its review has said so far.

This is relevance feedback by kernel ridge regression. The motif's sites count 1. Sounds that were refused for
it, rejected in it or moved out of it count 0, and so does whatever is far from them all.
"""

import numpy as np
from scipy.spatial import KDTree

from audiohelix.common.threads import one_thread
from audiohelix.reviewing.likeness import Likeness, outlines, squared_distances
from audiohelix.reviewing.parameters import REVIEW
from audiohelix.run.catalogue import NO_MOTIF, not_yet_among
from audiohelix.run.review import Verdicts
from audiohelix.toolbox.sampling import systematic_sample


@one_thread()
def offer(verdicts: Verdicts, rank: int, count: int, likeness: Likeness) -> list[int]:
    """The numbers of up to `count` sites and spare sounds, the likeliest first."""
    verdicts.check_standing(rank)
    members, strangers = verdicts.kept()[rank], _strangers(verdicts, rank)
    if not members:
        return []
    ours, theirs = _examples(members, verdicts), systematic_sample(strangers, REVIEW.examples)
    candidates = _candidates(verdicts, rank, ours, {*members, *strangers}, likeness)

    kernel = _kernel(verdicts, [*ours, *theirs, *candidates], [*ours, *theirs], likeness)
    known = len(ours) + len(theirs)
    answers = np.arange(known) < len(ours)
    scores = kernel[known:] @ np.linalg.solve(kernel[:known] + REVIEW.ridge * np.eye(known), answers)

    # One sound can be a site of several motifs, and is asked about once.
    likeliest = [candidates[at] for at in np.argsort(-scores, kind="stable")]
    offers: list[int] = []
    for number in not_yet_among(likeliest, [*members, *strangers], verdicts.sites):
        if len(offers) >= count:
            break
        offers += not_yet_among([number], offers, verdicts.sites)
    return offers


def _strangers(verdicts: Verdicts, rank: int) -> list[int]:
    """What the user has said is not of this motif."""
    refused = {
        n for motif, numbers in verdicts.refused.items() if verdicts.home(motif) == rank for n in numbers
    }
    rejected = {number for number in verdicts.rejected_sites if verdicts.motif_of(number) == rank}
    left = {number for number in verdicts.moved if verdicts.home(verdicts.origins[number]) == rank}
    return sorted((refused | rejected | left).difference(verdicts.kept()[rank]))


def _examples(members: list[int], verdicts: Verdicts) -> list[int]:
    """Those that the user chose go first, so that each answer counts in a large motif too."""
    chosen, found = ([n for n in members if (n in verdicts.moved) == moved] for moved in (True, False))
    return systematic_sample(chosen, REVIEW.examples // 2) + systematic_sample(found, REVIEW.examples // 2)


def _candidates(
    verdicts: Verdicts, rank: int, examples: list[int], settled: set[int], likeness: Likeness
) -> list[int]:
    """In a large run, those whose boxes are most like the examples'. What the user has placed stays there."""
    placed = {
        number for numbers in verdicts.kept().values() for number in numbers if number in verdicts.moved
    }
    placed |= {number for number in verdicts.rejected_sites if verdicts.motif_of(number) == NO_MOTIF}
    numbers = [n for n in range(len(verdicts.sites)) if n not in settled and n not in placed]
    numbers = [number for number in numbers if verdicts.motif_of(number) != rank]
    if len(numbers) <= REVIEW.candidates:
        return numbers
    ours, theirs = (
        outlines([verdicts.sites[n] for n in each], likeness.axis) for each in (examples, numbers)
    )
    nearest = np.argsort(KDTree(ours).query(theirs)[0], kind="stable")[: REVIEW.candidates]
    return [numbers[at] for at in np.sort(nearest)]


def _kernel(verdicts: Verdicts, rows: list[int], columns: list[int], likeness: Likeness) -> np.ndarray:
    ours, theirs = ([verdicts.sites[number] for number in each] for each in (rows, columns))
    apart = squared_distances(likeness.vectors(ours), likeness.vectors(theirs)).astype(float)
    files = np.unique([site.file for site in (*ours, *theirs)], return_inverse=True)[1]
    together = files[: len(ours), None] == files[len(ours) :]
    anywhere, nearby = (np.exp(-apart / (2 * each**2)) for each in (REVIEW.reach, REVIEW.reach_in_recording))
    return (anywhere + together * nearby) / 2
