"""Where cached data lives, and how a file is written so that no reader meets half of it."""

import os
import secrets
from pathlib import Path

import platformdirs


def cache_folder() -> Path:
    """The user's cache, or `AUDIOHELIX_CACHE` where that is set."""
    return Path(os.environ.get("AUDIOHELIX_CACHE") or platformdirs.user_cache_dir("audiohelix"))


def write_atomically(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.{secrets.token_hex(4)}.part")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
