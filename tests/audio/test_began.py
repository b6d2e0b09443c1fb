import struct
from datetime import datetime, timedelta

import numpy as np
import pytest
import soundfile
from hypothesis import given, settings
from hypothesis import strategies as st

from audiohelix import InputError
from audiohelix.audio.metadata.began import began, parse_timezone, time_after
from tests.audio.forms import rewritten, save, with_chunk, with_guano

SILENCE = np.zeros(101)
LONDON = parse_timezone("Europe/London")


@pytest.fixture
def wav(tmp_path):
    return save(tmp_path / "20200101_000000.wav", SILENCE)


def comment(clock):
    return f"Recorded at {clock} by AudioMoth 24E144085F256163 at medium gain while battery was 4.2V."


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("20260512_043000.WAV", "2026-05-12T04:30:00"),
        ("SITE_20260512_043000.wav", "2026-05-12T04:30:00"),
        ("24E144085F256163_20260512_043000.flac", "2026-05-12T04:30:00"),
        ("12345678_20260512_043000.wav", "2026-05-12T04:30:00"),
        ("20250101_20260512_043000.wav", "2026-05-12T04:30:00"),
        ("SM3_0+1_20260512$043000.wav", "2026-05-12T04:30:00"),
        ("S4U_20260512_043000_250.wav", "2026-05-12T04:30:00.250000"),
        ("2026-05-12 04.30.00.m4a", "2026-05-12T04:30:00"),
        ("2026-05-12_04-30-00_51.5_-0.1.wav", "2026-05-12T04:30:00"),
        ("20260512T043000Z.wav", "2026-05-12T04:30:00+00:00"),
        ("20260512_043000_UTC.wav", "2026-05-12T04:30:00+00:00"),
        ("20260512T043000+0930_REC.flac", "2026-05-12T04:30:00+09:30"),
        ("20260512T043000-0500.wav", "2026-05-12T04:30:00-05:00"),
        ("20260512_043000-0100.wav", "2026-05-12T04:30:00"),
        ("20260512_043000Zebra.wav", "2026-05-12T04:30:00"),
        ("19700101_000012.WAV", ""),
        ("20261312_043000.wav", ""),
        ("20260512.wav", ""),
        ("120260512_0430001.wav", ""),
    ],
)
def test_a_name_says_when(tmp_path, name, expected):
    assert began(save(tmp_path / name, SILENCE, format="WAV")) == expected


@pytest.mark.parametrize(
    ("stamp", "expected"),
    [
        ("2026-05-12T04:30:00", "2026-05-12T04:30:00"),
        ("2026-05-12T04:30:00.25Z", "2026-05-12T04:30:00.250000+00:00"),
        ("2026-05-12 04:30:00-4:00", "2026-05-12T04:30:00-04:00"),
        ("2026-05-12T04:30:00+0545", "2026-05-12T04:30:00+05:45"),
        ("2026-05-12", "2020-01-01T00:00:00"),
        ("soon", "2020-01-01T00:00:00"),
    ],
)
def test_guano_comes_before_the_name(wav, stamp, expected):
    assert began(with_guano(wav, Timestamp=stamp)) == expected


@pytest.mark.parametrize("suffix", ["wav", "flac"])
@pytest.mark.parametrize(("zone", "offset"), [("UTC", "+00:00"), ("UTC+1", "+01:00"), ("UTC-3:30", "-03:30")])
def test_audiomoths_comment_gives_the_day_first_and_its_zone(tmp_path, suffix, zone, offset):
    with soundfile.SoundFile(path := tmp_path / f"5EB9F2A0.{suffix}", "w", 8000, 1) as file:
        file.comment = comment(f"04:30:00 12/05/2026 ({zone})")
        file.write(SILENCE)
    assert began(path, LONDON) == f"2026-05-12T04:30:00{offset}"


