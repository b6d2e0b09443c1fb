"""The report in a real browser."""

import shutil

import numpy as np
import pytest
from playwright.sync_api import expect

from audiohelix.report.run_report import write_report
from tests.report.browser import wait_until_heard
from tests.report.runs import make_motif, make_run, make_site, write_recording

ODD_NAME = """</script><img src=x onerror="alert(1)"> #50% 'é' 鳥 {{7}}.wav"""
VIEWS = ["motifs", "motif/1", "motif/4", "files/0", "letters", "settings"]


def write(run, folder):
    write_report(run, folder)
    return folder / "report.html"


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    """Written in one place, then zipped and unpacked in another, with the audio gone."""
    root = tmp_path_factory.mktemp("first")
    dawn, dusk, odd, empty = "birds/Dawn.wav", "birds/dusk.wav", ODD_NAME, f"{'long' * 40}.wav"
    recordings = [write_recording(root / "sounds", name) for name in (dawn, dusk, odd, empty)]
    motifs = [
        make_motif(
            1,
            [make_site(dawn, 0.5, 1.5, 0.7), make_site(dusk, 1, 2, 0.9)],
            duration=1,
            pwm_start=0.25,
            pwm_duration=0.5,
        ),
        make_motif(2, [make_site(dawn, start, start + 0.2) for start in (0, 2, 2.5)], duration=0.2),
        make_motif(3, [make_site(odd, 0, 2)], duration=2, pwm_duration=0.2, significance=None),
        make_motif(4, [], e_value=float("inf")),
    ]
    write_report(make_run(recordings, motifs, skipped=[("<b>cut.wav", "holds <no> samples")]), root / "run")
    archive = shutil.make_archive(tmp_path_factory.mktemp("post") / "run", "zip", root / "run")
    shutil.rmtree(root)
    moved = tmp_path_factory.mktemp("second") / "moved #1 é"
    shutil.unpack_archive(archive, moved)
    return moved / "report.html"


def expect_cards(page, *ranks):
    expect(page.locator("#cards h2")).to_have_text([f"Motif {rank}" for rank in ranks])


def test_a_card_shows_its_motif_and_plays_its_most_typical_site(open_page, report):
    page = open_page(report)
    expect(page.locator(".summary")).to_contain_text("Found 3 of 4 motifs with 6 sites in 4 files")
    card = page.locator("#cards li").first
    expect(card).to_contain_text("1.00 s")
    expect(card).to_contain_text("2 sites in 2 files")
    page.wait_for_function("[...document.images].filter((image) => image.naturalWidth).length === 7")

    card.get_by_role("button").click()

    assert wait_until_heard(page) == "clips/motif-001/01_dusk_1.00s.wav"
    assert page.evaluate("document.querySelector('audio').duration") == pytest.approx(1)


def test_sorting(open_page, report):
    page = open_page(report)
    orders = {"sites": (2, 1, 3, 4), "longest": (3, 1, 4, 2), "files": (1, 2, 3, 4), "shortest": (2, 4, 1, 3)}
    for key, ranks in orders.items():
        page.select_option("#sort", key)
        expect_cards(page, *ranks)


def test_the_filter_chooses_motifs_examples_and_timelines(open_page, report):
    page = open_page(report)
    page.fill("#filter", "no such file")
    expect(page.locator("#count")).to_have_text("0 of 4 motifs")
    page.fill("#filter", "e\N{COMBINING ACUTE ACCENT}")
    expect_cards(page, 3)
    page.fill("#filter", "dAWN")
    expect_cards(page, 1, 2)
    expect(page.locator("#cards .sound").first).to_have_attribute(
        "aria-label", "Play birds/Dawn.wav at 0:00.50"
    )

    page.get_by_role("link", name="Timelines").click()

    expect(page.locator(".timeline .name")).to_have_text(["birds/Dawn.wav"])


def test_the_logo_stands_over_the_time_that_it_covers(open_page, report):
    page = open_page(report, "motif/1")
    logo, sound = (page.locator(f".stage .{part}").bounding_box() for part in ("logo", "box"))
    assert logo["x"] == pytest.approx(sound["x"] + 0.25 * sound["width"], abs=1)
    assert logo["width"] == pytest.approx(0.5 * sound["width"], abs=1)


def test_sites_show_file_time_and_similarity_and_play_in_turn(open_page, report):
    page = open_page(report, "motif/1")
    expect(page.locator(".tile").last).to_have_text("birds/Dawn.wav0:00.500.70")
    expect(page.locator(".stage")).to_contain_text("p-value1.2e-7")

    page.get_by_role("button", name="Play in turn").click()

    assert "dusk" in wait_until_heard(page)
    expect(page.locator(".stage .name")).to_have_text("birds/Dawn.wav at 0:00.50")
    assert "Dawn" in wait_until_heard(page)


