import numpy as np
import pytest
import soundfile

from audiohelix.audio import clips
from audiohelix.audio.clips import write_blocks, write_clip
from audiohelix.audio.decoding.reader import stream_native

NOISE = np.random.default_rng(0).uniform(-1, 1, (1000, 3)).astype(np.float32)


@pytest.mark.parametrize("bits", [16, 24])
def test_a_clip_of_integer_audio_is_exact(tmp_path, bits):
    samples = np.floor(NOISE * 2 ** (bits - 1)) / 2 ** (bits - 1)
    write_clip(tmp_path / "clip.wav", samples, 384000)
    written, rate = soundfile.read(tmp_path / "clip.wav")
    np.testing.assert_array_equal(written, samples)
    assert (rate, soundfile.info(tmp_path / "clip.wav").subtype) == (384000, f"PCM_{bits}")


def test_audio_past_full_scale_is_turned_down_and_not_clipped(tmp_path):
    write_clip(tmp_path / "clip.wav", 3 * NOISE, 8000)
    np.testing.assert_allclose(soundfile.read(tmp_path / "clip.wav")[0], NOISE / abs(NOISE).max(), atol=1e-6)


@pytest.mark.parametrize(("limit", "form"), [(2**32 - 1, "WAV"), (1000, "RF64")])
def test_blocks_join_to_one_exact_file(tmp_path, monkeypatch, caplog, limit, form):
    monkeypatch.setattr(clips, "_RIFF_LIMIT", limit)
    write_blocks(tmp_path / "long.wav", iter([2 * NOISE[:300], NOISE[:0], 2 * NOISE[300:]]), 8000, 3)
    assert soundfile.info(tmp_path / "long.wav").format == form
    np.testing.assert_array_equal(np.concatenate(list(stream_native(tmp_path / "long.wav"))), 2 * NOISE)
    assert not caplog.messages
