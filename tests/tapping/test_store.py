import json
import os
import zipfile
from pathlib import Path

import numpy as np
import pytest

from audiohelix import InputError
from audiohelix.api.tap import build_tap_index, load_tap_index
from tests.tapping.tunes import rhythm, write_tunes

FIRST_FORMAT = Path(__file__).parents[1] / "fixtures" / "tap-index-v1"


def rewritten(path, change):
    with zipfile.ZipFile(FIRST_FORMAT) as old, zipfile.ZipFile(path, "w") as new:
        name, onsets = old.namelist()
        catalogue, times = json.loads(old.read(name)), np.frombuffer(old.read(onsets), "<f4").copy()
        change(catalogue, times)
        new.writestr(name, json.dumps(catalogue))
        new.writestr(onsets, times.tobytes())
    return path


def test_every_version_opens_the_first_format():
    """The fixture was written by the first release. Never write it again."""
    index = load_tap_index(FIRST_FORMAT)
    assert index.melodies == ("march.mid", "songs/été.kar", "waltz.mid")
    assert [(file.file, file.reason) for file in index.skipped] == [("broken.mid", "is not a MIDI file")]
    taps = [0, 0.75, 1, 1.5, 2.5, 2.75, 3, 3.5, 5, 5.25, 6]
    best = index.query(taps).matches[0]
    assert (best.melody, best.title, best.part) == ("songs/été.kar", "Un été", "Flute")
    assert (best.start, best.end, best.first_note, best.last_note) == (2, 8, 1, 11)


def test_a_newer_format_is_explained(tmp_path):
    path = rewritten(tmp_path / "index", lambda catalogue, _: catalogue.update(format_version=2, melodies=0))
    with pytest.raises(InputError, match=r"format 2.*Upgrade"):
        load_tap_index(path)


@pytest.mark.parametrize(
    "change",
    [
        lambda catalogue, _: catalogue.update(melodies=[]),
        lambda catalogue, _: catalogue.update(format_version="one"),
        lambda catalogue, _: catalogue["melodies"][0]["parts"][0].update(notes=10**6),
        lambda catalogue, _: catalogue["melodies"].append({"file": "a", "title": "a", "parts": []}),
        lambda _, times: times.put(3, np.nan),
        lambda _, times: times.put(3, 0),
    ],
)
def test_an_inconsistent_index_is_refused(tmp_path, change):
    with pytest.raises(InputError, match="damaged"):
        load_tap_index(rewritten(tmp_path / "index", change))


def test_a_damaged_index_is_refused_or_reads_the_same(tmp_path):
    whole, path = FIRST_FORMAT.read_bytes(), tmp_path / "index"
    expected = load_tap_index(FIRST_FORMAT).query(rhythm(1, 20))
    for position in range(0, len(whole), 3):
        for content in (whole[:position], whole[:position] + b"\xaa" + whole[position + 1 :]):
            path.write_bytes(content)
            try:
                assert load_tap_index(path).query(rhythm(1, 20)) == expected
            except InputError as error:
                assert str(path) in str(error)


def test_an_index_replaces_an_earlier_one_even_if_cut_off(tmp_path):
    folder = write_tunes(tmp_path / "midi", 3)
    (tmp_path / "old").write_bytes(FIRST_FORMAT.read_bytes()[:200])
    build_tap_index(folder, tmp_path / "old")
    build_tap_index(folder, tmp_path / "new" / "index")
    assert (tmp_path / "old").read_bytes() == (tmp_path / "new" / "index").read_bytes()


@pytest.mark.parametrize("target", ["midi/00.mid", "other.zip", "empty", "link", "midi"])
def test_nothing_else_is_written_over(tmp_path, target):
    folder = write_tunes(tmp_path / "midi", 2)
    with zipfile.ZipFile(tmp_path / "other.zip", "w") as archive:
        archive.writestr("thesis.txt", "years of work")
    (tmp_path / "empty").touch()
    (tmp_path / "link").symlink_to(folder / "01.mid")
    before = {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}
    with pytest.raises(InputError, match="Name a new file"):
        build_tap_index(folder, tmp_path / target)
    assert {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()} == before


def test_a_failed_write_leaves_the_earlier_index(tmp_path, monkeypatch):
    def full_disk(_descriptor):
        raise OSError(28, "No space left on device")

    folder = write_tunes(tmp_path / "midi", 2)
    (tmp_path / "index").write_bytes(FIRST_FORMAT.read_bytes())
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(InputError, match="index cannot be written: no space"):
        build_tap_index(folder, tmp_path / "index")
    assert (tmp_path / "index").read_bytes() == FIRST_FORMAT.read_bytes()
    assert sorted(path.name for path in tmp_path.iterdir()) == ["index", "midi"]
