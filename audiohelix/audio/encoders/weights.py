"""Find a pretrained model's weights, on the model hub or in a folder."""

import hashlib
import json
import logging
from collections.abc import Callable
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

from audiohelix.common.errors import InputError
from audiohelix.common.progress import stage
from audiohelix.common.shared import SharedFile

RECOMMENDED = "openai/whisper-base"
FAMILIES = ("whisper", "wav2vec2", "hubert", "wavlm")
"""By the `model_type` in a model's config.json. The last three are built alike."""

_PACKAGES = ("torch", "transformers", "safetensors", "huggingface_hub")
_CONFIG, _WEIGHTS = "config.json", "model.safetensors"
_INDEX = f"{_WEIGHTS}.index.json"


@dataclass(frozen=True)
class Weights:
    """Tasks can load the model from this on any machine."""

    name: str
    """That on the hub, or the folder's absolute path."""
    config: str
    """The text of its config.json."""
    files: tuple[SharedFile, ...]
    digest: str


def require_extra(where: str = "") -> None:
    if not all(map(find_spec, _PACKAGES)):
        raise InputError(f"A model needs the extra 'models'{where}. Run: pip install 'audiohelix[models]'")


def find_weights(name: str) -> Weights:
    """A folder of that name comes first. What the hub gives stays in the hub's own cache."""
    require_extra()
    folder = Path(name).expanduser()
    if folder.is_dir():
        name = str(folder.absolute())
        return _read(name, lambda file: folder / file if (folder / file).is_file() else None)
    if folder.exists() or name.startswith((".", "/", "~")):
        raise InputError(f"{name}: no such folder. A model's folder holds {_CONFIG} and {_WEIGHTS}.")
    with stage("Fetching the model"):
        return _read(name, lambda file: _from_hub(name, file))


def _read(name: str, path_of: Callable[[str], Path | None]) -> Weights:
    def needed(file: str) -> Path:
        if path := path_of(file):
            return path
        raise InputError(f"{name}: has no {file}. A model needs {_CONFIG}, and its weights as safetensors.")

    try:
        config = needed(_CONFIG).read_text("utf-8")
        if (family := json.loads(config).get("model_type")) not in FAMILIES:
            raise InputError(f"{name}: is a model of the type {family!r}, not one of {', '.join(FAMILIES)}.")
        index = None if path_of(_WEIGHTS) else path_of(_INDEX)
        shards = set(json.loads(index.read_bytes())["weight_map"].values()) if index else {_WEIGHTS}
        files = tuple(SharedFile.of(needed(Path(each).name)) for each in sorted(shards))
        digest = hashlib.sha256()
        for each in files:
            with each.path.open("rb") as weights:
                digest.update(hashlib.file_digest(weights, "sha256").digest())
    except (OSError, ValueError, KeyError, AttributeError, TypeError) as error:
        raise InputError(f"{name}: the model's files cannot be read: {error}.") from None
    return Weights(name, config, files, digest.hexdigest())


def _from_hub(name: str, file: str) -> Path | None:
    from huggingface_hub import errors, hf_hub_download

    logging.getLogger("huggingface_hub").setLevel(logging.ERROR)
    try:
        return Path(hf_hub_download(name, file))
    except errors.RemoteEntryNotFoundError:
        return None
    except Exception:  # The hub's client has errors of its own, and passes on those of its HTTP library.
        raise InputError(
            f"{name}: is no folder, and its {file} cannot be fetched from the model hub. "
            f"Check the name (such as {RECOMMENDED}) and the network, or give a folder that holds the model."
        ) from None
