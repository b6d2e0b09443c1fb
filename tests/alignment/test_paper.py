import itertools

import numpy as np
import pytest

from audiohelix.alignment.bernoulli import BANDS, Score, read_bits
from audiohelix.alignment.sampler import FIDELITY, search
from audiohelix.api.align import align
from tests.alignment.exhaustive import exhaustive_lag
from tests.alignment.scenes import RATE, record, scene
from tests.sounds import write


def direct_likelihood(first, second, lag, span, fidelity):
    """The sum over every hidden sequence that could lie under both."""
    bits = np.concatenate([first, second])
    places = np.r_[np.arange(len(first)) // span, lag + np.arange(len(second)) // span]
    places -= places.min()
    shape = places.max() + 1, bits.shape[1]
    hidden = np.reshape(list(itertools.product([False, True], repeat=np.prod(shape))), (-1, *shape))
    return np.where(hidden[:, places] == bits, fidelity, 1 - fidelity).prod(axis=(1, 2)).mean()


@pytest.mark.parametrize("span", [1, 2, 4])
def test_score_equals_the_direct_sum(span):
    random = np.random.default_rng(span)
    first, second = random.random((3 * span, 2)) < 0.5, random.random((2 * span, 2)) < 0.5
    score, apart = Score(first, second, span, 0.8), direct_likelihood(first, second, 3, span, 0.8)
    for lag in range(-2, 4):
        assert score(lag) == pytest.approx(np.log(direct_likelihood(first, second, lag, span, 0.8) / apart))


def noisy_copies(seed, lag, flipped=0.15):
    """As long as the paper's example: 6,500 and 7,000 frames."""
    random = np.random.default_rng(seed)
    hidden = random.random((20000, BANDS)) < 0.5
    parts = hidden[6000:12500], hidden[6000 + lag : 13000 + lag]
    return [part ^ (random.random(part.shape) < flipped) for part in parts]


@pytest.mark.parametrize(("seed", "lag"), [(0, 1234), (1, -777), (2, 0)])
def test_sampler_finds_what_exhaustive_search_finds_with_little_of_its_work(seed, lag):
    first, second = noisy_copies(seed, lag)
    found = search(first, second, seed)
    assert found.lag == exhaustive_lag(first, second) == lag
    assert 0 < found.work < 0.06


def test_a_long_overlap_in_which_few_bits_agree_is_the_best_lag():
    """55% of the bits agree, as between two noisy microphones whose clocks drift."""
    first, second = noisy_copies(0, 1024, flipped=0.34)
    found = search(first, second, 0)
    assert found.lag == exhaustive_lag(first, second) == 1024
    assert found.score > 100


def test_sampler_agrees_with_exhaustive_search_on_sound(tmp_path):
    sound = scene(0, 60)
    paths = [write(tmp_path / f"{at}.wav", record(sound, at, 40, at), RATE) for at in (0, 13)]
    first, second = map(read_bits, paths)
    score = Score(first, second, 1, FIDELITY)
    best = max(score.lags, key=score)
    assert best == exhaustive_lag(first, second)
    assert score.work == len(first) * len(second)
    assert [search(first, second, seed).lag for seed in range(3)] == [best] * 3


def test_preset_places_overlaps_and_keeps_the_rest_apart(tmp_path):
    sound = scene(1, 80)
    paths = [write(tmp_path / f"{at}.wav", record(sound, at, 30, at, snr=20), RATE) for at in (0, 9, 45)]
    alignment = align(paths, preset="paper", seed=3)
    assert [file.group for file in alignment.files] == [1, 1, 2]
    assert alignment.files[1].offset == pytest.approx(9, abs=0.04)
    assert alignment == align(paths, preset="paper", seed=3)
