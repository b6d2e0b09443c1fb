"""The papers' dictionaries, each against its definition."""

import numpy as np
import pytest
from scipy.optimize import minimize

from audiohelix import InputError
from audiohelix.sequencing.dictionary import Coding, Dictionary, TooUniform, learn_dictionary

KINDS = ("kmeans", "nmf", "pca")


@pytest.fixture(scope="module")
def frames():
    """Like MFCCs: twelve features of either sign, off centre, with spreads that differ."""
    random = np.random.default_rng(0)
    rotation = np.linalg.qr(random.normal(size=(12, 12)))[0]
    return random.normal(size=(600, 12)) * np.geomspace(20, 1, 12) @ rotation + random.normal(0, 5, 12)


def itakura_saito(data, model):
    return np.sum(data / model - np.log(data / model) - 1)


def test_kmeans_gives_each_of_eight_sounds_its_own_letter():
    random = np.random.default_rng(0)
    centres, sounds = random.normal(0, 10, (8, 12)), np.arange(400) % 8
    frames = centres[sounds] + random.normal(0, 0.3, (400, 12))
    dictionary = learn_dictionary(frames, Coding("kmeans", 8), seed=0)
    letters = dictionary.encode(frames)
    assert sorted(letters[:8]) == list(range(8))
    assert np.array_equal(letters, letters[sounds])
    directions = centres / np.linalg.norm(centres, axis=1, keepdims=True)
    assert dictionary.atoms[letters[:8]] == pytest.approx(directions, abs=0.01)


def test_a_kmeans_letter_is_the_centre_at_the_least_cosine_distance(frames):
    dictionary = learn_dictionary(frames, Coding("kmeans", 8), seed=0)
    lengths = np.outer(np.linalg.norm(frames, axis=1), np.linalg.norm(dictionary.atoms, axis=1))
    assert np.array_equal(dictionary.encode(frames), (frames @ dictionary.atoms.T / lengths).argmax(axis=1))


@pytest.mark.parametrize("atoms", [3, 12])
def test_pca_atoms_are_the_leading_eigenvectors_and_weights_their_scores(frames, atoms):
    dictionary = learn_dictionary(frames, Coding("pca", atoms), seed=0)
    values, vectors = np.linalg.eigh(np.cov(frames.T))
    assert np.abs(dictionary.atoms @ vectors[:, ::-1][:, :atoms]) == pytest.approx(np.eye(atoms), abs=1e-3)
    weights = dictionary.weights(frames)
    assert weights.mean(axis=0) == pytest.approx(0, abs=1e-3)
    assert weights.var(axis=0, ddof=1) == pytest.approx(values[::-1][:atoms], rel=1e-3)


def test_nmf_shifts_features_by_their_least_value_and_stays_positive(frames):
    dictionary = learn_dictionary(frames, Coding("nmf", 3), seed=0)
    assert dictionary.origin == pytest.approx(frames.min(), abs=0.002 * np.ptp(frames))
    assert dictionary.atoms.min() >= 0
    assert dictionary.weights(frames).min() >= 0
    assert np.all(dictionary.weights(frames - 1000) >= 0)


def test_nmf_weights_minimise_the_itakura_saito_divergence():
    random = np.random.default_rng(0)
    atoms = (random.random((3, 12)) ** 4 + 0.01).astype(np.float32)
    frames = random.uniform(0.5, 2, (10, 3)) @ atoms * random.lognormal(0, 0.5, (10, 12))
    weights = Dictionary(Coding("nmf", 3), atoms, np.zeros(12, np.float32)).weights(frames)
    for frame, ours in zip(frames, weights, strict=True):
        best = minimize(
            lambda w, frame=frame: itakura_saito(frame, w @ atoms), np.ones(3), bounds=[(1e-9, None)] * 3
        )
        assert itakura_saito(frame, ours @ atoms) == pytest.approx(best.fun, rel=0.01)


def test_nmf_atoms_fit_faint_features_as_closely_as_strong_ones():
    """The divergence ignores scale. Least squares would spend all three atoms on the strong half."""
    random = np.random.default_rng(0)
    strong = random.lognormal(0, 0.05, (300, 6)) * 100
    faint = np.repeat(random.uniform(1, 10, (300, 2)), 3, axis=1)
    frames = np.hstack([strong, faint])
    dictionary = learn_dictionary(frames, Coding("nmf", 3), seed=0)
    rebuilt = dictionary.weights(frames) @ dictionary.atoms + dictionary.origin
    assert np.median(np.abs(rebuilt / frames - 1)[:, 6:]) < 0.05


@pytest.mark.parametrize("kind", KINDS)
def test_a_frame_is_spelled_alike_whatever_stands_beside_it(frames, kind):
    dictionary = learn_dictionary(frames, Coding(kind, 3, 3, metasymbols=True), seed=0)
    assert np.array_equal(dictionary.encode(frames[50:70]), dictionary.encode(frames)[50:70])


@pytest.mark.parametrize("kind", KINDS)
def test_the_same_seed_or_the_stored_arrays_give_the_same_dictionary(frames, kind):
    first, second = (learn_dictionary(frames, Coding(kind, 3), seed=5) for _ in range(2))
    assert np.array_equal(first.atoms, second.atoms)
    assert np.array_equal(Dictionary(first.coding, **first.arrays()).weights(frames), first.weights(frames))


@pytest.mark.parametrize("kind", ["nmf", "pca"])
def test_a_factorisation_has_no_more_atoms_than_features(frames, kind):
    with pytest.raises(InputError, match=f"12 features, so {kind.upper()} cannot give 13 atoms"):
        learn_dictionary(frames, Coding(kind, 13), seed=0)


@pytest.mark.parametrize("kind", KINDS)
def test_two_sounds_do_not_make_three_atoms(frames, kind):
    with pytest.raises(TooUniform):
        learn_dictionary(np.tile(frames[:2], (50, 1)), Coding(kind, 3), seed=0)
