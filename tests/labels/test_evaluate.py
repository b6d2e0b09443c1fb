import json

import mir_eval
import numpy as np
import pytest
from click.testing import CliRunner

from audiohelix.api.evaluate import evaluate
from audiohelix.cli.main import main
from audiohelix.common.errors import InputError
from audiohelix.labels.score import score_onsets

SITES = [(1, 1.01), (1, 2.03), (1, 3.06), (1, 9.0), (2, 5.0), (3, 20.0)]
RAVEN = "Selection\tView\tChannel\tBegin Time (s)\tEnd Time (s)\tLow Freq (Hz)\tHigh Freq (Hz)"
REFERENCES = {
    "csv": "start,end,label\n1,1.2,knock\n2,2.2,knock\n3,3.2,knock\n5,5.5,dog bark\n6,6.5,dog bark\n",
    "typed": "May\nClass;Onset (ms)\nknock;1000\nKnock ;2000,0\nknock;3000\ndog bark;5000\ndog  bark;6000\n",
    "unknown-column": "time,what\n1,knock\n2,knock\n3,knock\n5,dog bark\n6,dog bark\n",
    "no-header": "1.0 knock\n2.0 knock\n3.0 knock\n5.0 dog bark\n6.0 dog bark\n",
    "audacity": (
        "1.000000\t1.000000\tknock\n\\\t-1.000000\t900.500000\n2.000000\t2.200000\tknock\n"
        "3.000000\t3.200000\tknock\n5.000000\t5.500000\tdog bark\n\\\t80.000000\t900.000000\n"
        "6.000000\t6.500000\tdog bark\n"
    ),
    "raven": f"{RAVEN}\tNotes\tSpecies\n"
    + "".join(
        f"{number}\t{view} 1\t{channel}\t{time}.0\t{time}.2\t0.0\t900.0\tfaint\t{label}\n"
        for number, (time, label) in enumerate(zip("12356", 3 * ["knock"] + 2 * ["dog bark"], strict=True), 1)
        for view in ("Waveform", "Spectrogram")
        for channel in (1, 2)
    ),
}


@pytest.fixture
def tables(tmp_path):
    def write(reference, sites=None, name="labels.txt"):
        sites = [(rank, "a.wav", time) for rank, time in SITES] if sites is None else sites
        rows = "".join(f"{rank},{file},{time},{time + 0.2},1e-05,0.9\n" for rank, file, time in sites)
        (tmp_path / "sites.csv").write_text("motif,file,start,end,p_value,similarity\n" + rows, "utf-8")
        (tmp_path / name).write_text(reference, "utf-8")
        return str(tmp_path / "sites.csv"), str(tmp_path / name)

    return write


def counts(result):
    return {score.label: (score.motif, score.events, score.sites, score.hits) for score in result.classes}


@pytest.mark.parametrize("form", REFERENCES)
def test_every_form_of_labels_gives_the_same_scores(tables, form):
    result = evaluate(*tables(REFERENCES[form]))
    assert counts(result) == {"dog bark": (2, 2, 1, 1), "knock": (1, 3, 4, 2)}
    assert (result.precision, result.recall, result.f_measure) == pytest.approx((3 / 4, 7 / 12, 13 / 21))
    assert result.unpaired_motifs == (3,)


def test_the_command_prints_a_table_or_json(tables):
    paths = tables(REFERENCES["csv"])
    lines = CliRunner().invoke(main, ["evaluate", *paths]).stdout.splitlines()
    assert lines[2].split() == ["knock", "1", "3", "4", "2", "0.500", "0.667", "0.571"]
    assert lines[3].split() == ["overall", "0.750", "0.583", "0.619"]
    wider = json.loads(CliRunner().invoke(main, ["evaluate", *paths, "--window", "0.1", "--json"]).stdout)
    assert (wider["window"], wider["classes"][1]["hits"]) == (0.1, 3)


def test_a_run_folder_stands_for_its_sites(tables, tmp_path):
    sites, reference = tables(REFERENCES["csv"])
    assert evaluate(tmp_path, reference) == evaluate(sites, reference)


def test_a_run_that_found_nothing_scores_zero(tables):
    result = evaluate(*tables(REFERENCES["csv"], sites=[]))
    assert counts(result) == {"dog bark": (None, 2, 0, 0), "knock": (None, 3, 0, 0)}
    assert result.f_measure == 0


@pytest.mark.parametrize("seed", range(5))
def test_scores_are_those_of_mir_eval(seed):
    events, sites = np.random.default_rng(seed).uniform(0, 5, (2, 40))
    result = score_onsets({"a": events}, {1: sites[:30]}, 0.04)
    expected = mir_eval.onset.f_measure(np.sort(events), np.sort(sites[:30]), 0.04)
    assert (result.f_measure, result.precision, result.recall) == pytest.approx(expected)


def test_the_pairing_is_the_best_overall_and_one_to_one():
    result = score_onsets(
        {"a": [1, 2, 3], "b": [4, 5], "c": [99999]}, {1: [1, 2, 3, 4, 5], 2: [1, 2, 7]}, 0.04
    )
    assert [score.motif for score in result.classes] == [2, 1, None]


def test_overlap_finds_a_site_that_starts_late(tables):
    paths = tables("0.9\t1.2\tx\n1.9\t2.5\tx\n", [(1, "a.wav", 1.0), (1, "a.wav", 2.0)])
    hits = [evaluate(*paths, overlap=share).classes[0].hits for share in (None, 0.7, 2 / 3, 0.3)]
    assert hits == [0, 0, 1, 2]
    assert "Overlap: 0.5." in CliRunner().invoke(main, ["evaluate", *paths, "--overlap", "0.5"]).stdout


