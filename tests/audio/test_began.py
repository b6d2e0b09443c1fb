import struct
from datetime import datetime, timedelta

import numpy as np
import pytest
import soundfile
from hypothesis import given, settings
from hypothesis import strategies as st

from audiohelix import InputError
from audiohelix.audio.metadata.began import Clock, read_clocks, time_after
from audiohelix.audio.metadata.gaps import listening
from audiohelix.audio.metadata.zones import parse_timezone
from audiohelix.audio.problems import warn_anew
from tests.audio.forms import rewritten, save, with_chunk, with_guano

SILENCE = np.zeros(101)
LONDON = parse_timezone("Europe/London")


@pytest.fixture(autouse=True)
def fresh_warnings():
    warn_anew()


def began(path, *said):
    return times([path], *said)[0]


def times(paths, *said):
    return [timing.began for timing in read_clocks(paths, Clock(*said))]


def audiomoth(path, clock="04:30:00 12/05/2026 (UTC)", device="24E144085F256163"):
    with soundfile.SoundFile(path, "w", 8000, 1) as file:
        file.comment = comment(clock).replace("24E144085F256163", device)
        file.write(SILENCE)
    return path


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
        ("SwiftOne_20260512_043000-0500.wav", "2026-05-12T04:30:00-05:00"),
        ("SwiftOne_20260512_043000(-0500).wav", "2026-05-12T04:30:00-05:00"),
        ("20260512_043000-01.wav", "2026-05-12T04:30:00"),
        ("20260512_043000+10dB.wav", "2026-05-12T04:30:00"),
        ("20260512T043000+02.wav", "2026-05-12T04:30:00+02:00"),
        ("20260512T043000-05.wav", "2026-05-12T04:30:00-05:00"),
        ("2026-05-12T04:30:00\u221203:30.wav", "2026-05-12T04:30:00-03:30"),
        ("2026-05-12T04-30-00+05-30.wav", "2026-05-12T04:30:00+05:30"),
        ("2026-05-12T04_30_00,5-05_00.wav", "2026-05-12T04:30:00.500000-05:00"),
        ("2026-05-12T04:30Z.wav", "2026-05-12T04:30:00+00:00"),
        ("20260512T0430-0500.wav", "2026-05-12T04:30:00-05:00"),
        ("20260512_043000_UTC+1.wav", "2026-05-12T04:30:00+01:00"),
        ("Brunswick_002K_UTCm5_20260512_043000.aif", "2026-05-12T04:30:00-05:00"),
        ("ICLISTENHF1251_20260512T043000.250Z.wav", "2026-05-12T04:30:00.250000+00:00"),
        ("PAM_20260512_043000_250Z.wav", "2026-05-12T04:30:00.250000+00:00"),
        ("S20260512T043000123456+1000_E20260512T053000.wav", "2026-05-12T04:30:00.123456+10:00"),
        ("AMAR613.1.20260512T043000Z.wav", "2026-05-12T04:30:00+00:00"),
        ("AMAR613.20260512T043000Z.1.wav", "2026-05-12T04:30:00+00:00"),
        ("20260512T043000+0100.2.wav", "2026-05-12T04:30:00+01:00"),
        ("7014.260512043000.wav", "2026-05-12T04:30:00"),
        ("1678032935.260512043000.wav", "2026-05-12T04:30:00"),
        ("SanctSound_SB01_1678032935_260512T043000Z.flac", "2026-05-12T04:30:00+00:00"),
        ("WAT_NC_03_260512_043000_df100.x.wav", "2026-05-12T04:30:00"),
        ("NRS08-260512-043000.wav", "2026-05-12T04:30:00"),
        ("site_20260512043000.wav", "2026-05-12T04:30:00"),
        ("5EBA2648.WAV", "2020-05-12T04:30:00+00:00"),
        ("20260512/043000.WAV", "2026-05-12T04:30:00"),
        ("takes/043000.WAV", ""),
        ("59012345.wav", ""),
        ("20260512_0001.wav", ""),
        ("9f260512043000c4.wav", ""),
        ("20260512_043000Zebra.wav", "2026-05-12T04:30:00"),
        ("19700101_000012.WAV", ""),
        ("20261312_043000.wav", ""),
        ("20260512.wav", ""),
        ("120260512_0430001.wav", ""),
    ],
)
def test_a_name_says_when(tmp_path, name, expected):
    assert began(tmp_path / name) == expected
    if expected[-6:-5] in ("+", "-"):
        assert began(tmp_path / name, "Asia/Tokyo") == expected


def test_what_looks_like_an_offset_among_numbered_files_is_a_number(tmp_path):
    paths = [tmp_path / "20260512_043000-0099.wav", tmp_path / "20260512_043100-0100.wav"]
    assert times(paths) == ["2026-05-12T04:30:00", "2026-05-12T04:31:00"]


