"""The tutorial and the pages for each kind of sound, run as they are written."""

import re
import shlex
import shutil
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import soundfile
from click.testing import CliRunner

import audiohelix
from audiohelix.cli.main import main
from docs.pictures.make import review_the_garden
from tests.motifs.test_bands import bat, calling
from tests.report.browser import browser  # noqa: F401
from tests.songs import write_songs
from tests.sounds import RATE, hiss, mixed, tune, write
from tests.speech import WORDS, say, shares_found, write_talk

ROOT = Path(__file__).parents[1]
DEMO = ROOT / "data/demo"


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def page(name):
    return (ROOT / f"docs/{name}.md").read_text("utf-8")


def blocks(name, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page(name), re.MULTILINE | re.DOTALL)


def follow(lines):
    """Run the commands, and give what they print."""
    printed = ""
    for line in lines:
        result = CliRunner().invoke(main, shlex.split(line)[1:], catch_exceptions=False)
        assert result.exit_code == 0, result.output
        printed += result.stdout
    return printed


def commands(name):
    return "".join(blocks(name, "sh")).splitlines()


def sizes(folder, kind):
    return sorted(len(motif.sites) for motif in audiohelix.load_run(folder).motifs if motif.kind == kind)


def selections(folder):
    return pd.concat(pd.read_csv(path, sep="\t") for path in Path(folder).rglob("*.selections.txt"))


def test_the_tutorial(browser, monkeypatch):  # noqa: F811
    def review_in_the_browser(address):
        with browser.new_page() as tab:
            tab.goto(address)
            review_the_garden(tab)
        raise KeyboardInterrupt

    Path("data").symlink_to(ROOT / "data")
    monkeypatch.setattr("webbrowser.open", review_in_the_browser)
    printed = follow(commands("tutorial"))

    (summary,) = blocks("tutorial", "text")
    assert summary in printed
    table = pd.read_csv("out-table/sites.csv")
    counts = {"song": 12, "buzz": 24, "chip": 39, "arch": 12, "trill": 9}
    assert table["name"].value_counts().to_dict() == counts
    shown = re.findall(r"^\| (\w+) \| (\w+) \| (garden\S+) \| (.*) \|$", page("tutorial"), re.MULTILINE)
    assert len(shown) == 4
    for *words, numbers in shown:
        rows = table[(table[["name", "kind", "file"]] == words).all(axis=1)]
        boxes = rows[["start", "end", "low_hz", "high_hz"]]
        assert np.isclose(boxes, np.array(numbers.split("|"), float), rtol=0, atol=0.0051).all(axis=1).any()
    assert selections("out-raven")["Annotation"].value_counts().to_dict() == counts
    scanned = pd.read_csv("out-all/sites.csv")
    assert scanned["name"].value_counts().to_dict() == counts
    assert scanned["file"].str.startswith("garden/").all()


def test_birdsong():
    shutil.copytree(DEMO / "garden", "bird", ignore=shutil.ignore_patterns("*-4.ogg"))
    shutil.copytree(DEMO / "garden", "next-day", ignore=shutil.ignore_patterns("*-[123].ogg"))
    write_songs(Path("field"), names=("down", "arch", "up"))
    follow(commands("birdsong"))

    assert len(sizes("out", "take")) == 4 and sizes("out", "phrase")
    assert len(selections("bird-raven")) == len(pd.read_csv("out/sites.csv"))
    assert all(Path(path).exists() for path in re.findall(r"`(out/\S+)`", page("birdsong")))
    assert min(sizes("out-next-day", "take")) > 0
    assert sizes("out-field", "take") == [12, 12, 12]


