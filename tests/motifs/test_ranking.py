"""One list from copies and takes."""

from audiohelix.motifs.ranking import one_list
from tests.report.runs import make_motif, make_site


def motif(kind, file, count):
    return make_motif(1, [make_site(file, 2 * at, 2 * at + 1) for at in range(count)], kind=kind)


def test_a_copy_follows_the_takes_that_hold_it_and_is_not_lost_with_them():
    copy, others, wider = (
        motif("copy", "a", 2),
        [motif("take", name, 9) for name in "bc"],
        motif("take", "a", 20),
    )
    assert [each for each, _ in one_list([copy], [*others, wider], 4)] == [*others, wider, copy]
    assert [each for each, _ in one_list([copy], [*others, wider], 2)] == [copy, others[0]]
