"""The run on disk, the cache behind it, and what a notebook shows of it."""

import base64
import csv
import io
import json
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
import soundfile

import audiohelix
from audiohelix.audio.cache import feature_cache, pieces
from tests.sounds import RATE, has_exactly, hiss, mixed, tune, write

VERSION_1 = Path(__file__).parents[1] / "fixtures/run-v1"


def test_a_loaded_run_is_the_one_returned(planted):
    run, loaded = planted.run, audiohelix.load_run(planted.run.folder)
    for name in ("command", "recordings", "skipped", "settings", "versions"):
        assert getattr(loaded, name) == getattr(run, name)
    assert np.array_equal(loaded.alphabet.spectra, run.alphabet.spectra)
    for ours, theirs in zip(run.motifs, loaded.motifs, strict=True):
        assert np.array_equal(ours.pwm, theirs.pwm)
        assert vars(ours) | {"pwm": None} == vars(theirs) | {"pwm": None}


def test_settings_may_be_numpy_numbers(planted, tmp_path):
    audiohelix.discover(planted.sounds, tmp_path, max_motifs=np.int64(1), min_duration=np.float32(0.5))
    run = audiohelix.load_run(tmp_path)
    assert (len(run.motifs), run.settings["min_duration"]) == (1, 0.5)


def test_sites_csv_and_the_dataframe_hold_every_site(planted):
    with (planted.run.folder / "sites.csv").open(encoding="utf-8-sig") as table:
        rows = [(int(row["motif"]), row["file"], float(row["start"])) for row in csv.DictReader(table)]
    assert rows == [
        (motif.rank, site.file, site.start) for motif in planted.run.motifs for site in motif.sites
    ]
    assert rows == list(planted.run.to_dataframe()[["motif", "file", "start"]].itertuples(index=False))
    assert len(rows) == 12


def test_the_same_seed_gives_the_same_run_on_one_core_and_without_a_cache(planted, tmp_path, monkeypatch):
    monkeypatch.setattr("os.sched_getaffinity", lambda _: {0})
    monkeypatch.setattr(feature_cache, "cache_folder", lambda: tmp_path / "cache")
    again = audiohelix.discover(planted.sounds, tmp_path / "out")
    for name in ("sites.csv", "run.json", "motifs.meme", "masked.fasta", "report.html"):
        assert (again.folder / name).read_bytes() == (planted.run.folder / name).read_bytes()


def test_a_grown_folder_has_only_its_new_and_changed_files_read(planted, tmp_path, monkeypatch):
    sounds = shutil.copytree(planted.sounds, tmp_path / "sounds")
    (sounds / "take0.wav").rename(sounds / "renamed.wav")
    write(sounds / "take1.wav", mixed(hiss(61, 4), [(2.5, tune(0))]))
    write(sounds / "new.wav", mixed(hiss(62, 4), [(1.5, tune(0))]))
    read, hear = [], pieces.hear
    monkeypatch.setattr(pieces, "hear", lambda *words: read.append(words[0].file.path.name) or hear(*words))
    run = audiohelix.discover(sounds, tmp_path / "out")

    assert sorted(read) == ["new.wav", "take1.wav"]
    (_, *first), _, *others = planted.truth[0]
    truth = [("renamed.wav", *first), ("take1.wav", 2.5, 3.5), ("new.wav", 1.5, 2.5), *others]
    assert any(has_exactly(motif, truth) for motif in run.motifs)


def test_a_cut_off_cache_entry_is_made_again(planted, tmp_path, monkeypatch):
    monkeypatch.setattr(feature_cache, "cache_folder", lambda: tmp_path / "cache")
    audiohelix.discover(planted.sounds, tmp_path / "first")
    for size, entry in enumerate((tmp_path / "cache").glob("features/??/*")):
        entry.write_bytes(entry.read_bytes()[: 100 * size])
    again = audiohelix.discover(planted.sounds, tmp_path / "second")
    assert [motif.sites for motif in again.motifs] == [motif.sites for motif in planted.run.motifs]


def test_a_run_of_format_1_opens_and_scans(tmp_path):
    """The run on `plant_library`, without its report and chunks. It must never be made again."""
    run = audiohelix.load_run(shutil.copytree(VERSION_1, tmp_path / "run"))
    assert [len(motif.sites) for motif in run.motifs] == [6, 6]
    assert run.motifs[0].pwm.sum(axis=1) == pytest.approx(1, abs=1e-4)
    assert run.motifs[0].sites[0].file == "take0.wav"

    new = write(tmp_path / "new.wav", mixed(hiss(70, 5), [(0.73, tune(0)), (3.1, tune(1))]))
    found = audiohelix.scan(run, new, tmp_path / "out")
    starts = sorted(site.start for motif in found.motifs for site in motif.sites)
    assert starts == pytest.approx([0.73, 3.1], abs=0.1)


def test_a_newer_format_is_refused(tmp_path):
    (tmp_path / "run.json").write_text(json.dumps({"format_version": 99}))
    with pytest.raises(audiohelix.InputError, match="newer AudioHelix"):
        audiohelix.load_run(tmp_path)


@pytest.mark.parametrize("name", ["run.json", "dictionary.npz", "motifs.npz"])
@pytest.mark.parametrize("damage", ["cut", "garbled", "missing"])
def test_a_damaged_run_names_the_file(tmp_path, name, damage):
    path = shutil.copytree(VERSION_1, tmp_path / "run") / name
    content = path.read_bytes()
    path.write_bytes(content[:200] + (b"" if damage == "cut" else b"\xff" * 50 + content[250:]))
    if damage == "missing":
        path.unlink()
    with pytest.raises(audiohelix.InputError, match=name):
        audiohelix.load_run(tmp_path / "run")


def test_a_notebook_shows_the_logo_and_plays_the_site(planted):
    motif = planted.run.motifs[0]
    (picture,) = re.findall(r'src="data:image/png;base64,(.*?)"', motif._repr_html_())
    assert base64.b64decode(picture) == motif.logo.read_bytes()

    site = motif.sites[0]
    (sound,) = re.findall(r'<audio controls src="data:audio/wav;base64,(.*?)"', site._repr_html_())
    original, _ = soundfile.read(site.path, start=round(site.start * RATE), stop=round(site.end * RATE))
    assert np.array_equal(soundfile.read(io.BytesIO(base64.b64decode(sound)))[0], original)


def test_a_notebook_says_when_a_recording_has_gone(tmp_path):
    shown = audiohelix.Site("<b>.wav", 0, 1, 1e-9, 0.9, tmp_path / "<b>.wav")._repr_html_()
    assert "&lt;b&gt;.wav" in shown
    assert "<b>" not in shown
    assert "<audio" not in shown
