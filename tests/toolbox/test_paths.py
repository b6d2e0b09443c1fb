"""The dynamic programs, against trying every answer."""

from itertools import combinations, product

import numpy as np
import pytest

from audiohelix.toolbox.segment.paths import best_disjoint, viterbi_labels


@pytest.mark.parametrize("seed", range(20))
def test_no_labels_score_higher_than_viterbis(seed):
    random = np.random.default_rng(seed)
    similarities = random.uniform(-1, 1, (random.integers(1, 7), 3))

    def score(labels):
        return similarities[np.arange(len(labels)), labels].sum() - 0.4 * np.count_nonzero(np.diff(labels))

    best = max(map(score, product(range(3), repeat=len(similarities))))
    assert score(viterbi_labels(similarities, 0.4)) == pytest.approx(best, abs=1e-5)


@pytest.mark.parametrize("seed", range(20))
def test_no_disjoint_spans_gain_more_than_those_chosen(seed):
    random = np.random.default_rng(seed)
    starts, gains = random.integers(0, 10, 8), random.normal(0.5, 1, 8)
    ends = starts + random.integers(1, 5, 8)

    def disjoint(some):
        return all(ends[a] <= starts[b] or ends[b] <= starts[a] for a, b in combinations(some, 2))

    subsets = (list(some) for count in range(9) for some in combinations(range(8), count))
    chosen = best_disjoint(starts, ends, gains)
    assert disjoint(chosen)
    assert gains[chosen].sum() == pytest.approx(max(gains[some].sum() for some in subsets if disjoint(some)))
