"""`audiohelix events`, as a user meets it."""

import struct

import numpy as np
import pytest
from click.testing import CliRunner
from scipy.signal import butter, sosfilt

from audiohelix import load_run
from audiohelix.cli.main import main
from tests.scenes import KINDS, take, write_scene
from tests.sounds import RATE, hiss, mixed, write


def audiohelix(*words):
    return CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)


def wandering_noise():
    """Three bands, each of which swells and fades on its own."""
    random, clock, noise = np.random.default_rng(0), np.arange(30 * RATE) / RATE, 0
    for band in ((100, 700), (700, 2500), (2500, 8000)):
        turns = np.cumsum(random.exponential(0.4, 150))
        decibels = np.interp(clock, turns, random.normal(0, 8, len(turns)))
        noise += sosfilt(butter(4, band, "bandpass", fs=RATE, output="sos"), hiss(1, 30)) * 10 ** (
            decibels / 20
        )
    return 0.9 * noise / np.abs(noise).max()


def one_of_each():
    random = np.random.default_rng(0)
    return mixed(hiss(0, 6, level=0.005), [(at + 0.5, take(kind, random)) for at, kind in enumerate(KINDS)])


NOTHING = {
    "silence": lambda: np.zeros(5 * RATE),
    "hiss": lambda: hiss(0, 15),
    "wandering noise": wandering_noise,
    "a steady tone": lambda: 0.3 * np.sin(np.arange(5 * RATE) * 0.1),
    "one of each sound": one_of_each,
    "a few samples": lambda: hiss(0, 0.001),
}


def test_the_events_can_be_scored_against_labels(tmp_path):
    truth = write_scene(tmp_path / "a.wav", {"bark": 4, "knock": 6})
    rows = [f"{start},{kind}\n" for kind, starts in truth.items() for start in starts]
    (tmp_path / "labels.csv").write_text("start,label\n" + "".join(rows))
    found = audiohelix("events", tmp_path / "a.wav", "-o", tmp_path / "run", "--classes", 2)
    assert found.stdout.startswith("Found 2 motifs with 10 sites in 1 file (6 s).")
    scored = audiohelix("evaluate", tmp_path / "run/sites.csv", tmp_path / "labels.csv")
    assert [row.split()[-3:] for row in scored.stdout.splitlines()[1:4]] == 3 * [3 * ["1.000"]]


def test_the_classes_of_a_folder_and_a_file_span_their_recordings(tmp_path):
    """No recording has enough events for a class of its own."""
    paths = [tmp_path / name for name in ("night/a.wav", "night/late/b.wav", "c.wav")]
    truth = {
        path.name: write_scene(path, {"bark": 2, "knock": 2}, seed, rate=rate, gain=gain)
        for seed, (path, rate, gain) in enumerate(
            zip(paths, (22050, 44100, 16000), (1, 0.1, 0.5), strict=True)
        )
    }
    found = audiohelix("events", tmp_path / "night", paths[2], "-o", tmp_path / "run")
    assert found.stdout.startswith("Found 2 motifs with 12 sites in 3 files")
    heard = [
        {name: [site.start for site in motif.sites if site.file.endswith(name)] for name in truth}
        for motif in load_run(tmp_path / "run").motifs
    ]
    for kind in ("bark", "knock"):
        assert {name: pytest.approx(starts[kind], abs=0.02) for name, starts in truth.items()} in heard


@pytest.mark.parametrize("expansion", [1, 10])
def test_the_calls_of_a_bat_need_no_option_even_if_time_expanded(tmp_path, expansion):
    rate, clock = 250_000, np.arange(1500) / 250_000
    call = (
        0.3 * np.hanning(1500) * np.sin(2 * np.pi * np.cumsum(45e3 + 35e3 * np.exp(-clock / 0.0015)) / rate)
    )
    starts = 0.1 + 0.09 * np.arange(10) + np.random.default_rng(0).uniform(0, 0.02, 10)
    samples = mixed(hiss(0, 1.2, rate, 0.003), [(start, call) for start in starts], rate)
    path = write(tmp_path / "bat.wav", samples, rate // expansion)
    note = f"GUANO|Version: 1.0\nSamplerate: {rate}\nTE: {expansion:2}\n ".encode()
    wave = path.read_bytes()[8:] + b"guan" + struct.pack("<I", len(note)) + note + bytes(len(note) % 2)
    path.write_bytes(b"RIFF" + struct.pack("<I", len(wave)) + wave)

    assert audiohelix("events", path, "-o", tmp_path / "run").exit_code == 0
    (motif,) = load_run(tmp_path / "run").motifs
    assert [site.start for site in motif.sites] == pytest.approx(starts, abs=0.003)
    assert all(30_000 < site.low_hz < 46_000 < site.high_hz < 90_000 for site in motif.sites)


@pytest.mark.parametrize("sound", NOTHING)
def test_where_nothing_recurs_there_are_no_events_and_it_says_so(tmp_path, sound):
    result = audiohelix("events", write(tmp_path / "a.wav", NOTHING[sound]()), "-o", tmp_path / "run")
    assert result.exit_code == 0
    assert result.stdout.startswith("No event recurs")
    assert len((tmp_path / "run/sites.csv").read_text().splitlines()) == 1
    assert (tmp_path / "run/report.html").is_file()


@pytest.mark.parametrize("sound", ["silence", "a few samples"])
def test_the_papers_method_and_a_scan_bear_an_empty_recording(tmp_path, sound):
    path = write(tmp_path / "a.wav", NOTHING[sound]())
    result = audiohelix("events", path, "-o", tmp_path / "run", "--preset", "paper")
    assert result.stdout.startswith("No event recurs")
    other = write(tmp_path / "b.wav", hiss(0, 1))
    assert audiohelix("scan", tmp_path / "run", other, "-o", tmp_path / "scan").exit_code == 0


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("missing.wav", "missing.wav"),
        ("text.wav", "text.wav: "),
        ("empty", "empty: "),
        ("folder/a.wav --classes 0", "from 1 to 32, not 0"),
        ("folder/a.wav --classes 33", "from 1 to 32, not 33"),
        ("folder/a.wav --atoms 3 --layers 4", "1 to 3 layers, not 4"),
        ("folder/a.wav --atoms 5 --metasymbols", "325 letters"),
        ("folder/a.wav --preset paper --atoms 13", "a.wav: its frames have 12 features"),
        ("folder/a.wav --min-frequency 500 --max-frequency 100", "lowest frequency"),
    ],
)
def test_bad_input_is_named_and_leaves_no_run(tmp_path, monkeypatch, words, message):
    monkeypatch.chdir(tmp_path)
    write(tmp_path / "folder/a.wav", hiss(0, 1))
    (tmp_path / "empty").mkdir()
    (tmp_path / "text.wav").write_text("not a sound")
    result = audiohelix("events", *words.split(), "-o", "run")
    assert result.exit_code == 1
    assert message in result.stderr
    assert not (tmp_path / "run/sites.csv").exists()


def test_a_folder_with_the_users_files_is_left_alone(tmp_path):
    notes = tmp_path / "mine/sites.csv"
    notes.parent.mkdir()
    notes.write_text("my own")
    assert audiohelix("events", write(tmp_path / "a.wav", hiss(0, 1)), "-o", notes.parent).exit_code == 1
    assert notes.read_text() == "my own"
