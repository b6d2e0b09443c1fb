"""One list from copies and takes."""

from audiohelix.motifs.ranking import one_list
from tests.report.runs import make_motif, make_site


def motif(kind, file, count):
    return make_motif(1, [make_site(file, 2 * at, 2 * at + 1) for at in range(count)], kind=kind)


def ranked(takes, others, count):
    return [each for each, _ in one_list([takes], [others], count)]


def test_all_kinds_are_in_order_of_how_much_sound_they_account_for():
    pair, jingle = motif("copy", "a", 2), motif("copy", "b", 15)
    rare, common = motif("take", "c", 9), motif("take", "d", 20)
    assert ranked([rare, common], [pair, jingle], 4) == [common, jingle, rare, pair]


def test_a_sound_in_many_recordings_comes_before_one_that_fills_a_single_minute():
    clock = motif("take", "a", 25)
    call = make_motif(1, [make_site(str(file), 0, 1) for file in range(8)], kind="take")
    assert ranked([clock, call], [], 2) == [call, clock]


def test_a_copy_follows_the_takes_that_hold_it_and_is_not_lost_with_them():
    copy, wider = motif("copy", "a", 2), motif("take", "a", 20)
    others = [motif("take", name, 9) for name in "bc"]
    assert ranked([*others, wider], [copy], 4) == [wider, *others, copy]
    assert ranked([*others, wider], [copy], 2) == [others[0], copy]