def test_a_click_on_a_timeline_opens_the_site_at_that_time(open_page, report):
    page = open_page(report, "files")
    strip = page.locator(".strip").first
    strip.click(position={"x": strip.bounding_box()["width"] * 2.6 / 3, "y": 8})
    expect(page.locator("#view-motif h2")).to_have_text("Motif 2")
    expect(page.locator(".stage .name")).to_have_text("birds/Dawn.wav at 0:02.50")


def test_the_keyboard_alone_opens_plays_stops_and_returns(open_page, report):
    page = open_page(report)

    def tab_to(target):
        for _ in range(25):
            page.keyboard.press("Tab")
            if target.evaluate("(node) => node === document.activeElement"):
                return
        pytest.fail(f"Tab never reaches {target}")

    link = page.locator("#cards").get_by_role("link", name="Motif 3")
    tab_to(link)
    page.keyboard.press("Enter")
    expect(page.locator("#view-motif h2")).to_be_focused()
    tab_to(page.locator(".tile .sound"))
    page.keyboard.press("Space")
    assert "motif-003" in wait_until_heard(page)
    page.keyboard.press("Escape")
    assert page.evaluate("document.querySelector('audio').paused")
    page.go_back()
    expect(link).to_be_focused()


def test_names_stay_text(open_page, report):
    page = open_page(report, "motif/3")
    expect(page.locator(".tile .name")).to_have_text(ODD_NAME)
    page.get_by_role("link", name="1 file skipped").click()
    expect(page.locator("#skipped td")).to_have_text(["<b>cut.wav", "holds <no> samples"])
    expect(page.locator("#view-settings")).to_contain_text("5.4.1")


def test_the_legend_has_every_letter(open_page, report):
    assert sorted(open_page(report, "letters").locator(".legend b").all_inner_texts()) == list(
        "ABCDEFGHIJKLMNOPQRST"
    )


@pytest.mark.parametrize("view", VIEWS)
def test_nothing_overflows_a_narrow_screen(open_page, report, view):
    page = open_page(report, view, width=340)
    expect(page.locator("main section:visible")).to_have_count(1)
    assert page.evaluate("document.documentElement.scrollWidth") <= 340


def test_a_run_without_motifs_says_so(open_page, tmp_path):
    page = open_page(write(make_run([write_recording(tmp_path, "a.wav")], []), tmp_path / "run"))
    expect(page.get_by_text("No motifs were found")).to_be_visible()


@pytest.mark.parametrize(
    ("rate", "channels", "band", "heard_seconds"),
    [(384_000, 1, (15e3, 150e3), 5), (1000, 1, (10, 100), 0.05), (48_000, 12, (50, 8000), 0.5)],
    ids=["bats", "whales", "array"],
)
def test_sound_that_a_browser_or_an_ear_cannot_take_plays(
    open_page, tmp_path, rate, channels, band, heard_seconds
):
    recording = write_recording(tmp_path, "a.wav", 1, rate, channels, tone=band[1] / 2)
    run = make_run([recording], [make_motif(1, [make_site("a.wav", 0.2, 0.7)])], band=band)
    page = open_page(write(run, tmp_path / "run"))
    page.click(".sound")
    assert wait_until_heard(page).startswith("previews/")
    assert page.evaluate("document.querySelector('audio').duration") == pytest.approx(heard_seconds, abs=1e-3)
    assert ("ten times" in page.inner_text(".summary")) == (heard_seconds != 0.5)


def test_a_large_run_builds_only_what_is_shown(open_page, tmp_path, monkeypatch):
    monkeypatch.setattr("audiohelix.report.samples.MOST_CLIPS", [(130, 2)])
    recording = write_recording(tmp_path, "a.wav")
    starts = np.random.default_rng(0).uniform(0, 2.9, (130, 150))
    motifs = [
        make_motif(rank, [make_site("a.wav", start, start + 0.05) for start in row], width=4, duration=0.05)
        for rank, row in enumerate(starts, 1)
    ]
    page = open_page(write(make_run([recording], motifs), tmp_path / "run"))
    expect(page.locator("#cards li")).to_have_count(60)
    for _ in range(2):
        page.get_by_role("button", name="Show more").click()
    page.get_by_role("link", name="Motif 130").click()
    expect(page.locator("#sites tbody tr")).to_have_count(100)
    page.get_by_role("button", name="Show more (50 left)").click()
    expect(page.locator("#sites tbody tr")).to_have_count(150)
    page.get_by_role("link", name="Timelines").click()
    expect(page.locator(".lanes li")).to_have_count(40)
    assert page.locator("*").count() < 4000
