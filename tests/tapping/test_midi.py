import os
import struct

import numpy as np
import pytest

from audiohelix import InputError
from audiohelix.api.tap import build_tap_index
from tests.tapping.tunes import meta, midi, notes, rhythm, tempo, track_name

TUNE = rhythm(1, 30)
BEAT = np.arange(0, TUNE[-1], 0.125)
PLAIN = midi(notes(TUNE))
FORMS = {
    "type 0 band": midi(notes(BEAT, 36, 9, 0.1) + notes(BEAT[::4], 40, 1) + notes(TUNE), kind=0),
    "type 1 band": midi(tempo(0, 120), notes(BEAT, 36, 9, 0.1), notes(BEAT[::4], 40, 1), notes(TUNE)),
    "rolled chords": midi(notes(TUNE, 60) + notes(TUNE + 0.01, 64) + notes(TUNE + 0.025, 67)),
    "both hands": midi(notes(TUNE, length=np.diff(TUNE, append=TUNE[-1] + 1)) + notes(BEAT[::2], 48)),
    "RIFF": b"RIFF\0\0\0\0RMIDdata\0\0\0\0" + PLAIN,
    "MacBinary": bytes(128) + PLAIN,
    "padded": PLAIN + b"\x1a" * 50,
    "SMPTE": midi(tempo(0, 77), notes(TUNE), division=(256 - 24) << 8 | 40),
    "tempo of zero": midi(meta(0x51, bytes(3)), notes(TUNE)),
    "velocity over 127": PLAIN.replace(bytes([0x90, 72, 90]), bytes([0x90, 72, 200])),
}


@pytest.mark.parametrize("form", FORMS)
def test_the_tune_is_found_in(index_of, form):
    (match,) = index_of({"a.mid": FORMS[form]}).query(TUNE[:20]).matches
    assert match.score > 0.99
    assert (match.start, match.end) == pytest.approx((0, TUNE[19]), abs=0.002)


def chunk(body, misstated=0):
    return b"MTrk" + struct.pack(">I", len(body) + misstated) + body


def played(first, stop, released=True):
    """Notes of a quarter second in running status, without the status byte."""
    return b"".join(
        bytes([0, 60 + number, 90, 0x81, 0x70, 60 + number if released else 20, 0])
        for number in range(first, stop)
    )


def opened(events):
    return events[:1] + b"\x90" + events[1:]


END = b"\0\xff\x2f\0"
HEAD, SIXTEEN = PLAIN[:14], opened(played(0, 16))
BASS = chunk(b"\0\x91\x24\x5a\x10\x24\0" + END)
FORGIVEN = {
    **{
        f"running status after {name}": chunk(opened(played(0, 6)) + b"\0" + event + played(6, 16) + END)
        for name, event in {
            "SysEx": b"\xf0\5\x7e\x7f\x09\x01\xf7",
            "a text": b"\xff\1\2hi",
            "a clock tick": b"\xf8",
            "a song position": b"\xf2\0\0",
            "an early end": END[1:],
        }.items()
    },
    "never released": chunk(opened(played(0, 16, released=False)) + END),
    "one pitch never released": chunk(opened(b"\0\x3c\x5a" + b"\x81\x70\x3c\x5a" * 15) + END),
    "a change of instrument": chunk(opened(played(0, 6)) + b"\0\xc0\5" + opened(played(6, 16)) + END),
    "no end": chunk(SIXTEEN) + BASS,
    "no end, and padding": chunk(SIXTEEN) + b"\x1a" * 50,
    "last byte missing": chunk(SIXTEEN + END)[:-1],
    "too short a length": chunk(SIXTEEN + END, -50) + BASS,
    "too long a length": chunk(SIXTEEN + END, 9),
    "a length of zero": b"MTrk\0\0\0\0" + SIXTEEN + END,
    "after too long a length": chunk(BASS[8:], 30) + chunk(SIXTEEN + END),
    "more tracks than stated": BASS + BASS + chunk(SIXTEEN + END),
    "an unknown chunk": b"XFIH\0\0\0\3abc" + chunk(SIXTEEN + END),
    "bytes between tracks": BASS + b"\0\0\0" + chunk(SIXTEEN + END),
    "bytes after the end": chunk(SIXTEEN + END + b"\x40\x40\x40" * 5),
}


@pytest.mark.parametrize("form", FORGIVEN)
def test_every_note_is_kept_with(index_of, caplog, form):
    (match,) = index_of({"a.mid": HEAD + FORGIVEN[form]}).query(np.arange(16) / 4).matches
    assert (match.first_note, match.last_note, match.start, match.end) == (1, 16, 0, 3.75)
    assert not caplog.text


def test_damage_that_costs_notes_is_named(index_of, caplog):
    body = opened(played(0, 8)) + b"\0\xff\1\x7f" + played(8, 16) + END
    assert index_of({"a.mid": HEAD + chunk(body)}).melodies == ("a.mid",)
    assert "a.mid is damaged, so some of its notes may be missing" in caplog.text


def test_each_piece_of_a_type_2_file_has_its_own_tempo(index_of):
    (match,) = (
        index_of({"a.mid": midi(tempo(0, 30) + notes(BEAT[:9]), notes(TUNE), kind=2)}).query(TUNE).matches
    )
    assert match.end == pytest.approx(TUNE[-1], abs=0.002)


def test_tempo_changes_are_followed(index_of):
    heard = np.where(TUNE < 5, TUNE, 5 + 2 * (TUNE - 5))
    (match,) = index_of({"a.mid": midi(tempo(0, 120) + tempo(5, 60), notes(TUNE))}).query(heard).matches
    assert (match.score, match.end) == pytest.approx((1, heard[-1]), abs=0.002)


