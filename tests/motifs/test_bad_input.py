"""What cannot be used gets a message that names it and the cause."""

import numpy as np
import pytest
from click.testing import CliRunner

import audiohelix
from audiohelix.cli.main import main
from tests.sounds import RATE, hiss, hum, write

FOLDERS = {
    "missing": (lambda folder: None, "no such"),
    "empty": (lambda folder: folder.mkdir(), "empty"),
    "no audio": (
        lambda folder: write(folder / "a.wav", [0.0]).rename(folder / "a.txt").write_text("a"),
        "no audio",
    ),
    "does not decode": (lambda folder: write(folder / "a.wav", [0.0]).write_text("words " * 99), "a.wav"),
    "silent": (lambda folder: write(folder / "a.wav", np.zeros(RATE)), "silent"),
    "too short": (lambda folder: write(folder / "a.wav", hiss(0, 0.1)), "too short"),
    "too uniform": (lambda folder: write(folder / "a.wav", hum(6)), "too uniform"),
}


@pytest.mark.parametrize("case", FOLDERS)
def test_a_folder_that_cannot_be_used(tmp_path, case):
    make, cause = FOLDERS[case]
    make(tmp_path / "sounds")
    words = ["discover", str(tmp_path / "sounds"), "-o", str(tmp_path / "out")]
    result = CliRunner().invoke(main, words, catch_exceptions=False)
    assert (result.exit_code, result.stdout) == (1, "")
    assert str(tmp_path / "sounds") in result.stderr
    assert cause in result.stderr.replace(str(tmp_path), "").lower()
    assert not (tmp_path / "out/report.html").exists()


def test_a_folder_with_someone_elses_files_is_left_alone(planted, tmp_path):
    (tmp_path / "sites.csv").write_text("mine")
    with pytest.raises(audiohelix.InputError, match="did not write"):
        audiohelix.discover(planted.sounds, tmp_path)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("sites.csv", "mine")]


@pytest.mark.parametrize(
    ("settings", "named"),
    [
        ({"preset": "best"}, "preset"),
        ({"min_duration": 0}, "shortest duration"),
        ({"min_duration": float("nan")}, "shortest duration"),
        ({"min_duration": 2, "max_duration": 1}, "longest duration"),
        ({"min_sites": 1}, "sites"),
        ({"min_sites": 2.5}, "sites"),
        ({"min_frequency": 5000, "max_frequency": 1000}, "lowest frequency"),
        ({"min_frequency": 1000, "max_frequency": 1001}, "too narrow"),
        ({"max_motifs": 1001}, "number of motifs"),
        ({"max_motifs": "5"}, "number of motifs"),
        ({"atoms": 500}, "letters"),
        ({"seed": -1}, "seed"),
        ({"runner": "cloud"}, "runner"),
    ],
)
def test_a_setting_that_cannot_be_used(planted, tmp_path, settings, named):
    with pytest.raises(audiohelix.InputError, match=named):
        audiohelix.discover(planted.sounds, tmp_path / "out", **settings)


def test_a_band_above_what_the_recordings_hold(planted, tmp_path):
    with pytest.raises(audiohelix.InputError, match=r"22,050 Hz.*20,000 Hz"):
        audiohelix.discover(planted.sounds, tmp_path / "out", min_frequency=20_000)


def test_too_many_frames_are_refused_before_any_is_computed(tmp_path):
    path = write(tmp_path / "day.wav", np.zeros(100 * 3600 * 24, np.int16), 100)
    with pytest.raises(audiohelix.InputError, match=r"day.wav: 24.0 hours.*the limit is 22"):
        audiohelix.discover(path, tmp_path / "out", min_duration=0.002, min_frequency=20_000)
