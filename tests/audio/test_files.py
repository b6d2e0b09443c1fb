import hashlib
import os

import pytest
import xxhash

from audiohelix.audio.finding.files import SkippedFile, find_audio
from audiohelix.common.errors import InputError
from audiohelix.common.output import claim_output
from tests.audio.forms import save, sweeps


@pytest.fixture(autouse=True)
def cache(tmp_path_factory, monkeypatch):
    folder = tmp_path_factory.mktemp("cache")
    monkeypatch.setenv("AUDIOHELIX_CACHE", str(folder))
    return folder


def fill(folder, *names):
    """Files that all differ, and look as if they were written long ago."""
    for name in names:
        path = folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(bytes(path))
        os.utime(path, (1e9, 1e9))
    return folder


def names(*sources):
    return [file.name for file in find_audio(sources)[0]]


def test_names_are_relative_and_in_order(tmp_path):
    expected = ["-x.MP3", "a/b/take.Wav", "a/take.Wav", "a b.m4a", "é#%>'\".flac", "鳥.opus"]
    assert names(fill(tmp_path, *reversed(expected))) == expected


def test_bytes_that_are_no_utf8_give_unique_valid_names(tmp_path):
    fill(tmp_path, os.fsdecode(b"caf\xe9.wav"), os.fsdecode(b"caf\xe8.wav"), "caf\\xe9.wav")
    found, _ = find_audio([tmp_path])
    assert len({file.name.encode() for file in found}) == 3
    assert "caf\\xe8.wav" in [file.name for file in found]
    assert all(file.path.exists() for file in found)


def test_litter_is_passed_over_without_a_word(tmp_path):
    fill(tmp_path, "a.wav", "._a.wav", "notes.txt", "cover.jpg", ".Trash/b.wav", "__MACOSX/c.wav")
    (tmp_path / "up").symlink_to("..")
    (tmp_path / "here").symlink_to(".")
    (tmp_path / "itself").symlink_to("itself")
    os.mkfifo(tmp_path / "pipe")
    with claim_output(tmp_path / "out") as output:
        fill(output.draft, "clips/1.wav")
    found, skipped = find_audio([tmp_path])
    assert ([file.name for file in found], skipped) == (["a.wav"], [])


def test_audio_without_its_extension_is_found(tmp_path):
    save(tmp_path / "TAKE01", sweeps(0.1), format="WAV")
    assert names(tmp_path) == ["TAKE01"]


def test_links_to_folders_are_followed_once(tmp_path):
    fill(tmp_path, "in/z/a.wav", "elsewhere/b.wav")
    (tmp_path / "in/alias").symlink_to("z")
    (tmp_path / "in/linked").symlink_to("../elsewhere")
    assert names(tmp_path / "in") == ["linked/b.wav", "z/a.wav"]


def test_copies_and_unusable_files_are_listed_with_reasons(tmp_path):
    fill(tmp_path, "take.wav")
    (tmp_path / "take copy.wav").write_bytes((tmp_path / "take.wav").read_bytes())
    (tmp_path / "a.wav").symlink_to("take.wav")
    (tmp_path / "broken.wav").symlink_to("nowhere")
    (tmp_path / "empty1.wav").touch()
    (tmp_path / "empty2.wav").touch()
    os.mkfifo(tmp_path / "pipe.wav")
    found, skipped = find_audio([tmp_path])
    assert [file.name for file in found] == ["take.wav"]
    assert skipped == [
        SkippedFile("a.wav", "a copy of take.wav"),
        SkippedFile("broken.wav", "no such file or directory"),
        SkippedFile("empty1.wav", "an empty file"),
        SkippedFile("empty2.wav", "an empty file"),
        SkippedFile("pipe.wav", "not a regular file"),
        SkippedFile("take copy.wav", "a copy of take.wav"),
    ]


def test_several_sources_are_told_apart_only_where_names_clash(tmp_path):
    fill(tmp_path, "may/day/1.wav", "june/day/1.wav", "other/2.wav")
    assert names(tmp_path / "may/day/1.wav", tmp_path / "other") == ["1.wav", "2.wav"]
    assert names(tmp_path / "may", tmp_path / "june") == ["may/day/1.wav", "june/day/1.wav"]
    assert names(tmp_path / "may/day", tmp_path / "june/day/1.wav") == ["may/day/1.wav", "june/day/1.wav"]


def test_a_file_that_is_named_twice_counts_once(tmp_path):
    fill(tmp_path, "a/1.wav")
    found, skipped = find_audio([tmp_path, tmp_path / "a/../a/1.wav"])
    assert ([file.name for file in found], skipped) == (["a/1.wav"], [])


def test_an_output_folder_is_searched_only_below_its_top(tmp_path):
    with claim_output(tmp_path) as output:
        fill(output.draft, "clips/1.wav")
    assert names(tmp_path / "clips") == ["1.wav"]
    with pytest.raises(InputError, match="is an output folder"):
        find_audio([tmp_path])


def test_nothing_to_use_is_an_error_that_says_why(tmp_path):
    with pytest.raises(InputError, match="gone: no such file"):
        find_audio([tmp_path / "gone"])
    with pytest.raises(InputError, match="the folder is empty"):
        find_audio([tmp_path])
    with pytest.raises(InputError, match=r"No audio in .* reads WAV"):
        find_audio([fill(tmp_path, "notes.txt")])
    (tmp_path / "a.wav").touch()
    with pytest.raises(InputError, match=r"a\.wav: an empty file"):
        find_audio([tmp_path])


def test_a_second_run_reads_no_file(tmp_path, monkeypatch):
    first = find_audio([fill(tmp_path, "a.wav", os.fsdecode(b"b/\xff.wav"))])
    monkeypatch.delattr(hashlib, "file_digest")
    assert find_audio([tmp_path]) == first


def test_a_change_that_keeps_size_and_date_is_noticed(tmp_path):
    path = fill(tmp_path, "a.wav") / "a.wav"
    find_audio([path])
    before = path.stat()
    while path.stat().st_ctime_ns == before.st_ctime_ns:
        path.write_bytes(b"x" * before.st_size)
        os.utime(path, (1e9, 1e9))
    assert find_audio([path])[0][0].digest == xxhash.xxh3_128_hexdigest(path.read_bytes())


@pytest.mark.parametrize("content", ["", "[1]", '{"a.wav": 3}'])
def test_a_broken_cache_is_ignored(tmp_path, cache, content):
    first = find_audio([fill(tmp_path, "a.wav")])
    (store,) = cache.rglob("*.json")
    store.write_text(content)
    assert find_audio([tmp_path]) == first