def test_the_v_measure_is_of_the_events_that_have_a_site():
    result = score_onsets(
        {"a": [1, 2, 3, 4], "b": [5, 6, 7, 8, 9, 10]},
        {1: [1, 2], 2: [3, 4], 3: [5, 6, 7, 8], 4: [1.02, 50]},
        0.04,
    )
    assert (result.found, result.homogeneity, result.completeness) == pytest.approx((0.8, 1, 2 / 3))
    assert result.v_measure == pytest.approx(0.8)
    assert score_onsets({"a": [1]}, {1: [2]}, 0.04).v_measure is None


def test_too_many_close_pairs_are_refused():
    with pytest.raises(InputError, match="30,000,000 pairs"):
        score_onsets({"a": np.zeros(6000)}, {1: np.zeros(6000)}, 0.04)


def test_single_letters_keep_their_case_and_quotes_stay_text(tables):
    result = evaluate(*tables('1\t2\ta\n2\t3\tA\n3\t4\t"odd\n4\t5\tstart\n5\t6\t\n'))
    assert set(counts(result)) == {"a", "A", '"odd', "start", "(no label)"}


def test_a_full_stop_or_wide_letters_make_no_new_class(tables, caplog):
    result = evaluate(*tables("1\t2\tdog\n2\t3\tDog.\n3\t4\t\uff44\uff4f\uff47\n"))
    assert list(counts(result)) == ["dog"]
    assert "'Dog.' counts as 'dog'" in caplog.text


LIBRARY = [(1, "dogs/1.wav", 1.0), (1, "cats/1.wav", 2.0), (1, "./=é.wav", 3.0)]


def test_a_site_counts_only_in_its_own_file(tables, caplog):
    paths = tables("file,start,label\ndogs/1.wav,1,x\ndogs/1.wav,2,x\nbirds/1.wav,3,x\n", LIBRARY)
    assert counts(evaluate(*paths)) == {"x": (1, 3, 3, 1)}
    assert "no labels for '=é.wav', 'cats/1.wav'" in caplog.text
    assert counts(evaluate(*paths, files="dogs/1.wav")) == {"x": (1, 2, 1, 1)}


def test_files_match_whatever_their_case_folders_or_extension(tables):
    reference = "file,start,label\nC:\\Field\\Dogs\\1.WAV,1,x\ncats/1,2,x\n=e\u0301.wav,3,x\n"
    assert evaluate(*tables(reference, LIBRARY)).f_measure == 1


def test_raven_times_are_taken_within_each_file(tables):
    reference = (
        f"{RAVEN}\tBegin File\tFile Offset (s)\n"
        "1\tSpectrogram 1\t1\t1.0\t1.2\t0\t900\ta.wav\t1.0\n"
        "2\tSpectrogram 1\t1\t62.0\t62.2\t0\t900\tb.wav\t2.0\n"
    )
    assert evaluate(*tables(reference, [(1, "may/a.wav", 1.0), (1, "may/b.wav", 2.0)])).f_measure == 1


def test_labels_without_files_belong_to_the_recording_that_is_named(tables):
    assert evaluate(*tables("2\t3\tx\n", LIBRARY), files=["cats/1.wav"]).f_measure == 1
    assert evaluate(*tables("3\t4\tx\n", LIBRARY, name="=é.Table.1.selections.txt")).f_measure == 1


def test_the_label_column_can_be_chosen(tables):
    assert list(counts(evaluate(*tables("time,who,how\n1,wren,soft\n"), label_column="HOW"))) == ["soft"]


@pytest.mark.parametrize(
    ("reference", "arguments", "message"),
    [
        ("1\t2\tx\n\\\t1\t2\nsoon\t3\tx\n", [], "labels.txt, line 3: 'soon' is not a number"),
        ("start,end,label\n1,2,x\n\n5,4,x\n", [], "line 4: it ends at 4 s, before its start at 5 s"),
        ("start,label\n-1,x\n", [], "line 2: the time '-1' is negative"),
        ("start_samples,label\n44100,x\n", [], "must be in seconds"),
        ("start,label\n", [], "holds no labels"),
        ("time,who,how\n1,wren,soft\n", [], "may be in 'who' or 'how'"),
        ("start,label\n1,x\n", ["--label-column", "who"], "has no column 'who'"),
        ("start,label\n1,x\n", [], "does not say which recording"),
        ("file,start\n1.wav,1\n", [], "'1.wav' can mean 'cats/1.wav', 'dogs/1.wav'"),
        ("file,start\na/=é.wav,1\nb/=é.wav,1\n", [], "Both 'a/=é.wav' and 'b/=é.wav'"),
        ("file,start\ndogs/1.wav,1\n", ["--file", "typo.wav"], "Neither the sites nor the labels have"),
        ("Begin Time (s)\tBegin File\n1\ta.wav\n62\tb.wav\n", [], "File Offset"),
        ("start,label\n1,x\n", ["--window", "nan"], "positive number of seconds"),
    ],
)
def test_bad_input_gets_a_message(tables, reference, arguments, message):
    result = CliRunner().invoke(main, ["evaluate", *tables(reference, LIBRARY), *arguments])
    assert result.exit_code == 1
    assert message in result.stderr


def test_swapped_or_missing_tables_get_a_message(tables):
    sites, reference = tables(REFERENCES["csv"])
    with pytest.raises(InputError, match="has no 'motif' column"):
        evaluate(reference, sites)
    with pytest.raises(InputError, match=r"gone\.txt: no such file"):
        evaluate(sites, "gone.txt")
