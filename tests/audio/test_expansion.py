import numpy as np
import pytest

from audiohelix.audio.decoding.reader import probe, read_excerpts, read_mono
from tests.audio.forms import save, sweeps, with_guano

SAMPLES = sweeps(1.0)  # 48,000 of them.


@pytest.mark.parametrize(
    ("header", "fields", "true"),
    [
        (25000, {"TE": 10, "Samplerate": 250000}, 250000),
        (25000, {"TE": "10.0"}, 250000),
        (19531, {"TE": 16, "Samplerate": 312500}, 312500),
        (38400, {"TE": 10, "Samplerate": 38400}, 384000),  # The writer gave the header's rate.
        (44100, {"TE": 10, "Samplerate": 384000}, 441000),  # Resampled since.
        (384000, {"TE": 10, "Samplerate": 384000}, 384000),  # Its speed was restored.
        (96000, {"TE": 10, "Samplerate": 96000, "Length": 0.5}, 96000),
        (25000, {"Samplerate": 250000}, 250000),
        (24000, {"Samplerate": 192000, "Length": 0.25}, 192000),
        (48000, {"Samplerate": 384000}, 48000),  # Resampled since, and never expanded.
        (48000, {"Samplerate": 480000, "Length": 1}, 48000),
        (48000, {"TE": 1, "Samplerate": 480000}, 48000),
        (48000, {"TE": "nan", "Samplerate": "fast", "Length": "-1"}, 48000),
    ],
)
def test_guano_gives_the_true_rate(tmp_path, caplog, header, fields, true):
    info = probe(with_guano(save(tmp_path / "a.wav", SAMPLES, header), **fields))
    assert (info.rate, info.expansion) == (true, true / header)
    assert info.duration == pytest.approx(len(SAMPLES) / true)
    assert ("time-expanded" in caplog.text) == (true != header)


def test_an_expanded_file_reads_as_the_plain_one_does(tmp_path):
    plain = save(tmp_path / "plain.wav", SAMPLES, 250000)
    slow = with_guano(save(tmp_path / "slow.wav", SAMPLES, 25000), TE=10, Samplerate=250000)
    np.testing.assert_array_equal(read_mono(slow, 192000), read_mono(plain, 192000))
    (clip,), rate = read_excerpts(slow, [(0.1, 0.11)])
    assert rate == 250000
    np.testing.assert_allclose(clip[:, 0], SAMPLES[25000:27500], atol=1e-4)


def test_a_night_of_expanded_files_draws_one_warning(tmp_path, caplog):
    for name in "abc":
        probe(with_guano(save(tmp_path / f"{name}.wav", SAMPLES, 25000), TE=10))
    assert len(caplog.messages) == 1
