"""The report's hours: in the reader's zone, and across a file's gaps."""

from dataclasses import replace

import pytest

from audiohelix.audio.metadata.gaps import Gap
from audiohelix.report.run_report import write_report
from tests.report.runs import make_motif, make_run, make_site, write_recording


def hours(page):
    bars = page.locator("li.activity .bars").first.locator("span:not(.unknown)").all()
    return [bar.get_attribute("title") for bar in bars]


@pytest.mark.parametrize(("zone", "first"), [("Europe/London", "05"), ("UTC-5", "23")])
def test_hours_follow_the_zone_and_the_gaps(open_page, tmp_path, zone, first):
    recording = replace(
        write_recording(tmp_path, "a.wav"), began="2026-05-12T04:10:00+00:00", gaps=(Gap(2.0, 7200.0),)
    )
    sites = [make_site("a.wav", start, start + 0.2) for start in (0.5, 1.5, 2.5)]
    run = replace(make_run([recording], [make_motif(1, sites)]), settings={"display_timezone": zone})
    write_report(run, tmp_path / "run")
    page = open_page(tmp_path / "run/report.html", "activity")
    assert f"{first}:00: 2 sites in 2.00 s of sound" in hours(page)
    page.select_option("#zone", "America/St_Johns")
    assert hours(page) == ["01:00: 2 sites in 2.00 s of sound", "03:00: 1 site in 1.00 s of sound"]
    page.select_option("#zone", "")
    assert hours(page) == ["04:00: 2 sites in 2.00 s of sound", "06:00: 1 site in 1.00 s of sound"]
