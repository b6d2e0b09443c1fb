"""Counts by file and by hour."""

import csv
from pathlib import Path

from audiohelix import Recording, export
from audiohelix.audio.metadata.gaps import Gap
from tests.report.runs import make_motif, make_run, make_site


def counts(tmp_path, began, gaps=(), **options):
    """Files of an hour, the first with sites of motif 1 at 10, 40 and 50 minutes. Motif 2 is never heard."""
    recordings = [Recording(name, Path("gone"), 3600, 8000, time, gaps=gaps) for name, time in began.items()]
    sites = [make_site(recordings[0].file, 60 * minute, 60 * minute + 1) for minute in (10, 40, 50)]
    run = make_run(recordings, [make_motif(1, sites, name="=wren"), make_motif(2, [])])
    paths = export(run, tmp_path, format="counts", **options)
    return [list(csv.reader(path.read_text().splitlines())) for path in paths]


def test_a_zero_is_time_that_was_recorded_and_other_time_has_no_row(tmp_path):
    began = {"pond/a.wav": "2026-05-12T23:30:00+05:30", "pond/b.wav": "2026-05-13T04:00:00+05:30"}
    by_file, by_hour = counts(tmp_path, began)
    assert by_file == [
        ["file", "began", "hours_recorded", "motif", "name", "sites", "sites_per_hour"],
        ["pond/a.wav", began["pond/a.wav"], "1.000000", "1", "'=wren", "3", "3.0"],
        ["pond/a.wav", began["pond/a.wav"], "1.000000", "2", "", "0", "0.0"],
        ["pond/b.wav", began["pond/b.wav"], "1.000000", "1", "'=wren", "0", "0.0"],
        ["pond/b.wav", began["pond/b.wav"], "1.000000", "2", "", "0", "0.0"],
    ]
    assert [row for row in by_hour if row[3] != "2"] == [
        ["folder", "hour", "hours_recorded", "motif", "name", "sites", "sites_per_hour"],
        ["pond", "2026-05-12T23:00:00+05:30", "0.500000", "1", "'=wren", "1", "2.0"],
        ["pond", "2026-05-13T00:00:00+05:30", "0.500000", "1", "'=wren", "2", "4.0"],
        ["pond", "2026-05-13T04:00:00+05:30", "1.000000", "1", "'=wren", "0", "0.0"],
    ]


def test_folders_stay_apart_and_files_without_a_time_are_named(tmp_path, caplog):
    began = {"a.wav": "2026-05-12T04:00:00", "wood/a.wav": "2026-05-12T04:00:00", "c.wav": ""}
    _, by_hour = counts(tmp_path, began)
    assert [(row[0], row[2], row[5]) for row in by_hour if row[3] == "1"] == [
        (".", "1.000000", "3"),
        ("wood", "1.000000", "0"),
    ]
    assert "1 of 3, such as c.wav" in caplog.text


def test_without_any_time_there_are_only_counts_by_file(tmp_path, caplog):
    assert len(counts(tmp_path, {"a.wav": ""})) == 1
    assert "no counts by hour" in caplog.text


def hours(tables):
    return [(row[1], float(row[2]), int(row[5])) for row in tables[1] if row[3] == "1"]


def test_hours_can_be_those_of_another_zone_also_as_its_clocks_go_back(tmp_path):
    tables = counts(tmp_path, {"a.wav": "2026-10-25T00:30:00+00:00"}, display_timezone="Europe/London")
    assert tables[0][1][1] == "2026-10-25T01:30:00+01:00"
    assert hours(tables) == [("2026-10-25T01:00:00+01:00", 0.5, 1), ("2026-10-25T01:00:00+00:00", 0.5, 2)]


def test_a_time_with_no_zone_moves_only_once_it_is_given_one(tmp_path, caplog):
    began = {"a.wav": "2026-05-12T04:00:00"}
    moved = counts(tmp_path, began, timezone="UTC", display_timezone="Asia/Kolkata")
    assert hours(moved) == [("2026-05-12T09:00:00+05:30", 0.5, 1), ("2026-05-12T10:00:00+05:30", 0.5, 2)]
    assert not caplog.text
    assert hours(counts(tmp_path, began, display_timezone="Asia/Kolkata")) == [(began["a.wav"], 1, 3)]
    assert "--timezone" in caplog.text


def test_a_gap_counts_as_recorded_only_if_the_recorder_listened(tmp_path):
    began = {"a.wav": "2026-05-12T04:00:00"}
    first, last = "2026-05-12T04:00:00", "2026-05-12T06:00:00"
    assert hours(counts(tmp_path, began, (Gap(1800, 7200),))) == [(first, 0.5, 1), (last, 0.5, 2)]
    triggered = counts(tmp_path, began, (Gap(1800, 7200, listened=True),))
    assert hours(triggered) == [(first, 1, 1), ("2026-05-12T05:00:00", 1, 0), (last, 0.5, 2)]
    assert triggered[0][1][2] == "2.500000"
