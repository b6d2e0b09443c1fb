"""The review in a real browser, against a server that the test starts."""

import pytest
from playwright.sync_api import expect

import audiohelix
from audiohelix.reviewing.ledger import Ledger
from audiohelix.reviewing.server import serving
from tests.report.browser import place_on_map, wait_until_heard
from tests.report.runs import make_song, store_run
from tests.reviewing.page import counts, drag, press

ODD_NAME = """</script><img src=x onerror="alert(1)"> ../é 鳥"""


def seconds_playing(page):
    wait_until_heard(page)
    return page.evaluate("document.querySelector('audio').duration")


def test_every_site_is_seen_and_heard_alone_and_in_its_surroundings(open_tab, address):
    page = open_tab(f"{address}#motif/3")
    expect(page.locator(".tile")).to_have_count(40)
    press(page, "End")
    expect(page.locator("#stage .name")).to_have_text("dusk.wav at 0:18.80")
    assert seconds_playing(page) == pytest.approx(0.1, abs=1e-3)
    press(page, "s")
    assert seconds_playing(page) == pytest.approx(4.1, abs=1e-3)
    page.wait_for_function(
        "() => [...document.querySelectorAll('#stage img')].every((each) => each.naturalWidth)"
    )


def test_the_keyboard_alone_makes_every_edit_and_the_report_follows(open_tab, open_page, address, song):
    page = open_tab(f"{address}#motif/1")
    press(page, "ArrowRight x x x ArrowLeft x", "restore 1 site")
    assert [site.similarity for site in audiohelix.load_run(song).motifs[0].sites[:2]] == [0.99, 0.96]
    press(page, "End ArrowLeft ArrowLeft b")
    expect(page.locator("#meaning")).to_have_text("This rejects 3 of 18 sites.")
    press(page, "Enter", "reject 3 sites")
    press(page, "Home ArrowRight ArrowRight ArrowRight Shift+ArrowRight m 2 Enter", "move 2 sites to motif 2")
    expect(page.locator(".tile")).to_have_count(18)
    expect(page.locator("#stage")).to_contain_text("Similarity0.94")
    press(page, "n")
    page.keyboard.insert_text(ODD_NAME)
    press(page, "Enter", f"name motif 1 “{ODD_NAME}”")
    press(page, "] r", "reject motif 2")
    assert counts(song) == [13, 0, 40, 20]
    press(page, "Control+z", f"name motif 1 “{ODD_NAME}”")
    press(page, "g 3 Enter", "merge motif 2 into 3")
    expect(page.locator("#motif-heading")).to_contain_text("62 sites")
    assert counts(song) == [13, 0, 62, 20]

    report = open_page(song / "report.html")
    expect(report.locator(".summary")).to_contain_text("The review leaves 3 motifs with 95 sites")
    expect(report.locator("#cards h2")).to_have_text([f"1 {ODD_NAME}", "Motif 3", "Motif 4", "Motif 2"])
    expect(report.locator("#cards li").last).to_contain_text("Merged into motif 3")
    report.get_by_role("link", name="Sequence").click()
    expect(report.locator("#ring a")).to_have_count(2)


def test_a_hundred_sites_take_one_key_each_however_fast(open_tab, tmp_path):
    folder = store_run(make_song(tmp_path, verses=25), tmp_path / "run")
    with serving(Ledger(folder)) as address:
        page = open_tab(f"{address}#motif/3")
        press(page, "ArrowRight ArrowRight ArrowRight x " * 25, "reject 1 site")
        expect(page.locator(".tile.rejected")).to_have_count(25)
        expect(page.locator(".tile.chosen")).to_be_in_viewport()
    left = {round(100 * site.similarity) for site in audiohelix.load_run(folder).motifs[2].sites}
    assert left == {number for number in range(100) if number % 4}


def test_sites_that_are_ringed_on_the_map_are_moved(open_tab, address, song):
    page = open_tab(f"{address}#map")
    corners = [(0.05, 0.05), (0.145, 0.05), (0.145, 0.3), (0.05, 0.3)]
    drag(page, *(place_on_map(page, *corner) for corner in corners))
    page.get_by_role("button", name="Move 8 sites").click()
    page.get_by_role("button", name="Motif 3").click()
    press(page, "", "move 8 sites to motif 3")
    assert counts(song) == [12, 20, 48, 20]


def test_two_tabs_keep_each_others_edits(open_tab, address, song):
    one, other = open_tab(f"{address}#motif/1"), open_tab(f"{address}#motif/2")
    one.route("**/verdicts?*", lambda route: route.fulfill(status=204))
    press(one, "x", "reject 1 site")
    press(other, "r", "reject motif 2")

    press(one, "u")

    expect(one.get_by_role("alert")).to_contain_text("changed elsewhere, so nothing was undone")
    assert counts(song) == [19, 0, 40, 20]
    press(one, "n a Enter", "name motif 1 “a”")
    press(other, "", "name motif 1 “a”")


def test_an_edit_that_was_not_saved_is_taken_back_and_the_page_says_so(open_tab, song):
    with serving(Ledger(song)) as address:
        page = open_tab(f"{address}#motif/1")
        page.wait_for_load_state("networkidle")
    press(page, "End x")
    expect(page.get_by_role("alert")).to_contain_text("no longer running")
    expect(page.locator(".tile.rejected")).to_have_count(0)


def test_the_page_says_when_the_audio_has_moved(open_tab, tmp_path):
    folder = store_run(make_song(tmp_path / "sounds", verses=1), tmp_path / "run")
    (tmp_path / "sounds").rename(tmp_path / "elsewhere")
    with serving(Ledger(folder)) as address:
        expect(open_tab(address).get_by_role("alert")).to_contain_text("with --audio")