def test_two_digit_years_are_warned_of_unless_the_recorder_is_known(tmp_path, caplog):
    began(tmp_path / "7014.260512043000.wav")
    assert not caplog.text
    assert began(tmp_path / "finch_120526_043000.wav") == "2012-05-26T04:30:00"
    assert "--time-pattern" in caplog.text


@pytest.mark.parametrize(
    ("name", "pattern", "expected"),
    [
        ("finch7_120526_043000.-185.wav", "%d%m%y_%H%M%S", "2026-05-12T04:30:00+01:00"),
        ("rec 12 May 2026 4.30 PM.m4a", "%d %b %Y %I.%M %p", "2026-05-12T16:30:00+01:00"),
        ("2026/132/pond-0430.wav", "%Y/%j/*-%H%M.wav", "2026-05-12T04:30:00+01:00"),
        ("12.05.2026_043000-05.wav", "%d.%m.%Y_%H%M%S%z", "2026-05-12T04:30:00-05:00"),
        ("12.05.2026_043000Z.wav", "%d.%m.%Y_%H%M%SZ", "2026-05-12T04:30:00+00:00"),
        ("12.05.2026_043000+0200.wav", "%d.%m.%Y_%H%M%S", "2026-05-12T04:30:00+02:00"),
        ("buoy(3)_1778560200.wav", "(3)_%s", "2026-05-12T04:30:00+00:00"),
    ],
)
def test_a_pattern_reads_any_other_name(tmp_path, name, pattern, expected, caplog):
    assert times([tmp_path / name, tmp_path / "notes.wav"], LONDON, None, pattern) == [expected, ""]
    assert "notes.wav has no clock time that fits" in caplog.text


@pytest.mark.parametrize(
    ("said", "cause"),
    [
        ((None, "%H%M%S"), "needs a year"),
        ((None, "%Y%m%d_%I%M"), "needs a year"),
        ((None, "%Y%m%d_%H%m"), "cannot have %m"),
        ((None, "%Y%m%d_%H%Q"), "cannot have %Q"),
        ((None, "%Y%m%d_%H%"), "cannot have %"),
        ((None, "%Y-%m-%d %H"), "No file has a clock time that fits"),
        (("guano", None), "No file has a clock time in its guano"),
        (("guano", "%Y%m%d_%H"), "for names"),
        (("header", None), "one of guano"),
    ],
)
def test_a_source_or_pattern_that_gives_no_time_is_refused(wav, said, cause):
    with pytest.raises(InputError, match=cause):
        began(wav, None, *said)


def test_sources_that_disagree_are_warned_of_and_can_be_chosen(tmp_path, caplog):
    path = audiomoth(tmp_path / "20260512_053000.wav")
    assert began(path) == "2026-05-12T04:30:00+00:00"
    assert "05:30:00 in its name" in caplog.text
    caplog.clear()
    assert began(path, None, "name") == "2026-05-12T05:30:00+00:00"
    assert began(path, None, "none") == ""
    assert began(path, LONDON) == "2026-05-12T04:30:00+00:00"  # Renamed to local time.
    assert began(path, LONDON, "name") == "2026-05-12T05:30:00+01:00"
    assert began(path, "Asia/Tokyo", "name") == "2026-05-12T05:30:00+00:00"
    assert not caplog.text


def test_pieces_that_share_a_header_go_by_their_names(tmp_path, caplog):
    clocks = ("043000", "043020", "053000")
    paths = [audiomoth(tmp_path / f"20260512_{clock}.wav") for clock in clocks]
    assert times(paths, LONDON) == [
        f"2026-05-12T{each}+00:00" for each in ("04:30:00", "04:30:20", "05:30:00")
    ]
    assert caplog.text.count("The time in its name is used") == 1


def test_pieces_that_all_claim_one_instant_are_warned_of(tmp_path, caplog):
    times([audiomoth(tmp_path / f"piece{number}.wav") for number in range(3)])
    assert "3 files say that they began at the same instant" in caplog.text
    times([tmp_path / f"20260512_043000_{number:03d}.wav" for number in range(4)])
    assert "4 files say" in caplog.text


def test_recorders_on_one_schedule_are_not_warned_of(tmp_path, caplog):
    moths = [audiomoth(tmp_path / f"{device}_20260512_043000.wav", device=device) for device in "AB"]
    names = ("S1_20260512_043000.wav", "S2_20260512_043000.wav", "S2_20260512_043000.flac")
    times([*moths, *(tmp_path / name for name in names), tmp_path / "wood" / names[0]])
    assert not caplog.text


