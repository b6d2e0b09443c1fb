"""Single sequences, independent layers and metasymbols, each against its definition."""

from itertools import permutations

import numpy as np
import pytest

from audiohelix import InputError
from audiohelix.sequencing.dictionary import Coding, Dictionary, learn_dictionary


def spell(weights, layers, metasymbols=False):
    """With atoms along the axes, a frame is its own weights."""
    atoms = np.shape(weights)[1]
    coding = Coding("pca", atoms, layers, metasymbols)
    return Dictionary(coding, np.eye(atoms), np.zeros(atoms)).encode(np.array(weights)).tolist()


def by_definition(weights, layers):
    """The atoms of one frame by falling weight, without those that are too weak."""
    first, *others = sorted(range(len(weights)), key=lambda atom: -weights[atom])[:layers]
    return [first, *(atom for atom in others if weights[atom] > max(0, weights[first] / 4))]


@pytest.fixture(scope="module")
def frames():
    return np.random.default_rng(0).normal(size=(400, 12)) * np.geomspace(10, 5, 12)


@pytest.mark.parametrize("kind", ["nmf", "pca"])
@pytest.mark.parametrize(("atoms", "layers"), [(3, 1), (12, 1), (3, 3), (12, 3)])
def test_each_frame_gives_its_strongest_atoms_in_turn(frames, kind, atoms, layers):
    dictionary = learn_dictionary(frames, Coding(kind, atoms, layers), seed=0)
    columns = [by_definition(weights, layers) for weights in dictionary.weights(frames)]
    expected = [letter for column in columns for letter in column + [atoms] * (layers - len(column))]
    assert dictionary.encode(frames).tolist() == expected
    assert dictionary.coding.letters_per_frame == layers
    assert max(expected) < dictionary.coding.letter_count


@pytest.mark.parametrize("kind", ["nmf", "pca"])
def test_a_metasymbol_stands_for_one_arrangement_of_atoms(frames, kind):
    dictionary = learn_dictionary(frames, Coding(kind, 3, 3, metasymbols=True), seed=0)
    columns = [tuple(by_definition(weights, 3)) for weights in dictionary.weights(frames)]
    letters = dictionary.encode(frames).tolist()
    assert len(set(zip(columns, letters, strict=True))) == len(set(columns)) == len(set(letters)) > 6


def test_three_atoms_use_all_fifteen_metasymbols():
    arrangements = [chosen for size in (1, 2, 3) for chosen in permutations(range(3), size)]
    weights = np.zeros((15, 3))
    for row, chosen in zip(weights, arrangements, strict=True):
        row[list(chosen)] = [4, 3, 2][: len(chosen)]
    assert spell(weights, 3, metasymbols=True) == list(range(15))


@pytest.mark.parametrize(("atoms", "letters"), [(3, 15), (5, 325)])
def test_the_papers_counts_of_metasymbols(atoms, letters):
    assert Coding("pca", atoms, atoms, metasymbols=True).letter_count == letters


def test_weights_count_with_their_sign_and_weak_ones_are_blank():
    assert spell([[-9, 1, 2], [-3, -1, -2]], 1) == [2, 1]
    assert spell([[-9, 1, 2], [-3, -1, -2], [8, 1.9, 2.1]], 3) == [2, 1, 3, 1, 3, 3, 0, 2, 3]


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        (("ica", 3), "'kmeans', 'nmf' or 'pca', not 'ica'"),
        (("pca", 1), "at least 2 atoms"),
        (("pca", 3, 4), "1 to 3 layers, not 4"),
        (("pca", 3, 0), "1 to 3 layers, not 0"),
        (("pca", 3, 1, True), "at least 2 of them"),
    ],
)
def test_codings_that_cannot_be_are_refused(choices, message):
    with pytest.raises(InputError, match=message):
        Coding(*choices)
