"""The measures of the benchmarks, on cases that can be worked out by hand."""

import json
from dataclasses import replace
from pathlib import Path

import pytest
from click.testing import CliRunner

from audiohelix import InputError, Recording, Sound, evaluate
from audiohelix.cli.main import main
from tests.report.runs import make_motif, make_run, make_site


def run_of(*motifs, files=("a.wav",)):
    def site(*place):
        return make_site(*place) if len(place) == 3 else make_site("a.wav", *place)

    return make_run(
        [Recording(name, Path("gone"), 100, 8000) for name in files],
        [make_motif(rank, [site(*each) for each in own], kind="take") for rank, own in enumerate(motifs, 1)],
    )


@pytest.fixture
def text(tmp_path):
    """Labels of one second each, end to end."""

    def write(labels):
        rows = (f"{at},{at + 1},{label}\n" for at, label in enumerate(labels.split()))
        (tmp_path / "labels.csv").write_text("start,end,label\n" + "".join(rows))
        return tmp_path / "labels.csv"

    return write


def seconds(*starts, length=1):
    return [(start, start + length) for start in starts]


def figures(result):
    return pytest.approx((result.precision, result.recall))


def test_types_leave_out_rare_and_untyped_sounds_and_give_a_place_to_its_best_motif(text):
    labels, run = text("a a b b c ? ?"), run_of(seconds(0, 1, 2), seconds(2, 3), seconds(5))
    result = evaluate(run, labels, measure="types", min_events=2)
    assert [(each.label, each.sites, each.hits) for each in result.classes] == [("a", 3, 2), ("b", 1, 1)]
    assert (result.found, result.overlap, result.measure) == (5 / 7, 0.3, "types")
    assert evaluate(run, labels, measure="types", min_events=2, top=1).f_measure == 0.4
    assert len(evaluate(run, labels, overlap=0.3).classes) == 4
    with pytest.raises(InputError, match="No class has 10 events"):
        evaluate(run, labels, measure="types")


def test_a_click_can_be_widened_to_its_loose_label(text):
    labels, run = text("a a"), run_of(seconds(0.45, 1.45, length=0.1))
    assert [evaluate(run, labels, overlap=0.3, widen=widen).f_measure for widen in (None, 0.4)] == [0, 1]


def test_a_site_can_stand_for_its_whole_file(tmp_path, text):
    (tmp_path / "files.csv").write_text("file,start,label\na.wav,0,cough\nb.wav,0,cough\nc.wav,0,keys\n")
    first = [("a.wav", 1, 2), ("a.wav", 5, 6), ("b.wav", 7, 8)]
    run = run_of(first, [("b.wav", 1, 2), ("c.wav", 3, 4)], files=("a.wav", "b.wav", "c.wav"))
    assert evaluate(run, tmp_path / "files.csv", measure="files", min_events=1).f_measure == 1
    with pytest.raises(InputError, match=r"one label for each file, and 'a\.wav' has 2"):
        evaluate(run, text("a a"), measure="files", files="a.wav")


def test_sounds_count_with_a_motif_or_without_and_only_whole(text):
    sounds = tuple(Sound("a.wav", *span, 0, 900) for span in [(0, 1), (1, 1.4), (1.6, 2), (2, 3)])
    result = evaluate(replace(run_of(seconds(0)), sounds=sounds), text("a b ?"), measure="sounds")
    assert figures(result) == (2 / 4, 2 / 3)
    assert figures(evaluate(run_of(seconds(0)), text("a b ?"), measure="sounds")) == (1, 1 / 3)


def test_a_motif_of_speech_stands_for_its_commonest_wording(text):
    labels = text("good day sir good day ? good night ? sir")
    run = run_of(seconds(0, 3, 6, length=2.1), seconds(5, 8))
    result = evaluate(run, labels, measure="words", min_events=2)
    assert [(each.label, each.events, each.hits) for each in result.classes] == [("good day", 2, 2)]
    assert (figures(result), result.unpaired_motifs) == ((2 / 5, 4 / 7), (2,))


def test_a_phrase_spells_a_repeated_syllable_once(text):
    labels = text("a b c a b b ? b c a c b")
    result = evaluate(run_of(seconds(0, 3, 9), [(0, 3), (3, 9), (9, 12)]), labels, measure="phrases")
    assert [(each.label, each.motif, each.hits) for each in result.classes] == [("a b c", 2, 2)]
    assert figures(result) == (2 / 3, 8 / 11)


def test_a_phrase_does_not_take_its_first_syllable_and_kinds_can_be_scored_apart(text):
    run = run_of([(0, 2), (2, 4)], seconds(0, 2, 4), seconds(1, 3))
    run = replace(run, motifs=(replace(run.motifs[0], kind="phrase"), *run.motifs[1:]))
    labels = text("a b a b a")
    assert (evaluate(run, labels).f_measure, evaluate(run, labels).v_measure) == (1, 1)
    assert [each.motif for each in evaluate(run, labels, kind="phrase").classes] == [1, None]


@pytest.mark.parametrize("measure", ["onsets", "types", "sounds", "words", "phrases"])
def test_the_command(tmp_path, text, measure):
    rows = "".join(f"{rank},a.wav,{at},{at + 1},take\n" for rank in (1, 2, 3) for at in (rank - 1, rank + 2))
    (tmp_path / "sites.csv").write_text(
        f"motif,file,start,end,kind\n{rows}4,a.wav,0,3,phrase\n4,a.wav,3,6,phrase\n"
    )
    kind = "phrase" if measure == "phrases" else "take"
    words = ["evaluate", str(tmp_path / "sites.csv"), str(text("a b c a b c")), "--kind", kind]
    words += ["--measure", measure, "--min-events", "2"]
    assert f"Measure: {measure}." in CliRunner().invoke(main, words).stdout
    assert json.loads(CliRunner().invoke(main, [*words, "--json"]).stdout)["f_measure"] == 1


@pytest.mark.parametrize(
    "options",
    [{"measure": "best"}, {"kind": "song"}, {"top": 0}, {"min_events": 1.5}, {"widen": -1}],
)
def test_a_wrong_option_is_refused(text, options):
    with pytest.raises(InputError, match=str(*options.values())):
        evaluate(run_of(seconds(0)), text("a"), **options)