def test_an_editors_date_gives_way_to_the_name(wav, caplog):
    with_chunk(wav, b"bext", bytes(320) + b"2026-05-1204:30:00" + bytes(264), first=True)
    assert began(wav) == "2020-01-01T00:00:00"
    assert "--time-source bext" in caplog.text


def test_wildlife_acoustics_own_chunk_says_when(wav):
    fields = b"".join(
        struct.pack("<HI", key, len(value)) + value
        for key, value in ((0, b"\1\0"), (5, b"2026-05-12 04:30:00-04:00"))
    )
    assert began(with_chunk(wav, b"wamd", fields)) == "2026-05-12T04:30:00-04:00"


def x_wav(path, starts, version=1, channels=1):
    """Raw files of 5 s, at these hours, minutes and seconds."""
    extra, size = bytes(4 * channels if version in (2, ord("2")) else 0), 5 * 2000 * channels
    harp = struct.pack("<B35xH10x", version, len(starts)) + extra + bytes(8)
    for start in starts:
        harp += struct.pack("<6BH4IB7x", 24, 3, 5, *start, 250, 0, size, 0, 1000, 1) + extra
    return with_chunk(
        save(path, np.zeros((5000 * len(starts), channels)), 1000, subtype="PCM_16"),
        b"harp",
        harp,
        first=True,
    )


@pytest.mark.parametrize(("version", "channels"), [(1, 1), (2, 4), (ord("2"), 1)])
def test_an_x_wav_has_the_times_of_its_stretches(tmp_path, version, channels, caplog):
    path = x_wav(tmp_path / "reef.x.wav", [(10, 0, 0), (10, 0, 5), (11, 0, 0), (12, 0, 0)], version, channels)
    ((start, gaps),) = read_clocks([path], Clock())
    assert [time_after(start, second, gaps)[11:] for second in (1, 9, 10, 17)] == [
        *("10:00:01.250", "10:00:09.250", "11:00:00.250", "12:00:02.250")
    ]
    assert list(listening(20, gaps)) == [(0, 10), (3600, 3605), (7200, 7205)]
    assert list(listening(12, gaps)) == [(0, 10), (3600, 3602)]
    assert not caplog.text


@pytest.mark.parametrize("starts", [[], [(10, 0, 0), (25, 0, 0)]])
def test_an_x_wav_without_a_usable_table_is_warned_of(tmp_path, starts, caplog):
    assert began(x_wav(tmp_path / "REEF_240305_100000.x.wav", starts)) == "2024-03-05T10:00:00"
    assert "If it has gaps" in caplog.text


def test_a_triggered_recording_has_the_times_of_its_sounds(tmp_path, caplog):
    """At 256 Hz a block is a second. Blocks are counted from the file's start, so the first is shorter."""
    silence = np.r_[[1 if 600 >> bit & 1 else -1 for bit in range(32)], np.zeros(224)]
    samples = np.r_[np.full(256 - 22, 9), silence, np.full(512, 9), silence].astype(np.int16)
    soundfile.write(path := tmp_path / "20260512_043000T.WAV", samples, 256)
    ((start, gaps),) = read_clocks([path], Clock())
    assert [time_after(start, second, gaps)[11:] for second in (0.5, 2.5)] == ["04:30:00.500", "04:40:01.500"]
    assert list(listening(len(samples) / 256, gaps)) == [(0, pytest.approx(1203 - 22 / 256))]
    assert not caplog.text


@pytest.mark.parametrize(
    ("stamp", "expected"),
    [
        ("2026-05-12T04:30:00", "2026-05-12T04:30:00"),
        ("2026-05-12T04:30:00.25Z", "2026-05-12T04:30:00.250000+00:00"),
        ("2026-05-12 04:30:00-4:00", "2026-05-12T04:30:00-04:00"),
        ("2026-05-12T04:30:00+0545", "2026-05-12T04:30:00+05:45"),
        ("20260512t043000,5z", "2026-05-12T04:30:00.500000+00:00"),
        ("2026-05-12T04:30:00 \u221205", "2026-05-12T04:30:00-05:00"),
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
        (bytes(18), ""),
    ],
)
def test_broadcast_wav_says_when(tmp_path, stamp, expected):
    wav = save(tmp_path / "ZOOM0001.WAV", SILENCE)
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


@pytest.mark.parametrize("name", ["20260512_043000T.WAV", "20260512/043000T.WAV", "A1_20260512_043000T.flac"])
def test_a_triggered_recording_that_marks_no_gap_is_warned_of(tmp_path, name, caplog):
    assert began(tmp_path / name) == "2026-05-12T04:30:00"
    assert "Expand the original" in caplog.text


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
