import itertools

import numpy as np
import pytest

from audiohelix.alignment.clocks import arrange
from audiohelix.alignment.results import Link


def arranged(count, links):
    alignment, overruled = arrange([str(index) for index in range(count)], [100.0] * count, links)
    return alignment.files, overruled


@pytest.mark.parametrize("seed", range(10))
def test_any_connected_links_give_back_the_clocks(seed):
    random, count = np.random.default_rng(seed), 7
    starts, speeds = random.uniform(0, 5000, count), 1 + np.r_[0, random.uniform(-1e-4, 1e-4, count - 1)]
    order = random.permutation(count)
    pairs = [*itertools.pairwise(order), *(random.permutation(count)[:2] for _ in range(5))]
    links = {}
    for i, j in map(sorted, pairs):
        times = (random.uniform(5000, 7000) - starts) * speeds
        links[i, j] = Link(times[i], times[j], random.uniform(0.5, 1), speeds[j] / speeds[i] - 1)
    files, overruled = arranged(count, links)
    assert not overruled
    assert [file.offset for file in files] == pytest.approx(starts - starts.min(), abs=1e-4)
    assert [file.drift_ppm for file in files] == pytest.approx(1e6 * (speeds - 1), abs=0.01)


def test_surer_links_overrule_one_that_contradicts_them():
    files, overruled = arranged(
        3, {(0, 1): Link(10, 0, 1), (0, 2): Link(4, 0, 0.4), (1, 2): Link(10, 0, 0.9)}
    )
    assert [file.offset for file in files] == [0, 10, 20]
    assert overruled == [(0, 2)]


def test_a_file_is_as_sure_as_the_weakest_link_to_the_surest_pair():
    links = {(0, 1): Link(1, 0, 0.8), (1, 2): Link(1, 0, 0.3), (2, 3): Link(1, 0, 1), (3, 4): Link(1, 0, 0.6)}
    files, _ = arranged(6, links)
    assert [file.confidence for file in files] == [0.3, 0.3, 1, 1, 0.6, 0]


def test_drift_is_given_only_against_one_clock():
    links = {(0, 1): Link(1, 0, 1, 2e-5), (1, 2): Link(1, 0, 1), (2, 3): Link(1, 0, 1, 5e-5)}
    files, _ = arranged(4, links)
    assert [file.drift_ppm for file in files] == [0, 20, None, None]
