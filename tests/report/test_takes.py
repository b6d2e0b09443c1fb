"""What the report shows of takes, in a real browser: phrases, the map, the sequence and the hours."""

import io
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

from audiohelix.report.run_report import write_report
from audiohelix.report.samples import THUMBNAILS, choose_thumbnails
from tests.report.browser import place_on_map, wait_until_heard
from tests.report.runs import make_alphabet, make_motif, make_run, make_site, make_song, write_recording


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    folder = tmp_path_factory.mktemp("song")
    run = make_song(folder)
    write_report(
        replace(run, motifs=(replace(run.motifs[0], name="<i>low"), *run.motifs[1:])), folder / "run"
    )
    return folder / "run/report.html"


def test_motifs_show_their_kind_name_and_parts(open_page, report):
    page = open_page(report)
    expect(page.locator("#cards .badge")).to_have_text(["takes"] * 3 + ["copies"])
    page.fill("#filter", "LOW")
    expect(page.locator("#cards h2")).to_have_text(["1 <i>low"])
    page.fill("#filter", "")
    page.select_option("#kind", "copy")
    page.get_by_role("link", name="Motif 4").click()
    expect(page.locator(".relation a")).to_have_text(["1 <i>low", "Motif 2", "Motif 3", "Motif 3"])
    page.locator(".relation a").nth(1).click()
    expect(page.locator(".relation")).to_have_text(["Part ofMotif 4", "Followed byMotif 3 100%"])


def test_a_motif_shows_its_least_typical_site_last_and_an_axis_that_fits(open_page, report):
    page = open_page(report, "motif/3")
    similarities = [float(text) for text in page.locator(".tile [title=Similarity]").all_inner_texts()]
    assert similarities == sorted(similarities, reverse=True)
    assert (len(similarities), similarities[0], similarities[-1]) == (12, 0.99, 0.6)
    assert all(
        4 <= float(text.split()[0]) <= 6 for text in page.locator(".frequencies span").all_inner_texts()
    )
    box, sound = (page.locator(f".stage .{part}").bounding_box() for part in ("box", "sound"))
    assert box["width"] / sound["width"] == pytest.approx(1 / 1.6, abs=0.01)
    assert box["y"] + box["height"] / 2 == pytest.approx(sound["y"] + sound["height"] / 2, abs=2)
    page.get_by_role("link", name="Letters").click()
    expect(page.locator("#view-letters h3")).to_have_text(
        ["Letters of takes, from 500 Hz to 7 kHz", "Letters of copies, from 50 Hz to 8 kHz"]
    )


def test_pointing_at_the_map_shows_a_site_that_has_no_clip(open_page, report):
    page = open_page(report, "map")
    assert not list(report.parent.glob("clips/motif-002/*dawn_2.40s.wav"))
    page.mouse.move(*place_on_map(page, 0.53, 0.8))
    expect(page.locator("#map-tip")).to_contain_text("Motif 2dawn.wav at 0:02.40, similarity 0.98")
    page.wait_for_load_state("networkidle")
    picture = np.asarray(Image.open(io.BytesIO(page.locator("#map-tip .picture").screenshot())).convert("L"))
    assert picture[55:65, 85:105].mean() > 200 > 100 > picture[10:30, 10:30].mean()
    page.mouse.click(*place_on_map(page, 0.53, 0.8))
    expect(page.locator("tr.wanted")).to_contain_text("0:02.400")


def test_a_crowded_map_has_pictures_in_its_thin_parts_too():
    crowd = np.random.default_rng(0).normal(0.3, 0.02, (5000, 2))
    sites = [replace(make_site("a", 0, 1), position=tuple(place)) for place in [*crowd, (0.9, 0.9)]]
    chosen = choose_thumbnails(make_run([], [make_motif(1, sites)]), set())
    assert THUMBNAILS / 2 < len(chosen) <= THUMBNAILS
    assert chosen[-1] == 5000


