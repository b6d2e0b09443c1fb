"""Parting and completing the motifs of a real run in Python, with the real MEME, and what follows that."""

import csv
import json
import shutil
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import audiohelix
from audiohelix import InputError
from audiohelix.common.manifest import fingerprint
from tests.songs import song, write_songs
from tests.sounds import write

FIXTURES = Path(__file__).parents[1] / "fixtures"


def write_bird(folder, seed):
    """Three common syllables, and one that is too rare for a motif."""
    truth = write_songs(folder, seed=seed)
    samples, marks = song(["jump", "jump"], np.random.default_rng(seed))
    write(folder / "rare.wav", samples)
    return truth | {"jump": [("rare.wav", start, end) for _, start, end in marks]}


def names(sites, truth):
    marks = [(name, *mark) for name, some in truth.items() for mark in some]
    return [
        next(
            (name for name, file, start, _ in marks if file == site.file and abs(start - site.start) < 0.03),
            "?",
        )
        for site in sites
    ]


@pytest.fixture(scope="module")
def found(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bird")
    truth = write_bird(folder / "sounds", seed=0)
    run = audiohelix.discover(folder / "sounds", folder / "out")
    ranks = {names(motif.sites, truth)[0]: motif.rank for motif in run.motifs[::-1] if motif.kind == "take"}
    return SimpleNamespace(sounds=folder / "sounds", truth=truth, run=run, ranks=ranks)


@pytest.fixture
def review(found, tmp_path):
    return audiohelix.review(shutil.copytree(found.run.folder, tmp_path / "run"))


def sites_of(review, rank):
    return review.run.motifs[rank - 1].sites


def rare(review):
    return [sound for sound in review.run.sounds if sound.file == "rare.wav"]


def files(folder):
    found = (path for path in folder.rglob("*") if path.is_file() and path.name != "manifest.json")
    return {path.relative_to(folder): path.read_bytes() for path in found}


def test_the_best_split_parts_two_sounds_and_the_new_motif_has_its_own_logo(found, review):
    arch, down = found.ranks["arch"], found.ranks["down"]
    review.move(down, sites_of(review, down)[:8], into=arch)

    leaving = review.propose_split(arch)
    review.part(leaving)
    new = review.run.motifs[-1]

    assert names(new.sites, found.truth) == ["down"] * 8
    assert names(sites_of(review, arch), found.truth) == ["arch"] * 12
    letters = (new.alphabet or review.run.alphabet).letters
    counts = [
        [column.count(letter) for letter in letters]
        for column in zip(*(x.letters for x in leaving), strict=True)
    ]
    np.testing.assert_allclose(new.pwm, np.array(counts) / 8, atol=1e-5)
    assert (new.rank, new.kind, new.chunk) == (len(found.run.motifs) + 1, "take", "review")
    assert new.e_value < 1e-10 and new.logo.is_file()


def test_one_sound_with_no_motif_becomes_one_and_finds_its_like(found, review):
    first, second = rare(review)
    assert first.motif is None
    new = review.part([first])
    lone = review.run.motifs[-1].pwm

    (offer,) = review.more_like(new, count=1)
    review.accept(new, [offer])

    assert (offer.start, offer.p_value) == (second.start, 1)
    assert [sound.motif for sound in rare(review)] == [new, new]
    assert 0.7 < sites_of(review, new)[1].similarity < 1
    assert lone.max(axis=1).min() == 1 > review.run.motifs[-1].pwm.max(axis=1).min()


@pytest.mark.parametrize(("wanted", "other"), [("down", "arch"), ("arch", "down")])
def test_answers_steer_the_offers_that_follow(found, review, wanted, other):
    new = review.part([sites_of(review, found.ranks[name])[0] for name in ("down", "arch")])
    before = review.more_like(new, count=12)
    assert set(names(before, found.truth)) == {"arch", "down"}
    right = [site for site in before if site in sites_of(review, found.ranks[wanted])]

    review.refuse(new, [site for site in before if site not in right])
    review.accept(new, right)

    assert names(review.more_like(new, count=4), found.truth) == [wanted] * 4
    assert len(sites_of(review, found.ranks[other])) == 11


def test_tables_and_scores_follow_and_undo_leaves_no_trace(found, review, tmp_path):
    folder, rank = review.run.folder, found.ranks["buzz"]
    before, site = files(folder), sites_of(review, rank)[0]
    review.resize(site, end=site.end + 0.02)
    review.name(new := review.part(rare(review)[:1]), "jump")
    drawn = review.draw(new, *found.truth["jump"][1], low_hz=2500, high_hz=7500)
    review.draw(None, "rare.wav", 0.01, 0.1)

    assert sites_of(review, rank)[0].end == pytest.approx(site.end + 0.02)
    assert sites_of(review, new)[1] == drawn and len(drawn.load()[0])
    (tmp_path / "truth.csv").write_text(
        "file,start,end,label\n" + "".join(f"{file},{a},{b},jump\n" for file, a, b in found.truth["jump"])
    )
    (score,) = audiohelix.evaluate(folder, tmp_path / "truth.csv").classes
    assert (score.motif, score.f_measure) == (new, 1)
    audiohelix.export(folder, tmp_path / "labels", format="audacity")
    assert sum(path.read_text().count("jump") for path in (tmp_path / "labels").rglob("*.txt")) == 2
    table = review.write_tables(tmp_path / "tables").with_name("sounds.csv").read_text()
    rows = [row for row in csv.DictReader(table.splitlines()) if row["file"] == "rare.wav"]
    assert (rows[0]["start"], rows[0]["motif"], rows[1]["motif"]) == ("0.01", "", str(new))

    for _ in review.history:
        review.undo()
    assert files(folder).keys() == before.keys()
    assert audiohelix.load_run(folder).to_dataframe().equals(found.run.to_dataframe())


def test_a_scan_follows_without_the_old_audio(found, review, tmp_path):
    arch, buzz = found.ranks["arch"], found.ranks["buzz"]
    review.name(half := review.part(review.propose_split(arch)), "half")
    jump = review.part(rare(review))
    for site in sites_of(review, buzz):
        review.resize(site, start=site.start - 0.02)
    review.reject(arch)
    record = review.run.folder / "run.json"
    record.write_text(record.read_text().replace(json.dumps(str(found.sounds))[1:-1], "gone"))
    truth = write_bird(tmp_path / "later", seed=5)
    shutil.copy(found.sounds / "song0.wav", tmp_path / "later/song0.wav")
    truth = {name: [x for x in truth[name] if x[0] != "song0.wav"] for name in truth}
    truth = {name: [x for x in found.truth[name] if x[0] == "song0.wav"] + truth[name] for name in truth}

    scanned = audiohelix.scan(record.parent, tmp_path / "later", tmp_path / "scan")

    parted, expected = scanned.motifs[half - 1].sites, sites_of(review, half)
    again, reviewed = ([x.start for x in each if x.file == "song0.wav"] for each in (parted, expected))
    assert again == reviewed
    assert set(names(parted, truth)) == {"arch"} and 0 < sum(x.file != "song0.wav" for x in parted) < 8
    assert (scanned.motifs[half - 1].name, scanned.motifs[arch - 1].sites) == ("half", ())
    assert names(scanned.motifs[jump - 1].sites, truth) == ["jump"] * 2
    early = [
        at - site.start
        for site, (_, at, _) in zip(scanned.motifs[buzz - 1].sites, truth["buzz"], strict=True)
    ]
    assert np.median(early) == pytest.approx(0.02, abs=0.008)
    stored = audiohelix.load_run(tmp_path / "scan")
    np.testing.assert_array_equal(stored.motifs[half - 1].pwm, review.run.motifs[half - 1].pwm)
    assert len(audiohelix.scan(stored, tmp_path / "later/rare.wav", tmp_path / "again").motifs) == jump


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda review, site: review.part([]), "at least one site"),
        (lambda review, site: review.resize(site, end=site.start), "no stretch from"),
        (lambda review, site: review.resize(site, end=1e6), "It lasts"),
        (lambda review, site: review.resize(site, start=float("nan")), "finite numbers"),
        (lambda review, site: review.draw(1, "other.wav", 0, 1), "no recording 'other.wav'"),
        (lambda review, site: review.draw(1, site.file, 0, 1, high_hz=1e6), "no band from"),
        (lambda review, site: review.draw(1, site.file, site.start, site.end), "a site there already"),
        (lambda review, site: review.accept(99, [site]), "no motif 99"),
    ],
)
def test_an_edit_that_cannot_be_made_changes_nothing(review, edit, message):
    with pytest.raises(InputError, match=message):
        edit(review, sites_of(review, 1)[0])
    assert not review.history


