"""Two sites of one motif never overlap."""

from itertools import pairwise

from hypothesis import given, settings
from hypothesis import strategies as st

from audiohelix.motifs.steps.sites import without_overlaps
from audiohelix.run.results import Site


def apart(*rows):
    sites = [Site(file, start, end, 1, similarity) for file, start, end, similarity in rows]
    return [(site.file, site.start, site.end) for site in without_overlaps(sites)]


def test_a_site_ends_where_the_next_in_its_file_begins():
    rows = ("a", 0, 1.2, 1), ("a", 1, 2.2, 1), ("b", 2, 3, 1)
    assert apart(*rows) == [("a", 0, 1), ("a", 1, 2.2), ("b", 2, 3)]


def test_of_two_sites_in_one_place_the_more_typical_stays():
    assert apart(("a", 0, 1, 0.5), ("a", 0.02, 1.02, 0.9), ("a", 0.04, 1.04, 0.7)) == [("a", 0.02, 1.02)]


@settings(max_examples=100, derandomize=True, deadline=None, database=None)
@given(st.lists(st.tuples(st.sampled_from("ab"), st.integers(0, 60), st.integers(1, 30), st.floats(0, 1))))
def test_no_overlap_is_left_and_a_site_that_had_none_is_untouched(drawn):
    rows = sorted((file, start, start + length, similarity) for file, start, length, similarity in drawn)
    kept = apart(*rows)
    assert all(start < end for _, start, end in kept)
    assert all(one[0] != other[0] or one[2] <= other[1] for one, other in pairwise(kept))
    for file, start, end, _ in rows:
        if sum(file == other[0] and start < other[2] and other[1] < end for other in rows) == 1:
            assert (file, start, end) in kept