def test_bats_and_rodents():
    for seed in range(3):
        write(Path(f"night/20260511_22{seed}000.wav"), bat(seed), 192_000)
        write(Path(f"season/20260512_2{seed}3000.wav"), bat(seed + 3), 192_000)
        squeaks = calling(seed, 55_000, 75_000, 0.06, 250_000, (0.2, 0.5, 0.9, 1.2), 1.6)
        write(Path(f"cage/{seed}.wav"), squeaks, 250_000)
    write(Path("cage/rare.wav"), calling(9, 100_000, 40_000, 0.1, 250_000, [0.5], 1.2), 250_000)
    printed = follow(commands("bats-and-rodents"))

    assert "Listened from 15 kHz" in printed
    counts = pd.read_csv("out-counts/counts-by-hour.csv")
    assert list(zip(counts["hour"], counts["sites"], strict=True)) == [
        (f"2026-05-12T{hour}:00:00+01:00", 4) for hour in (21, 22, 23)
    ]
    assert len(pd.read_csv("out-cage/sounds.csv")) == 13
    assert selections("out-raven")["Annotation"].value_counts().to_dict() == {"motif 1": 12, "no motif": 1}


def needs_a_model(line):
    return "out-model" in line


def test_speech():
    truth, random = write_talk(Path("talk"), files=6), np.random.default_rng(0)
    for word in WORDS:
        said = [(0.5 + 1.5 * turn, say([word], random)[0]) for turn in range(6)]
        write(Path(f"wordlist/{word}.wav"), mixed(hiss(0, 10, 16_000, level=3e-4), said, 16_000), 16_000)
    printed = follow(line for line in commands("speech") if not needs_a_model(line))

    assert printed.count("It heard running speech") == 1
    assert min(shares_found(audiohelix.load_run("out"), truth)) > 0.8
    assert 'TIER_ID="phrase"' in Path("out-elan/0.wav.eaf").read_text("utf-8")
    words = [[site.file for site in motif.sites] for motif in audiohelix.load_run("out-wordlist").motifs]
    assert sorted(words) == [[f"{word}.wav"] * 6 for word in sorted(WORDS)]


@pytest.mark.skipif(not find_spec("transformers"), reason="Needs the extra 'models'.")
def test_speech_with_a_smaller_model():
    def words_of(folder, truth):
        """Those of the first motif's sites."""
        return {
            word
            for site in audiohelix.load_run(folder).motifs[0].sites
            for file, word, start, end in truth
            if file == site.file and start < (site.start + site.end) / 2 < end
        }

    first, later = write_talk(Path("talk"), files=6), write_talk(Path("more-talk"), files=2, seed=1)
    follow(line.replace("whisper-base", "whisper-tiny") for line in filter(needs_a_model, commands("speech")))
    (word,) = words_of("out-model", first)
    assert words_of("out-more", later) == {word}


def test_libraries_and_broadcasts():
    jingle = tune(0, 2)
    write(Path("jingle.wav"), jingle)
    shutil.copytree(DEMO / "wind", "library/wind")
    samples, rate = soundfile.read(DEMO / "rain/rain-1.ogg")
    write(Path("library/rain.flac"), samples, rate)
    for day, date in (("monday", 11), ("tuesday", 12)):
        for hour in (6, 7):
            aired = [(1, jingle), (4, tune(date * hour, 3)), (8 + hour / 10, jingle)]
            write(
                Path(f"{day}/radio_202605{date}_0{hour}0000.mp3"), mixed(hiss(date * hour, 12), aired), RATE
            )
    follow(commands("libraries-and-broadcasts"))

    copies = [motif for motif in audiohelix.load_run("out").motifs if motif.kind == "copy"]
    assert any({Path(site.file).suffix for site in motif.sites} == {".ogg", ".flac"} for motif in copies)
    aired = [f"2026-05-12T0{hour}:00:0{second}" for hour in (6, 7) for second in (1, 8)]
    for folder in ("out-tuesday", "out-jingle"):
        times = pd.to_datetime(pd.read_csv(f"{folder}/sites.csv")["time"])
        assert abs(times - pd.to_datetime(aired)).max() < pd.Timedelta(seconds=1)
    assert pd.read_csv("out-counts/counts-by-hour.csv")["sites"].tolist() == [2, 2]
