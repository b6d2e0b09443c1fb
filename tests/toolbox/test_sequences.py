"""The index of k-mers and the lazy greedy choice, against their plain definitions."""

from collections import defaultdict

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from audiohelix.toolbox.greedy import lazy_greedy
from audiohelix.toolbox.kmers import repeated_kmers

quick = settings(max_examples=60, derandomize=True, deadline=None, database=None)


@quick
@given(letters=st.lists(st.integers(-1, 2), max_size=60), least=st.integers(1, 3))
def test_every_common_kmer_is_found_and_none_spans_a_break(letters, least):
    places = defaultdict(list)
    for length in range(2, 5):
        for start in range(len(letters) - length + 1):
            places[tuple(letters[start : start + length])].append(start)
    expected = [(len(kmer), at) for kmer, at in places.items() if len(at) >= least and -1 not in kmer]
    found = repeated_kmers(np.array(letters, np.int64), range(2, 5), least)
    assert sorted((length, starts.tolist()) for length, starts in found) == sorted(expected)


@quick
@given(sets=st.lists(st.sets(st.integers(0, 20)), max_size=10))
def test_the_lazy_choice_is_always_the_best_that_is_left(sets):
    covered = set()
    for number in lazy_greedy(len(sets), lambda number: len(sets[number] - covered)):
        assert len(sets[number] - covered) == max(len(each - covered) for each in sets) > 0
        covered.update(sets[number])
    assert covered == set().union(*sets)
