"""`--model`. Those that run one need the extra `models`, and fetch openai/whisper-tiny once."""

import json
import shutil
import subprocess
import sys
from importlib.util import find_spec
from types import SimpleNamespace

import numpy as np
import pytest

import audiohelix
from audiohelix.audio.encoders import weights, windows
from audiohelix.common.shared import SharedFile
from tests.sounds import hiss, wandering_noise, write
from tests.speech import RATE, shares_found, write_talk

TINY = "openai/whisper-tiny"
with_extra = pytest.mark.skipif(not find_spec("transformers"), reason="Needs the extra 'models'.")


def apart(code, *arguments):
    """PyTorch stays out of this process, as it stays out of the command's."""
    done = subprocess.run([sys.executable, "-c", code, *map(str, arguments)], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.fixture(scope="module")
def talk(tmp_path_factory):
    folder = tmp_path_factory.mktemp("talk")
    truth = write_talk(folder / "sounds", files=6)
    run = audiohelix.discover(folder / "sounds", folder / "out", model=TINY)
    return SimpleNamespace(sounds=folder / "sounds", truth=truth, run=run)


@pytest.fixture
def copied(tmp_path):
    """The model in a folder of the user's."""
    folder, found = tmp_path / "my model", weights.find_weights(TINY)
    folder.mkdir()
    (folder / "config.json").write_text(found.config)
    shutil.copyfile(found.files[0].path, folder / "model.safetensors")
    return folder


@with_extra
def test_words_are_found_in_a_models_frames(talk):
    """Whisper never heard such a voice, and finds fewer of its words than cepstra do. Chance gives none."""
    assert min(shares_found(talk.run, talk.truth)) > 0.25
    learned = json.loads((talk.run.folder / "run.json").read_text())["speech"]["learned"]
    assert learned == {"model": TINY, "digest": weights.find_weights(TINY).digest}
    assert "torch" not in sys.modules


@with_extra
def test_scan_takes_the_same_weights_from_a_folder_and_their_frames_from_the_cache(
    talk, copied, tmp_path, monkeypatch
):
    monkeypatch.setattr("audiohelix.motifs.steps.encoding._encode", int)  # Any task would fail.
    found = audiohelix.scan(talk.run, talk.sounds, tmp_path / "out", model=copied)
    for before, after in zip(talk.run.motifs, found.motifs, strict=True):
        if before.kind == "phrase":
            assert {(x.file, x.start) for x in before.sites} <= {(x.file, x.start) for x in after.sites}


@with_extra
def test_scan_refuses_other_weights(talk, copied, tmp_path):
    with (copied / "model.safetensors").open("r+b") as file:
        file.seek(-4, 2)
        file.write(b"else")
    with pytest.raises(audiohelix.InputError, match="my model: has other weights"):
        audiohelix.scan(talk.run, talk.sounds, tmp_path / "out", model=copied)
    assert not (tmp_path / "out").exists()


@with_extra
def test_noise_gives_no_phrase_with_a_model(tmp_path, discover):
    write(tmp_path / "sounds/wind.wav", wandering_noise(0, 60, 25))
    write(tmp_path / "sounds/hiss.wav", hiss(0, 20))
    assert not [motif for motif in discover(model=TINY).motifs if motif.kind == "phrase"]


@with_extra
@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({}, "has no config.json"),
        ({"config.json": "{"}, "cannot be read"),
        ({"config.json": '{"model_type": "bert"}'}, "type 'bert'"),
        ({"config.json": '{"model_type": "whisper"}', "pytorch_model.bin": ""}, "has no model.safetensors"),
        ({"config.json": '{"model_type": "whisper"}', "model.safetensors": "cut off"}, "cannot be loaded"),
    ],
)
def test_a_folder_that_is_no_model_gets_one_line(tmp_path, discover, files, cause):
    write_talk(tmp_path / "sounds", files=2)
    (tmp_path / "model").mkdir()
    for name, content in files.items():
        (tmp_path / "model" / name).write_text(content)
    with pytest.raises(audiohelix.InputError, match=f"model: .*{cause}") as error:
        discover(model=tmp_path / "model")
    assert "\n" not in str(error.value)


def test_without_the_extra_the_error_says_what_to_install(tmp_path, discover, monkeypatch):
    monkeypatch.setitem(sys.modules, "transformers", None)
    write(tmp_path / "sounds/hiss.wav", hiss(0, 1))
    with pytest.raises(audiohelix.InputError, match=r"pip install 'audiohelix\[models\]'"):
        discover(model=TINY)


@pytest.mark.parametrize("seconds", [0.03, 13.99, 14.03, 112, 112.51, 230])
def test_every_frame_comes_once_and_with_context_on_both_sides(tmp_path, monkeypatch, seconds):
    """In the model's place is a function that gives each frame's first sample, and its room in the window."""

    def probe(samples):
        at = np.arange(len(samples) // 320)
        return np.c_[samples[::320], np.minimum(at, at[::-1])]

    monkeypatch.setattr(windows, "load", lambda _: probe)
    samples = np.random.default_rng(0).integers(-64, 64, round(seconds * RATE)) / 128
    write(tmp_path / "a.wav", samples, RATE)
    pieces = [
        windows.Piece(SharedFile.of(tmp_path / "a.wav"), None, RATE, start)
        for start in range(0, int(np.ceil(seconds)), windows.PIECE_SECONDS)
    ]
    model = weights.Weights("probe", '{"d_model": 2}', (), "")
    frames = np.concatenate([windows.encode_piece(model, piece) for piece in pieces])
    np.testing.assert_allclose(frames[:, 0], samples[: len(samples) // 320 * 320 : 320], atol=1e-3)
    assert (frames[50:-50, 1] >= 50).all()


@with_extra
def test_frames_are_those_that_transformers_gives_and_no_second_openmp_is_loaded(tmp_path):
    code = """
import sys
import numpy as np
from audiohelix.audio.encoders.network import load
from audiohelix.audio.encoders.weights import find_weights

samples = np.random.default_rng(0).uniform(-0.5, 0.5, 30 * 16000).astype("f4")
ours = load(find_weights("openai/whisper-tiny"))(samples)
assert "sklearn" not in sys.modules

import torch, transformers
torch.set_grad_enabled(False)
spectra = transformers.WhisperFeatureExtractor()(samples, sampling_rate=16000, return_tensors="pt")
encoder = transformers.WhisperModel.from_pretrained("openai/whisper-tiny").encoder
theirs = encoder(spectra.input_features, output_hidden_states=True).hidden_states[3][0]
np.testing.assert_allclose(ours, theirs, atol=1e-2)

small = dict(hidden_size=32, num_attention_heads=2, intermediate_size=32, conv_dim=[16] * 7)
model = transformers.Wav2Vec2ForCTC(transformers.Wav2Vec2Config(**small)).eval()
model.save_pretrained(sys.argv[1])
samples = samples[:16000]
padded = torch.from_numpy(np.pad((samples - samples.mean()) / samples.std(), 40))[None]
theirs = model(padded, output_hidden_states=True).hidden_states[7][0]
assert len(theirs) == 50
np.testing.assert_allclose(load(find_weights(sys.argv[1]))(samples), theirs, atol=1e-3)
"""
    apart(code, tmp_path)
