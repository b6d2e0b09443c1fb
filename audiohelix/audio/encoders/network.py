"""Run the first layers of a pretrained encoder. `transformers` builds it, never a model's own code."""

import json
import sys
import threading
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from audiohelix.audio.encoders.weights import Weights, require_extra
from audiohelix.common.errors import InputError

RATE, HOP = 16_000, 320
"""Of all the families, in Hz and in samples."""

_DEPTHS = {"whisper": 5 / 6, "wav2vec2": 7 / 12}
"""The share of the layers after which frames tell words apart best. Later ones serve the model's training."""
_WAV2VEC2_PADDING = 40  # Its frames are 400 samples long, so this centres them on their hops.
_loading = threading.Lock()

Encode = Callable[[np.ndarray], np.ndarray]


def width(weights: Weights) -> int:
    config = json.loads(weights.config)
    return int(config.get("d_model") or config.get("hidden_size", 768))


def load(weights: Weights) -> Encode:
    """Gives a function from up to 30 s of samples, in whole hops, to one row for each hop."""
    with _loading:  # A Dask worker's threads share one model.
        return _load(weights)


@lru_cache(maxsize=1)
def _load(weights: Weights) -> Encode:
    require_extra(" on each worker")
    # transformers imports scikit-learn if it can. On macOS, that and PyTorch each bring an OpenMP runtime.
    hidden = "sklearn" not in sys.modules
    sys.modules.setdefault("sklearn", None)  # type: ignore[arg-type]
    try:
        return _build(weights)
    except Exception as error:  # Each of three libraries has its own for a damaged file.
        raise InputError(f"{weights.name}: cannot be loaded: {str(error).splitlines()[0]}") from None
    finally:
        if hidden:
            del sys.modules["sklearn"]


def _build(weights: Weights) -> Encode:
    import torch
    import transformers

    torch.set_num_threads(1)
    settings = json.loads(weights.config)
    config = transformers.CONFIG_MAPPING[settings["model_type"]].from_dict(settings)
    family = "whisper" if config.model_type == "whisper" else "wav2vec2"
    config.num_hidden_layers = max(1, round(_DEPTHS[family] * config.num_hidden_layers))
    with torch.device("meta"):
        model = transformers.AutoModel.from_config(config, trust_remote_code=False)
    if family == "whisper":
        forward = _whisper(_filled(model.encoder, weights, ("model.encoder.", "encoder.")))
    else:
        forward = _wav2vec2(_filled(model, weights, (f"{model.base_model_prefix}.", "")))

    def encode(samples: np.ndarray) -> np.ndarray:
        with torch.inference_mode():
            return forward(samples * (0.5 / max(float(np.abs(samples).max()), 1e-9)))[0].numpy()

    return encode


def _filled(model: Any, weights: Weights, prefixes: tuple[str, ...]) -> Any:
    """Only the tensors of the layers that run are read."""
    from safetensors import safe_open

    wanted, tensors = set(model.state_dict()) - {"masked_spec_embed"}, {}
    for file in weights.files:
        with safe_open(file.local(), "pt") as stored:
            for key in stored.keys():  # noqa: SIM118
                name = next((key.removeprefix(each) for each in prefixes if key.startswith(each)), "")
                name = name.replace("weight_g", "parametrizations.weight.original0")
                name = name.replace("weight_v", "parametrizations.weight.original1")
                if name in wanted:
                    tensors[name] = stored.get_tensor(key).float()
    if missing := wanted - set(tensors):
        raise ValueError(f"its weights lack {min(missing)}.")
    model.load_state_dict(tensors, strict=False, assign=True)
    return model.eval()


def _whisper(encoder: Any) -> Callable[[np.ndarray], Any]:
    """The encoder's own `forward` takes nothing but 30 s, which is ten times the work for a sentence."""
    from torch.nn.functional import gelu
    from transformers import WhisperFeatureExtractor

    spectrogram = WhisperFeatureExtractor(encoder.config.num_mel_bins)

    def forward(samples: np.ndarray) -> Any:
        spectra = spectrogram(samples, sampling_rate=RATE, padding="longest", return_tensors="pt")
        frames = gelu(encoder.conv2(gelu(encoder.conv1(spectra.input_features)))).transpose(1, 2)
        frames = frames + encoder.embed_positions.weight[: frames.shape[1]]
        for layer in encoder.layers:
            frames = layer(frames, None)
            frames = frames[0] if isinstance(frames, tuple) else frames
        return frames

    return forward


def _wav2vec2(model: Any) -> Callable[[np.ndarray], Any]:
    import torch

    if model.config.inputs_to_logits_ratio != HOP:
        raise ValueError(f"its frames are not {HOP} samples apart.")

    def forward(samples: np.ndarray) -> Any:
        standard = (samples - samples.mean()) / (samples.std() + 1e-7)
        return model(torch.from_numpy(np.pad(standard, _WAV2VEC2_PADDING))[None]).last_hidden_state

    return forward
