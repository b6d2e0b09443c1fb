import numpy as np
import pytest
import soundfile

from audiohelix import InputError
from tests.tapping.tunes import midi, notes, record, rhythm, write_list

TAPS = 0.5 + rhythm(9)[:24]


@pytest.mark.parametrize("detector", ["rise", "kurtosis", "complex", "hfc", "specdiff", "mkl"])
def test_each_detector_finds_the_taps(index, tmp_path, detector):
    result = index.query(record(tmp_path / "taps.wav", TAPS), detector=detector)
    assert result.taps == pytest.approx(TAPS, abs=0.025)
    assert result.matches[0].melody == "09.mid"


@pytest.mark.parametrize(
    ("name", "form"),
    [
        ("noisy.wav", {"noise": 0.05, "hum": 0.3}),
        ("gated.flac", {"noise": 0, "rate": 48000, "subtype": "PCM_16"}),
        ("phone.ogg", {"rate": 22050, "subtype": "VORBIS"}),
        ("lossy.mp3", {"rate": 44100, "subtype": "MPEG_LAYER_III"}),
        ("studio.aiff", {"rate": 96000, "subtype": "PCM_24"}),
    ],
)
def test_recordings_as_people_make_them(index, tmp_path, name, form):
    assert index.query(record(tmp_path / name, TAPS, **form)).taps == pytest.approx(TAPS, abs=0.02)


def test_a_tap_on_the_first_sample_counts(index, tmp_path):
    assert index.query(record(tmp_path / "taps.wav", TAPS - 0.5)).taps == pytest.approx(TAPS - 0.5, abs=0.02)


def test_a_loud_bump_does_not_hide_soft_taps(index, tmp_path):
    samples, rate = soundfile.read(record(tmp_path / "taps.wav", TAPS, subtype="FLOAT"))
    samples *= 0.03
    samples[-2000:-1700] = np.random.default_rng(0).uniform(-1, 1, 300)
    soundfile.write(tmp_path / "bump.wav", samples, rate)
    assert index.query(tmp_path / "bump.wav").taps[:-1] == pytest.approx(TAPS, abs=0.02)


@pytest.mark.parametrize("scale", [1, 1000])
@pytest.mark.parametrize("slower", [0.3, 1, 4])
def test_the_unit_is_told_from_the_spacing(index, tmp_path, scale, slower):
    path = write_list(tmp_path / "taps.txt", TAPS * slower * scale)
    assert index.query(path).taps == pytest.approx(TAPS * slower, abs=0.001)


def test_an_odd_spacing_needs_its_unit_stated(index):
    with pytest.raises(InputError, match="State the unit"):
        index.query(TAPS * 40)
    assert index.query(TAPS * 40, unit="s").taps == pytest.approx(TAPS * 40)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize("name", ["taps.csv", "taps"])
def test_a_list_from_a_spreadsheet(index, tmp_path, name, encoding):
    rows = "".join(f"{number};{tap:.2f}\r\n".replace(".", ",") for number, tap in enumerate(TAPS))
    (tmp_path / name).write_text(f"tap;time\r\n{rows}", encoding)
    assert index.query(tmp_path / name).taps == pytest.approx(TAPS)


@pytest.mark.parametrize(
    ("times", "message"),
    [
        ([], "no taps"),
        ([0, 1, 2], "only 3 taps. At least 5"),
        ([1] * 9, "only 1 tap"),
        (np.diff(TAPS), "not the intervals"),
        ([0, 1, 2, 3, np.nan], "finite"),
        ([TAPS], "flat list"),
        (["a", "b"], "neither"),
        (np.arange(2001), "limit is 2,000"),
    ],
)
def test_unusable_times(index, times, message):
    with pytest.raises(InputError, match=message):
        index.query(times)


@pytest.mark.parametrize("preset", ["default", "paper"])
def test_bad_queries_do_not_spoil_the_others(index, tmp_path, preset):
    soundfile.write(tmp_path / "silent.wav", np.zeros(8000), 8000, "PCM_U8")
    soundfile.write(tmp_path / "hiss.wav", np.random.default_rng(0).normal(0, 0.1, 80000), 8000)
    soundfile.write(tmp_path / "blip.wav", [0, 0.5, -0.5], 8000)
    soundfile.write(tmp_path / "long.wav", np.zeros(301 * 1000), 1000)
    record(tmp_path / "few.wav", TAPS[:3])
    (tmp_path / "tune.mid").write_bytes(midi(notes(TAPS)))
    (tmp_path / "words.txt").write_text("tap tap tap")
    causes = {
        "silent.wav": "is silent",
        "hiss.wav": "no taps",
        "blip.wav": "At least 5",
        "long.wav": "longer than 5 minutes",
        "few.wav": "only 3 taps",
        "tune.mid": "is a MIDI file",
        "words.txt": "no numbers",
        "missing.wav": "no such file",
    }
    *bad, good = index.query_many([*(tmp_path / name for name in causes), TAPS], preset=preset)
    for (name, cause), result in zip(causes.items(), bad, strict=True):
        assert name in result.error and cause in result.error
        assert (result.query, result.matches) == (str(tmp_path / name), ())
    assert (good.error, good.matches[0].melody) == (None, "09.mid")