def test_a_run_of_format_2_with_a_review_of_format_1_can_be_parted(tmp_path):
    folder = shutil.copytree(FIXTURES / "run-v2", tmp_path / "run")
    shutil.copy(FIXTURES / "review-v1-of-run-v2.json", folder / "review.json")
    truth = write_songs(tmp_path / "sounds")
    review = audiohelix.review(folder, audio=tmp_path / "sounds")
    assert [(motif.name, len(motif.sites)) for motif in review.run.motifs] == [
        ("both", 23),
        ("", 0),
        ("", 12),
    ]

    review.part(review.propose_split(1))
    new = review.run.motifs[-1]

    assert len(new.sites) == 11 and len(set(names(new.sites, truth))) == 1
    assert new.alphabet.letters == review.run.motifs[0].alphabet.letters and new.e_value < 1e-5


def test_a_review_of_format_2_opens_without_the_recordings(tmp_path):
    folder = shutil.copytree(FIXTURES / "run-v2", tmp_path / "run")
    shutil.copy(FIXTURES / "review-v2-of-run-v2.json", folder / "review.json")
    *found, new = audiohelix.load_run(folder).motifs
    assert [len(motif.sites) for motif in found] == [12, 8, 12]
    assert (new.name, len(new.sites), new.kind) == ("neu", 5, "take")
    assert (new.sites[0].file, new.sites[0].start, new.sites[0].end) == ("song0.wav", 0.1, 0.25)
    np.testing.assert_allclose(new.pwm.sum(axis=1), 1, atol=1e-4)


def test_a_report_from_before_new_motifs_is_written_anew_only_for_them(found, review):
    report = review.run.report
    old = report.read_bytes().replace(b' data-format="2"', b"")
    report.write_bytes(old)
    manifest = review.run.folder / ".audiohelix/manifest.json"
    record = json.loads(manifest.read_bytes())
    manifest.write_text(
        json.dumps(record | {"files": record["files"] | {"report.html": fingerprint(report)}})
    )
    review.name(1, "wren")
    assert b"data-format" not in report.read_bytes() and b'["wren",1,' in report.read_bytes()
    review.part(rare(review))
    assert b'data-format="2"' in report.read_bytes()