@pytest.mark.parametrize(
    ("stamp", "expected"),
    [
        (b"2026-05-1204:30:00", "2026-05-12T04:30:00"),
        (b"2026:05:1204-30-00", "2026-05-12T04:30:00"),
        (bytes(18), "2020-01-01T00:00:00"),
    ],
)
def test_broadcast_wav_says_when(wav, stamp, expected):
    assert began(with_chunk(wav, b"bext", bytes(320) + stamp + bytes(264), first=True)) == expected


def test_a_zone_in_the_comment_is_kept_where_guano_has_none(wav):
    text = comment("04:30:00 12/05/2026 (UTC-5)").encode()
    with_chunk(wav, b"LIST", b"INFOICMT" + struct.pack("<I", len(text)) + text, first=True)
    assert began(with_guano(wav, Timestamp="2026-05-12T04:30:00"), LONDON) == "2026-05-12T04:30:00-05:00"


@pytest.mark.parametrize("form", [{"format": "RF64"}, {"subtype": "PCM_24"}])
def test_guano_is_found_behind_any_samples_and_a_chunk_without_padding(tmp_path, form):
    path, guano = save(tmp_path / "a.wav", SILENCE, **form), b"Timestamp: 2026-05-12T04:30:00"
    rewritten(path, lambda old: old + b"note\1\0\0\0x" + b"guan" + struct.pack("<I", len(guano)) + guano)
    assert began(path) == "2026-05-12T04:30:00"


def test_guano_is_found_in_a_flac_that_keeps_the_wavs_chunks(tmp_path):
    guano = b"Timestamp: 2026-05-12T04:30:00"
    kept = b"riffguan" + struct.pack("<I", len(guano)) + guano
    path = rewritten(
        save(tmp_path / "a.flac", SILENCE),
        lambda old: old[:42] + b"\2" + len(kept).to_bytes(3) + kept + old[42:],
    )
    assert began(path) == "2026-05-12T04:30:00"


def test_a_triggered_recording_is_warned_of(tmp_path, caplog):
    assert began(save(tmp_path / "20260512_043000T.WAV", SILENCE)) == "2026-05-12T04:30:00"
    assert "Expand it" in caplog.text


@pytest.mark.parametrize(
    ("zone", "month", "offset"),
    [
        ("Europe/London", "01", "+00:00"),
        ("Europe/London", "07", "+01:00"),
        ("utc", "07", "+00:00"),
        ("-03:30", "07", "-03:30"),
        ("UTC+2", "07", "+02:00"),
    ],
)
def test_the_users_zone_is_for_a_file_that_states_none(tmp_path, zone, month, offset):
    path = save(tmp_path / f"2026{month}12_043000.wav", SILENCE)
    assert began(path, parse_timezone(zone)) == f"2026-{month}-12T04:30:00{offset}"


@pytest.mark.parametrize("zone", ["Mars/Olympus", "Europe", "", "+25:00", "../zone", 2])
def test_an_unknown_zone_is_refused(zone):
    with pytest.raises(InputError, match="no time zone"):
        parse_timezone(zone)


@settings(max_examples=50, deadline=None, derandomize=True)
@given(st.datetimes(datetime(1971, 1, 1), datetime(2099, 1, 1)), st.floats(0, 1e6))
def test_a_site_lies_that_long_after_the_time_in_the_name(tmp_path_factory, moment, seconds):
    start = began(tmp_path_factory.getbasetemp() / f"SITE_{moment:%Y%m%d_%H%M%S}.wav")
    elapsed = datetime.fromisoformat(time_after(start, seconds)) - moment.replace(microsecond=0)
    assert abs(elapsed - timedelta(seconds=seconds)) < timedelta(milliseconds=1)


@settings(max_examples=100, deadline=None, derandomize=True)
@given(
    st.sampled_from([b"RIFF\0\0\0\0WAVE", b"RF64\0\0\0\0WAVEds64", b"RIFF\0\0\0\0WAVEguan", b"fLaC"]),
    st.binary(),
)
def test_mangled_tags_give_no_time(tmp_path_factory, opening, rest):
    path = tmp_path_factory.getbasetemp() / "mangled.wav"
    path.write_bytes(opening + rest)
    assert began(path) == ""
