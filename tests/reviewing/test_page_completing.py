"""Parting, completing and the recording's view in a real browser, against a server that the test starts."""

import shutil

import pytest
from playwright.sync_api import expect

import audiohelix
from tests.report.browser import place_on_map, wait_until_heard
from tests.report.runs import make_song, store_run
from tests.reviewing.page import counts, drag, press


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("strays")
    return store_run(make_song(folder / "sounds", verses=3, strays=True), folder / "run")


@pytest.fixture
def song(stored, tmp_path):
    """Motifs of 6, 6, 12 and 6 sites. Each file also has a second note that was missed, and an odd one."""
    return shutil.copytree(stored, tmp_path / "song")


def test_a_split_is_heard_before_it_is_made(open_tab, open_page, address, song):
    audiohelix.review(song).merge(1, into=3)
    page = open_tab(f"{address}#motif/3")
    press(page, "h")
    expect(page.locator(".half .toolbar p")).to_have_text(["12 sites", "6 sites"])
    press(page, "2")
    assert "/0.2-0.3/" in wait_until_heard(page)
    assert counts(song) == [0, 6, 18, 6]

    press(page, "y", "make a motif of 6 sites")

    expect(page.locator("#motif-heading h2")).to_have_text("Motif 5")
    page.wait_for_function("() => document.querySelector('#stage .logo img').naturalWidth")
    assert counts(song) == [0, 6, 12, 6, 6]
    report = open_page(song / "report.html", "motif/5")
    report.locator("#stage .sound").click()
    assert wait_until_heard(report).startswith("clips/motif-005/")
    press(page, "u", "merge motif 1 into 3")
    expect(page.locator("#cards li")).to_have_count(4)


def test_a_ring_on_the_map_becomes_a_motif(open_tab, address, song):
    page = open_tab(f"{address}#map")
    drag(
        page,
        *(place_on_map(page, *each) for each in [(0.05, 0.05), (0.145, 0.05), (0.145, 0.3), (0.05, 0.3)]),
    )
    press(page, "t", "make a motif of 3 sites")
    assert counts(song) == [3, 6, 12, 6, 3]


def test_offers_are_answered_one_by_one(open_tab, address, song):
    page = open_tab(f"{address}#motif/2")
    press(page, "l")
    for answer, saved in [("y", "add 1 site to motif 2"), ("n", "refuse 1 site for motif 2")]:
        expect(page.locator("#offer:not(.waiting) .aside")).to_contain_text(
            "at 0:01.30100 ms. It has no motif."
        )
        assert "/1.3-1.4/" in wait_until_heard(page)
        press(page, answer, saved)
    expect(page.locator("#offer:not(.waiting) .aside")).not_to_contain_text("0:01.30")
    assert counts(song) == [6, 7, 12, 6]


def test_an_offer_goes_to_a_third_motif_or_brings_its_whole_motif(open_tab, address, song):
    review = audiohelix.review(song)
    review.part(review.run.motifs[2].sites[:3])
    page = open_tab(f"{address}#offers/5")
    offer = page.locator("#offer:not(.waiting) .aside")
    expect(offer).to_contain_text("It is now in Motif 3")
    press(page, "m 1 Enter", "add 1 site to motif 1")
    expect(offer).to_contain_text("It is now in Motif 3")
    press(page, "g", "merge motif 3 into 5")
    assert counts(song) == [7, 6, 0, 6, 11]


def test_a_recording_opens_from_its_timeline_and_zooms(open_tab, address):
    page = open_tab(f"{address}#files")
    page.get_by_role("link", name="dusk.wav").click()
    expect(page.locator("#recording-name")).to_have_text("dusk.wav")
    first = page.locator("#boxes .site").first
    width = first.bounding_box()["width"]
    press(page, "-")
    assert first.bounding_box()["width"] == pytest.approx(width / 2, abs=1)
    press(page, ",")
    expect(page.locator("#recording-name")).to_have_text("dawn.wav")


def test_a_sound_with_no_motif_asks_for_more_like_it(open_tab, address, song):
    page = open_tab(f"{address}#sounds")
    expect(page.locator(".tile")).to_have_count(4)
    press(page, "l", "make a motif of 1 site")
    expect(page.locator("#offer:not(.waiting) .name")).to_have_text("dusk.wav at 0:03.30")
    press(page, "y", "add 1 site to motif 5")
    assert [site.start for site in audiohelix.load_run(song).motifs[4].sites] == [3.3, 3.3]


def test_in_its_recording_a_site_is_resized_and_another_is_drawn(open_tab, address, song):
    page = open_tab(f"{address}#motif/1")
    press(page, "i")
    expect(page.locator("#recording-note")).to_contain_text("Motif 1, from 0:00.200 to 0:00.300")
    page.wait_for_function("() => document.querySelector('#strips img').naturalWidth")
    box = page.locator("#boxes .chosen").bounding_box()
    right, middle = box["x"] + box["width"], box["y"] + box["height"] / 2

    drag(page, (right + 4, middle), (right + 4 + box["width"] / 2, middle))
    press(page, "", "move the ends of a site")
    drag(
        page,
        (box["x"] + 15 * box["width"], box["y"]),
        (box["x"] + 16 * box["width"], box["y"] + box["height"]),
    )
    press(page, "", "draw a site of motif 1")

    resized, drawn, *_ = audiohelix.load_run(song).motifs[0].sites
    assert (resized.start, resized.end, drawn.start, drawn.end) == pytest.approx(
        (0.2, 0.35, 1.7, 1.8), abs=0.005
    )
    assert (drawn.low_hz, drawn.high_hz) == pytest.approx((800, 1200), abs=20)
    expect(page.locator("#recording-note")).to_contain_text("from 0:01.70")
    press(page, "ArrowRight 1", "move the ends of a site")
    assert 2.19 < audiohelix.load_run(song).motifs[0].sites[2].start < 2.2
    press(page, "p")
    page.wait_for_function("() => +document.querySelector('#recording-place').value > 1")
    press(page, "p u u", "move the ends of a site")
    expect(page.locator("#recording-facts")).to_contain_text("15 sites")