def test_the_sequence_has_an_arrow_and_a_row_for_each_transition(open_page, report):
    page = open_page(report, "sequence")
    arrows = ["1 <i>low → Motif 2", "Motif 2 → Motif 3", "Motif 3 → Motif 3"]
    expect(page.locator(".arrow title")).to_have_text([f"{each}: 20 times, 100%" for each in arrows])
    expect(page.locator("#transitions tbody tr")).to_have_count(3)


def test_activity_tells_no_recording_from_no_sites(open_page, report):
    hours, dates = open_page(report, "activity").locator("li.activity").first.locator(".bars").all()
    titles = [[bar.get_attribute("title") for bar in chart.locator("span").all()] for chart in (hours, dates)]
    assert [title for title in titles[0] if "not recorded" not in title] == [
        "04:00: 3 sites in 5.00 s of sound",
        "05:00: 7 sites in 15.0 s of sound",
        "20:00: 10 sites in 20.0 s of sound",
    ]
    assert titles[1][:2] == ["2026-05-12: 10 sites in 20.0 s of sound", "2026-05-13: not recorded"]


@pytest.mark.parametrize("view", ["motif/3", "map", "sequence", "activity"])
def test_nothing_overflows_a_narrow_screen(open_page, report, view):
    page = open_page(report, view, width=340)
    expect(page.locator(f"#view-{view.partition('/')[0]}")).to_be_visible()
    assert page.evaluate("document.documentElement.scrollWidth") <= 340


def test_sounds_with_no_motif_come_the_most_unusual_first_and_only_some_have_clips(
    open_page, tmp_path, monkeypatch
):
    monkeypatch.setattr("audiohelix.report.samples.SOUND_CLIPS", 3)
    write_report(make_song(tmp_path, verses=2, strays=True), tmp_path / "run")
    page = open_page(tmp_path / "run/report.html")
    page.get_by_role("link", name="Other sounds").click()
    expect(page.locator("#clips-heading")).to_have_text("3 of 4 sounds, the most unusual first")
    expect(page.locator(".tile [title=Novelty]")).to_have_text(["3.30", "3.30", "1.30"])
    assert all(
        4 <= float(text.split()[0]) < 8.1
        for text in page.locator("#stage .frequencies span").all_inner_texts()
    )
    page.locator("#stage .sound").click()
    assert wait_until_heard(page) == "clips/sounds/01_dawn_3.30s.wav"


def test_each_motif_plays_at_the_speed_of_its_own_band(open_page, tmp_path):
    site, alphabet = make_site("a.wav", 0.2, 0.4), make_alphabet(band=(1000, 150e3))
    sites = [site, replace(site, low_hz=40e3, high_hz=60e3), replace(site, low_hz=4e3, high_hz=6e3)]
    motifs = [make_motif(rank, [each], kind="take", alphabet=alphabet) for rank, each in enumerate(sites, 1)]
    write_report(make_run([write_recording(tmp_path, "a.wav", 1, 384_000)], motifs), tmp_path / "run")
    page = open_page(tmp_path / "run/report.html")
    expect(page.locator("nav a:visible")).to_have_text(["Motifs", "Timelines", "Letters", "Settings"])
    for button, seconds in zip(page.locator(".sound").all(), (2, 2, 0.2), strict=True):
        button.click()
        wait_until_heard(page)
        assert page.evaluate("document.querySelector('audio').duration") == pytest.approx(seconds, abs=1e-3)


def test_a_link_to_the_last_of_many_sites_builds_one_page_of_the_table(open_page, tmp_path):
    sites = [make_site("a.wav", step / 1000, step / 1000 + 0.05) for step in range(2050)]
    write_report(make_run([write_recording(tmp_path, "a.wav")], [make_motif(1, sites)]), tmp_path / "run")
    page = open_page(tmp_path / "run/report.html", "motif/1/2049")
    expect(page.locator("#sites tbody tr")).to_have_count(50)
    page.get_by_role("button", name="Show earlier (2,000)").click()
    expect(page.locator("#sites tbody tr").first).to_contain_text("0:01.900")
