"""Folders as people have them, through the whole of `discover` with the real binaries."""

import csv
import json
import os
import shutil
import subprocess
import sys

import numpy as np
import pytest
import soundfile

from audiohelix.api.discover import discover
from audiohelix.api.evaluate import evaluate
from audiohelix.tables.write import write_table
from tests.audio.forms import FORMS, RATE, cut_off, rewritten, save
from tests.sounds import has_exactly, hiss, mixed, tune

ODD_NAMES = {
    "a/take.WAV": "a/take.WAV",
    "b/take.WAV": "b/take.WAV",
    "-é >#%20 \"'.wav": "./-é >#%20 \"'.wav",
    "=1+1,<b>鳥.wav": "./=1+1,<b>鳥.wav",
    os.fsdecode(b"caf\xe9.wav"): "caf\\xe9.wav",
    "two\nlines.wav": "two\nlines.wav",
    "nan.wav": "nan.wav",
    "cut.flac": "cut.flac",
}
MIXED_FORMS = [
    *("u8.wav", "ima.wav", "unfinished.wav", "8k.wav", "384k.wav", "silent-left.wav", "opposite.wav"),
    *("a.aiff", "a.ogg", "ffmpeg.opus", "ffmpeg.mp3", "aac.m4a", "video.mp4"),
]


def tune_start(number):
    return 0.4 + 0.11 * number


def take(number, seconds=3.5):
    return mixed(hiss(number, seconds, RATE), [(tune_start(number), tune(0, rate=RATE))], RATE)


def run_command(*arguments):
    command = [sys.executable, "-m", "audiohelix", "discover", *arguments]
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stderr
    return result


@pytest.fixture(scope="module")
def messy(tmp_path_factory):
    """The folder, with a run inside it, and what the command printed."""
    folder = tmp_path_factory.mktemp("messy")
    for number, name in enumerate(ODD_NAMES):
        sound = take(number, 6.0 if name == "cut.flac" else 3.5)
        sound[100] = np.nan if name == "nan.wav" else 0
        save(folder / name, sound, subtype="FLOAT" if name == "nan.wav" else None)
    # A random tail keeps these two out of the feature cache, so that they are decoded and warned of.
    rewritten(cut_off(folder / "cut.flac"), lambda content: content + os.urandom(8))
    rewritten(folder / "nan.wav", lambda content: content + os.urandom(8))
    # Copies of a file without the tune: as a motif, they would be a perfect one.
    save(folder / "other.wav", mixed(hiss(99, 3, RATE), [(1, tune(1, rate=RATE))], RATE))
    for copy in range(2, 5):
        shutil.copy(folder / "other.wav", folder / f"other {copy}.wav")
    save(folder / "silent.wav", np.zeros(RATE))
    save(folder / "one-sample.wav", np.full(1, 0.5))
    (folder / "empty.wav").touch()
    for name in ("page.mp3", "._take.wav", "notes.txt", "cover.jpg"):
        (folder / name).write_text(f"<html>{name}</html>")
    (folder / "a/loop").symlink_to("..")
    return folder, run_command(folder, "-o", folder / "out")


def test_the_tune_is_found_under_every_odd_name(messy):
    with (messy[0] / "out/sites.csv").open(newline="", encoding="utf-8") as file:
        sites = list(csv.DictReader(file))
    assert {site["motif"] for site in sites} == {"1"}
    expected = {name: tune_start(number) for number, name in enumerate(ODD_NAMES.values())}
    assert {site["file"]: float(site["start"]) for site in sites} == pytest.approx(expected, abs=0.12)


def test_unusable_files_are_listed_and_litter_is_not(messy):
    skipped = json.loads((messy[0] / "out/run.json").read_text("utf-8"))["skipped"]
    reasons = {entry["file"]: entry["reason"] for entry in skipped if entry["file"] != "one-sample.wav"}
    expected = {"empty.wav": "empty", "page.mp3": "not audio", "silent.wav": "silent"}
    expected |= {f"other {copy}.wav": "a copy of other.wav" for copy in range(2, 5)}
    assert reasons.keys() == expected.keys()
    assert all(expected[name] in reason for name, reason in reasons.items())


def test_flaws_get_warnings_and_nothing_else_is_printed(messy):
    lines = messy[1].stderr.splitlines()
    assert all(line.startswith("Warning: ") for line in lines)
    assert [sum(name in line for line in lines) for name in ("cut.flac", "nan.wav")] == [1, 1]


def test_a_second_run_passes_over_the_first(messy, tmp_path):
    folder = messy[0]
    assert list((folder / "out/clips").rglob("*.wav"))
    discover(folder, tmp_path / "again")
    assert (tmp_path / "again/sites.csv").read_bytes() == (folder / "out/sites.csv").read_bytes()


def test_the_run_can_be_scored_under_those_names(messy, tmp_path):
    rows = [[name, tune_start(number), "tune"] for number, name in enumerate(ODD_NAMES.values())]
    write_table(tmp_path / "labels.csv", ["file", "start", "label"], rows)
    assert evaluate(messy[0] / "out", tmp_path / "labels.csv", window=0.12).f_measure == 1


def test_the_same_sounds_give_the_same_motif_in_any_form(tmp_path, monkeypatch):
    monkeypatch.setattr(
        "audiohelix.report.samples.MOST_CLIPS", [(1, len(MIXED_FORMS))]
    )  # A clip of every form.
    for number, form in enumerate(MIXED_FORMS):
        save(tmp_path / f"plain/{number:02}.wav", take(number))
        FORMS[form](tmp_path / f"mixed/{number:02}-{form}", take(number))
    (plain,) = discover(tmp_path / "plain", tmp_path / "plain-run").motifs
    (motif,) = discover(tmp_path / "mixed", tmp_path / "mixed-run").motifs

    names = [f"{number:02}-{form}" for number, form in enumerate(MIXED_FORMS)]
    assert has_exactly(motif, [(name, tune_start(n), tune_start(n) + 1) for n, name in enumerate(names)])
    same = [(name, site.start, site.end) for name, site in zip(names, plain.sites, strict=True)]
    assert has_exactly(motif, same, within=0.05)
    clips = [soundfile.info(clip) for clip in (tmp_path / "mixed-run/clips").rglob("*.wav")]
    assert {(8000, 1), (384000, 1), (RATE, 2)} <= {(clip.samplerate, clip.channels) for clip in clips}
