"""The best split of a motif in two."""

import numpy as np

from audiohelix.common.errors import InputError
from audiohelix.common.threads import one_thread
from audiohelix.reviewing.likeness import Likeness, squared_distances
from audiohelix.reviewing.parameters import REVIEW
from audiohelix.run.review import Verdicts
from audiohelix.toolbox.cluster.spectral import normalised_cut
from audiohelix.toolbox.sampling import end_to_end_sample

_FEWEST = 2


@one_thread()
def propose_split(verdicts: Verdicts, rank: int, likeness: Likeness) -> list[int]:
    """The numbers of the sites in the smaller half."""
    verdicts.check_standing(rank)
    members = np.array(verdicts.kept()[rank], int)
    if len(members) < 2 * _FEWEST:
        raise InputError(f"Motif {rank} has fewer than {2 * _FEWEST} sites, so it has no two halves.")
    vectors = likeness.vectors([verdicts.sites[number] for number in members])
    sample = end_to_end_sample(vectors, REVIEW.split_sample)
    neighbours = min(REVIEW.split_neighbours, max(1, len(sample) // 4))
    fewest = max(_FEWEST, round(REVIEW.smallest_half * len(sample)))
    leaves = normalised_cut(squared_distances(sample, sample), neighbours, fewest)
    parts = np.array_split(vectors, -(-len(vectors) // 4096))
    nearest = np.concatenate([squared_distances(part, sample).argmin(axis=1) for part in parts])
    return members[leaves if len(sample) == len(members) else leaves[nearest]].tolist()