def test_drums_are_not_the_tune(index_of):
    index = index_of({"a.mid": midi(notes(TUNE, 36, 9), notes(BEAT[::4]))})
    assert index.query(TUNE).matches[0].score < 0.5


@pytest.mark.parametrize(
    ("title", "encoding"),
    [
        ("Für Elise 🎹", "utf-8"),
        ("Für Elise", "cp1252"),
        ("À la claire fontaine", "cp1252"),
        ("Été", "cp1252"),
        ("Valse nº 2", "cp1252"),
        ("Canção d\u2019água", "cp1252"),
        ("Grüße © 1996", "cp1252"),
        ("さくらさくら", "cp932"),
        ("荒城の月 (piano)", "cp932"),
        ("さくら", "iso2022_jp"),
        ("月亮代表我的心", "gbk"),
        ("茉莉花", "gbk"),
        ("月亮代表我的心", "big5"),
        ("望春風", "big5"),
        ("아리랑", "cp949"),
        ("Калинка", "cp1251"),
        ("Подмосковные вечера", "cp1251"),
        ("Катюша", "cp1251"),
    ],
)
def test_titles_and_track_names_in_old_encodings(index_of, title, encoding):
    index = index_of({"a.mid": midi(track_name(title.encode(encoding)) + notes(TUNE))})
    (match,) = index.query(TUNE).matches
    assert (match.title, match.part) == (title, title)


@pytest.mark.parametrize(
    ("first_track", "title"),
    [
        ([], "file name"),
        (track_name(b"Track 1"), "file name"),
        (track_name(b"Piano Man"), "Piano Man"),
        (track_name(b" Two\r\nlines\x1b\0junk"), "Two lines"),
        (track_name(b"long " * 40), ("long " * 24).strip()),
    ],
)
def test_the_title(index_of, first_track, title):
    index = index_of({"file name.mid": midi(first_track, track_name(b"Flute") + notes(TUNE))})
    (match,) = index.query(TUNE).matches
    assert (match.title, match.part) == (title, "Flute")


def test_a_stated_encoding_settles_what_is_not_utf8(index_of):
    files = {f"{name}.mid": midi(track_name("大海".encode(name)) + notes(TUNE)) for name in ("gbk", "utf-8")}
    assert [match.title for match in index_of(files, encoding="gbk").query(TUNE).matches] == ["大海"] * 2
    with pytest.raises(InputError, match="no known encoding"):
        index_of(files, encoding="klingon")


def test_karaoke(index_of):
    header = track_name(b"Soft Karaoke") + meta(1, b"@KMIDI KARAOKE FILE")
    words = track_name(b"Words") + meta(1, b"@LENGL") + meta(1, b"@TCaf\xe9 song") + meta(1, b"@TThe singer")
    (match,) = index_of({"sub/A.KAR": midi(header, words, notes(TUNE))}).query(TUNE).matches
    assert (match.melody, match.title) == ("sub/A.KAR", "Café song")


def test_broken_files_are_skipped_with_their_reasons(index_of, caplog):
    broken = {
        "cut.mid": (PLAIN[:100], "cut off"),
        "drums.mid": (midi(notes(TUNE, 36, 9)), "only drums"),
        "empty.mid": (b"", "empty"),
        "huge.mid": (PLAIN + bytes(20_000_000), "20 MB"),
        "page.mid": (b"<html>404</html>", "not a MIDI file"),
        "short.mid": (midi(notes(TUNE[:3])), "5 notes"),
        "silent.mid": (midi([]), "no notes"),
        "timeless.mid": (midi(notes(TUNE), division=0), "unit of time"),
    }
    litter = {"._good.mid": b"\0", "notes.txt": b"hello"}
    index = index_of(
        {"good.mid": PLAIN, **litter, **{name: content for name, (content, _) in broken.items()}}
    )
    assert index.melodies == ("good.mid",)
    assert [file.file for file in index.skipped] == list(broken)
    for file in index.skipped:
        assert broken[file.file][1] in file.reason
        assert f"{file.file}: {file.reason}" in caplog.text


def test_randomly_damaged_files_are_used_or_skipped(index_of):
    rng = np.random.default_rng(0)
    whole = np.frombuffer(midi(track_name(b"Tune") + tempo(0, 90), notes(TUNE)), np.uint8)
    files = {}
    for number in range(400):
        content = whole.copy()
        content[rng.integers(len(whole) if number % 2 else 60, size=2)] = rng.integers(256, size=2)
        files[f"{number}.mid"] = content.tobytes()
    index = index_of(files)
    assert index.skipped and len(index) + len(index.skipped) == 400
    for preset in ("default", "paper"):
        matches = index.query(TUNE, top=400, preset=preset).matches
        assert all(0 <= match.score <= 1 and match.start <= match.end for match in matches)


def test_odd_names_links_and_pipes(tmp_path):
    folder = tmp_path / "midi"
    folder.mkdir()
    (folder / os.fsdecode(b"caf\xe9.mid")).write_bytes(PLAIN)
    (folder / "loop").symlink_to(folder)
    os.mkfifo(folder / "pipe.mid")
    index = build_tap_index(folder, tmp_path / "index")
    assert index.melodies == ("caf\\xe9.mid",)
    assert [file.file for file in index.skipped] == ["pipe.mid"]


def test_a_folder_without_melodies(index_of, tmp_path):
    with pytest.raises(InputError, match="no such file"):
        build_tap_index(tmp_path / "midi", tmp_path / "index")
    with pytest.raises(InputError, match="No MIDI files"):
        index_of({"a.txt": b"x"})
    with pytest.raises(InputError, match=r"a\.mid: is not a MIDI file"):
        index_of({"a.mid": b"x"})
    assert not (tmp_path / "index").exists()
