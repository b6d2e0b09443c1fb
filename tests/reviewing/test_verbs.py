"""The review in Python, on the stored run of two motifs with six sites each."""

import json
import math
import shutil
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import audiohelix
from audiohelix import InputError
from audiohelix.run.edits import FIELDS, Edit
from audiohelix.run.lessons import Lesson, follow_lessons, read_lessons
from audiohelix.run.review import Verdicts
from tests.report.runs import make_motif, make_run, make_site

FIXTURES = Path(__file__).parents[1] / "fixtures"


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(FIXTURES / "run-v1", tmp_path / "run")


def counts(folder):
    return [len(motif.sites) for motif in audiohelix.load_run(folder).motifs]


def files(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def test_load_run_follows_each_verb_and_undo_leaves_no_trace(folder):
    before = files(folder)
    review = audiohelix.review(folder)
    review.name(2, " wren ")
    review.reject_below(1, 0.9)
    assert counts(folder) == [4, 6]
    review.move(2, review.run.motifs[1].sites[:1], into=1)
    assert counts(folder) == [5, 5]
    review.reject_sites(1, review.run.motifs[0].sites[:2])
    assert counts(folder) == [3, 5]
    review.merge(2, into=1)
    assert counts(folder) == [8, 0]
    assert set(audiohelix.load_run(folder).to_dataframe()["name"]) == {"wren"}
    review.restore_sites(1)
    assert counts(folder) == [12, 0]
    review.reject(1)
    assert counts(folder) == [0, 0]
    review.restore(2)
    assert counts(folder) == [0, 5]
    assert [len(motif.sites) for motif in audiohelix.load_run(folder, reviewed=False).motifs] == [6, 6]
    assert files(folder).items() > before.items()

    assert [review.undo() for _ in review.history][:2] == ["restore motif 2", "reject motif 1"]
    assert files(folder) == before


def test_a_review_of_format_1_opens_and_keeps_its_format(folder):
    shutil.copy(FIXTURES / "review-v1.json", folder / "review.json")
    first, second = audiohelix.load_run(folder).motifs
    assert (first.name, second.name) == ("Zaunkönig", "")
    assert [site.start for site in first.sites] == [0.28, 2.08, 2.72, 0.64, 2.8, 2.64]
    assert [site.start for site in second.sites] == [0.08, 2.56, 0.52, 2.08, 0.08]
    review = audiohelix.review(folder)
    review.resize(first.sites[0], end=first.sites[0].end - 0.1)
    assert json.loads((folder / "review.json").read_bytes())["format_version"] == 2
    review.undo()
    assert (folder / "review.json").read_bytes() == (FIXTURES / "review-v1.json").read_bytes()


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda review: review.name(3, "a"), "no motif 3"),
        (lambda review: review.name(1, "a\tb"), "one line"),
        (lambda review: review.name(1, "\ud800"), "one line"),
        (lambda review: review.name(1, "a" * 101), "at most 100"),
        (lambda review: review.merge(1, into=1), "into itself"),
        (lambda review: review.merge(1, into=2), "2 has been rejected"),
        (lambda review: review.reject_sites(1, [make_site("a.wav", 0, 1)]), "does not hold"),
    ],
)
def test_an_edit_that_cannot_be_made_changes_nothing(folder, edit, message):
    review = audiohelix.review(folder)
    review.reject(2)
    with pytest.raises(InputError, match=message):
        edit(review)
    assert review.history == ["reject motif 2"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format_version": 3}, "newer AudioHelix"),
        ({"findings": "0" * 16}, "another run"),
        ({"edits": 7}, "damaged"),
        ({"edits": [{"verb": "reject_sites", "sites": [12]}]}, "damaged. There is no site 12"),
    ],
)
def test_a_review_that_does_not_fit_is_named_and_kept(folder, change, message):
    text = json.dumps(json.loads((FIXTURES / "review-v1.json").read_bytes()) | change)
    (folder / "review.json").write_text(text)
    for use in (audiohelix.load_run, audiohelix.review):
        with pytest.raises(InputError, match=f"review.json: .*{message}"):
            use(folder)
    assert (folder / "review.json").read_text() == text


