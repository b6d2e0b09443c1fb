"""How the report shows phrases, in a real browser."""

from dataclasses import replace

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

from audiohelix.report.colours import css, rank_colour
from audiohelix.report.logo import PLOT
from audiohelix.report.run_report import write_report
from tests.report.runs import make_song, with_phrase

LIT_AT = """(time) => new Promise((done) => {
  const audio = document.querySelector("audio");
  audio.pause();
  audio.currentTime = time;
  const columns = [...document.querySelectorAll("#stage .logo .syllable")];
  const lit = () => done(columns.map((each) => getComputedStyle(each).opacity === "1"));
  requestAnimationFrame(() => requestAnimationFrame(lit));
})"""


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    run = with_phrase(make_song(tmp_path_factory.mktemp("song"), verses=2))
    first, second, *others = run.motifs
    return replace(run, motifs=(replace(first, name="<a>"), replace(second, name="long trill"), *others))


@pytest.fixture(scope="module")
def report(run, tmp_path_factory):
    write_report(run, folder := tmp_path_factory.mktemp("report"))
    return folder / "report.html"


def test_a_logo_of_syllables_has_their_colours_and_names_over_their_places(open_page, report):
    page = open_page(report, "motif/4")
    expect(page.locator("#stage .logo text")).to_have_text(["<a>", "2", "3"])
    expect(page.locator("#stage .names a")).to_have_text(["<a>", "long trill", "3"])
    site = page.locator("#stage .box").bounding_box()
    for rank, name in enumerate(page.locator("#stage .names a").all(), 1):
        assert css(rank_colour(rank)) in name.get_attribute("style")
        assert 0.7 * (name.bounding_box()["x"] - site["x"]) / site["width"] == pytest.approx(
            0.2 * (rank - 1), abs=0.005
        )
    page.get_by_role("link", name="Letters").click()
    expect(page.locator(".legend p:has(a)")).to_have_text(["B Motif 1", "C Motif 2", "A Motif 3"])


def test_its_picture_has_the_same_colours(report):
    logo = Image.open(report.parent / "logos/motif-004.png").convert("RGB").crop(PLOT)
    for rank, column in enumerate(np.split(np.asarray(logo), 3, axis=1), 1):
        assert (column == rank_colour(rank)).all(axis=2).mean() > 0.3


def test_playing_a_phrase_lights_each_letter_in_turn(open_page, report):
    page = open_page(report, "motif/4")
    page.evaluate("document.querySelector('audio').loop = true")
    page.locator("#stage .sound").click()
    page.wait_for_function("() => document.querySelector('audio').currentTime > 0")
    assert [page.evaluate(LIT_AT, time) for time in (0.1, 0.3, 0.65)] == np.eye(3, dtype=bool).tolist()


def test_a_phrase_whose_letters_are_no_syllables_shows_as_any_motif(open_page, run, tmp_path):
    spoken = replace(run.motifs[3], rank=1, parts=(), alphabet=replace(run.motifs[3].alphabet, motifs=()))
    write_report(replace(run, motifs=(spoken,)), tmp_path)
    page = open_page(tmp_path / "report.html", "motif/1")
    page.wait_for_function("() => document.querySelector('#stage .logo img').naturalWidth")
    expect(page.locator("#motif-heading .badge")).to_have_text("phrases")
    expect(page.locator(".syllable")).to_have_count(0)
