"""What follows what."""

from audiohelix.run.results import Recording
from audiohelix.run.transitions import write_transitions
from tests.report.runs import make_motif, make_run, make_site


def table(tmp_path, *motifs):
    write_transitions(make_run([Recording(name, tmp_path, 9) for name in "ab"], motifs), tmp_path)
    return (tmp_path / "transitions.csv").read_text().splitlines()


def takes(rank, *places, seconds=0.1, **changes):
    return make_motif(
        rank, [make_site(file, at, at + seconds) for file, at in places], kind="take", **changes
    )


def test_neighbours_count_within_a_bout_and_a_recording(tmp_path):
    first = takes(1, ("a", 0), ("a", 0.4), ("a", 0.8), ("a", 5), ("b", 5.2), name="up")
    second = takes(2, ("a", 0.2), ("a", 0.55), ("b", 8))
    assert table(tmp_path, first, second, takes(3, ("a", 1))) == [
        "from_motif,to_motif,count,share,gap,from_name,to_name",
        "1,2,2,0.6667,0.075,up,",
        "1,3,1,0.3333,0.1,up,",
        "2,1,2,1.0,0.125,,up",
    ]


def test_phrases_copies_and_sounds_at_the_same_time_make_no_transition(tmp_path):
    phrase, copy = takes(3, ("a", 0.2), parts=(1, 2)), make_motif(4, [make_site("a", 0.2, 0.3)])
    assert len(table(tmp_path, takes(1, ("a", 0)), takes(2, ("a", 0.02)), phrase, copy)) == 1
    assert len(table(tmp_path, copy)) == 1