def test_edits_made_at_once_are_all_kept(folder):
    sites = audiohelix.load_run(folder).motifs[0].sites
    reviews = [audiohelix.review(folder) for _ in sites]
    with ThreadPoolExecutor(6) as pool:
        list(pool.map(lambda review, site: review.reject_sites(1, [site]), reviews, sites))
    assert counts(folder) == [0, 6]


def test_new_results_do_not_replace_a_review(folder):
    audiohelix.review(folder).name(1, "wren")
    before = files(folder)
    with pytest.raises(InputError, match="holds a review"):
        audiohelix.discover(FIXTURES.parents[1] / "data/demo", folder)
    assert files(folder) == before


def test_an_open_review_notices_that_its_run_was_replaced(folder):
    review = audiohelix.review(folder)
    (folder / "run.json").write_text((folder / "run.json").read_text().replace("2.08", "2.1"))
    with pytest.raises(InputError, match="other results"):
        review.reject(1)


def test_a_sound_in_both_merged_motifs_counts_once():
    low, high = {"low_hz": 100, "high_hz": 900}, {"low_hz": 2000, "high_hz": 3000}
    own = [replace(make_site("a", start, start + 1), **low) for start in (0, 2, 4)]
    other = [make_site("a", 0.1, 0.9), make_site("a", 2.8, 3.8), replace(make_site("a", 4, 5), **high)]
    run = make_run([], [make_motif(1, own), make_motif(2, other), make_motif(3, [], parts=(2, 4, 1))])
    run = replace(run, motifs=(*run.motifs, make_motif(4, [])))
    merged, _, phrase, _ = Verdicts(run, [Edit("merge", 2, 1), Edit("reject", 4)]).run().motifs
    assert [site.start for site in merged.sites] == [0, 2, 2.8, 4, 4]
    assert phrase.parts == (1, 1)


def test_what_a_scan_learns(folder):
    review = audiohelix.review(folder)
    findings = review.run
    assert read_lessons(findings)[1].threshold(0.3) == 0.3
    review.reject_below(1, 0.9)
    review.name(1, "wren")
    review.merge(2, into=1)

    lessons = read_lessons(findings)

    assert [lesson.threshold(0.3) for lesson in lessons.values()] == [pytest.approx(0.9175), 0.3]
    first, second = follow_lessons(findings, lessons).motifs
    assert (first.name, len(first.sites), len(second.sites)) == ("wren", 12, 0)
    review.reject(1)
    assert read_lessons(findings)[2].threshold(0.3) == math.inf


def test_one_wrong_site_among_good_ones_does_not_raise_the_threshold():
    assert Lesson(1, "", kept=(0.6, 0.7, 0.8, 0.9), rejected=(0.4, 0.85)).threshold(0) == 0.5


VALUES = st.integers(-1, 4) | st.lists(st.integers(-1, 7), max_size=3) | st.text(max_size=2) | st.none()
RECORDS = st.sampled_from(list(FIELDS)).flatmap(
    lambda verb: st.fixed_dictionaries({"verb": st.just(verb)} | dict.fromkeys(FIELDS[verb], VALUES))
)


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.lists(RECORDS, min_size=20, max_size=40))
def test_any_edits_are_taken_or_refused_and_no_site_is_doubled(records):
    sites = [make_site("a", start, start + 1) for start in range(6)]
    verdicts = Verdicts(make_run([], [make_motif(rank, sites[rank - 1 :: 3]) for rank in (1, 2, 3)]))
    for record in records:
        try:
            verdicts.add(Edit.parse(record))
        except InputError:
            continue
        assert Edit.parse(json.loads(json.dumps(verdicts.edits[-1].record()))) == verdicts.edits[-1]
    left = [site for motif in verdicts.run().motifs for site in motif.sites]
    assert len(left) == len(set(left)) <= 6 - len(verdicts.rejected_sites)
