"""The command, the files it writes, and its page in a real browser."""

import csv
import json

import numpy as np
import pytest
import soundfile
from click.testing import CliRunner
from PIL import Image
from playwright.sync_api import expect

from audiohelix.cli.main import main
from audiohelix.report.colours import rank_colour
from tests.report.browser import wait_until_heard
from tests.sounds import RATE, write
from tests.textures.pieces import piece

ODD_NAME = """<img src=x onerror="alert(1)"> #50% é {{7}}.wav"""


def run(*words):
    return CliRunner().invoke(main, list(map(str, words)))


def segments_in(folder):
    with (folder / "segments.csv").open(newline="", encoding="utf-8-sig") as table:
        return [(float(r["start"]), float(r["end"]), int(r["texture"])) for r in csv.DictReader(table)]


@pytest.fixture(scope="module")
def audio(tmp_path_factory):
    return write(tmp_path_factory.mktemp("audio") / ODD_NAME, piece("ABAC"))


@pytest.fixture(scope="module")
def out(audio, tmp_path_factory):
    folder = tmp_path_factory.mktemp("textures") / "out"
    assert "Found 3 textures in 32.0 s." in run("textures", audio, "-o", folder).stdout
    return folder


def test_the_table_has_the_segments_in_order(out):
    starts, ends, ranks = zip(*segments_in(out), strict=True)
    assert [*starts, ends[-1]] == pytest.approx([0, 8, 16, 24, 32], abs=0.6)
    assert ranks in ((1, 2, 1, 3), (1, 3, 1, 2))


def test_clips_are_the_typical_stretches(out, audio):
    samples, _ = soundfile.read(audio)
    for texture in json.loads((out / "textures.json").read_text())["textures"]:
        start, end = (round(RATE * texture["typical"][edge]) for edge in ("start", "end"))
        assert np.array_equal(soundfile.read(out / texture["clip"])[0], samples[start:end])


def test_the_summary_plays_each_texture_in_the_order_they_enter(out):
    summary, _ = soundfile.read(out / "clips/summary.wav")
    assert len(summary) / RATE == pytest.approx(12, abs=0.01)
    tune, drums, drone = (np.abs(np.fft.rfft(part)).argmax() / 4 for part in np.array_split(summary, 3))
    assert tune > 350
    assert (drums, drone) == pytest.approx((60, 100), abs=3)


def test_the_timeline_draws_each_texture_for_as_long_as_it_is_heard(out):
    pixels = np.array(Image.open(out / "timeline.png"))
    areas = np.array([(pixels == rank_colour(rank)).all(axis=2).sum() for rank in (1, 2, 3)])
    assert areas / areas.sum() == pytest.approx([0.5, 0.25, 0.25], abs=0.03)


def test_segments_export_as_labels(out, tmp_path):
    assert run("export", out, "--format", "audacity", "-o", tmp_path / "labels").exit_code == 0
    lines = (tmp_path / "labels" / f"{ODD_NAME}.labels.txt").read_text().splitlines()
    labels = [(float(start), float(end), text) for start, end, text in (line.split("\t") for line in lines)]
    assert labels == [(start, end, f"texture {rank}") for start, end, rank in segments_in(out)]


def test_a_second_run_gives_the_same_and_leaves_nothing_stale(out, audio, tmp_path):
    def files(folder):
        return {path.relative_to(folder): path.read_bytes() for path in folder.glob("[!.]*/*")}

    assert "Found 4 textures" in run("textures", audio, "-o", tmp_path, "--count", 4).stdout
    run("textures", audio, "-o", tmp_path)
    assert segments_in(tmp_path) == segments_in(out)
    assert files(tmp_path) == files(out)


def test_an_unreadable_file_is_named_and_leaves_no_folder(tmp_path):
    (tmp_path / "notes.wav").write_text("not audio")
    result = run("textures", tmp_path / "notes.wav", "-o", tmp_path / "out")
    assert (result.exit_code, result.stdout) == (1, "")
    assert "notes.wav" in result.stderr
    assert not (tmp_path / "out").exists()


def test_the_page_plays_segments_textures_and_the_summary(out, open_page):
    for button, clip in (
        (".lane button >> nth=1", "segment-003"),
        (".card [data-sound] >> nth=0", "texture-01"),
        (".panel >> nth=-1 >> [data-sound]", "summary"),
    ):
        page = open_page(out / "report.html")
        page.click(button)
        assert wait_until_heard(page) == f"clips/{clip}.wav"


def test_the_page_shows_the_name_as_text_and_fits_a_phone(out, open_page):
    page = open_page(out / "report.html", width=375)
    expect(page.locator("h1")).to_contain_text(ODD_NAME)
    expect(page.locator(".card h3")).to_have_text(["Texture 1", "Texture 2", "Texture 3"])
    assert page.evaluate("document.documentElement.scrollWidth") <= 375


def test_silence_is_a_success_and_its_page_says_so(tmp_path, open_page):
    result = run("textures", write(tmp_path / "quiet.wav", np.zeros(RATE)), "-o", tmp_path / "out")
    assert (result.exit_code, result.stdout.splitlines()[0]) == (0, "No textures: the file is silent.")
    assert segments_in(tmp_path / "out") == []
    expect(open_page(tmp_path / "out/report.html").locator(".notice")).to_contain_text("silent")
