import csv
import json

import numpy as np
import pytest
import soundfile
from click.testing import CliRunner
from PIL import Image

from audiohelix.api.align import align
from audiohelix.cli.main import main
from audiohelix.report.colours import rank_colour
from tests.alignment.scenes import RATE, record, scene
from tests.sounds import write

SOUND = scene(0, 100)


@pytest.fixture
def takes(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(tmp_path / "left/take.wav", record(SOUND, 5, 15, 1)[:, None] * [1, 0.5], RATE)
    write(tmp_path / "right/Take.flac", record(SOUND, 0, 10, 2), RATE)
    write(tmp_path / "=other.wav", scene(1, 4), RATE)
    return ["left/take.wav", "right/Take.flac", "=other.wav"]


def run(*words):
    return CliRunner().invoke(main, ["align", *words])


def test_json_keeps_the_order_given(takes):
    files = json.loads(run(*takes, "--json").stdout)["files"]
    assert [(f["file"], f["group"], f["offset"], f["confidence"]) for f in files] == [
        (takes[0], 1, pytest.approx(5, abs=0.001), 1),
        (takes[1], 1, 0, 1),
        (takes[2], 2, 0, 0),
    ]


def test_table_is_in_order_of_time(takes):
    rows = [line.split() for line in run(*takes).stdout.splitlines()[1:]]
    assert [(row[1], row[-1]) for row in rows] == [
        ("0.000", takes[1]),
        ("5.000", takes[0]),
        ("0.000", takes[2]),
    ]


def test_no_overlap_is_a_success(takes):
    result = run(*takes[1:])
    assert (result.exit_code, result.stdout.splitlines()[-1]) == (0, "No overlap was found.")


def test_a_failure_names_the_file_and_leaves_no_folder(takes, tmp_path):
    result = run(takes[0], "missing.wav", "-o", "out")
    assert (result.exit_code, result.stdout) == (1, "")
    assert "missing.wav" in result.stderr
    assert not (tmp_path / "out").exists()


def test_copies_are_the_originals_after_silence(takes, tmp_path):
    assert run(*takes, "-o", "out").exit_code == 0
    rows = list(csv.DictReader((tmp_path / "out/alignment.csv").read_text().splitlines()))
    assert [row["copy"] for row in rows] == ["group-1/take.wav", "group-1/Take-2.wav", "group-2/=other.wav"]
    assert rows[2]["file"] == "./=other.wav"
    for row, start in zip(rows, (5 * RATE, 0, 0), strict=True):
        copy, rate = soundfile.read(tmp_path / "out" / row["copy"])
        assert rate == RATE
        assert not copy[:start].any()
        assert np.array_equal(copy[start:], soundfile.read(row["file"])[0])


def test_timeline_draws_each_file_where_it_lies(takes, tmp_path):
    align(takes, "out")
    painted = (np.array(Image.open(tmp_path / "out/timeline.png")) == rank_colour(1)).all(axis=2)
    early, late = (np.flatnonzero(row) for row in painted[painted.any(axis=1)][[0, -1]])
    seconds = 20 * (np.array([early[-1], late[0]]) - early[0]) / (late[-1] - early[0])
    assert seconds == pytest.approx([10, 5], abs=0.05)


def test_copies_lose_their_drift(tmp_path):
    first = write(tmp_path / "a.wav", record(SOUND, 0, 100, 1), RATE)
    second = write(tmp_path / "b.wav", record(SOUND, 10, 90, 2, drift_ppm=120), RATE)
    align([first, second], tmp_path / "out")
    copies = align(sorted((tmp_path / "out/group-1").iterdir())).files
    assert [copy.offset for copy in copies] == pytest.approx([0, 0], abs=0.001)
    assert copies[1].drift_ppm == pytest.approx(0, abs=2)


def test_copies_are_not_written_over_the_inputs(takes):
    run(*takes, "-o", "out")
    result = run("out/group-1/take.wav", takes[1], "-o", "out")
    assert result.exit_code == 1
    assert "would replace the input" in result.stderr
