"""Compile a loop with Numba on first use, and keep the machine code in the user's cache."""

import hashlib
import inspect
import logging
import shutil
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
from filelock import FileLock

from audiohelix.common.storage import cache_folder

logger = logging.getLogger(__name__)

LONGEST_WAIT = 30
# Nothing here lets sums be reordered or fused, so the result does not depend on the vector width.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {"nnan", "nsz"}}

inlined = numba.njit(inline="always", **_OPTIONS)


@cache
def compiled(loop: Callable[..., None], signature: str) -> Callable[..., None]:
    """Processes that fill Numba's cache at once can corrupt it, so they take turns."""
    source = hashlib.sha256(inspect.getfile(loop).encode(errors="replace")).hexdigest()[:16]
    folder = cache_folder() / "compiled" / f"{numba.__version__}-{source}"
    try:
        folder.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(f"{folder}.lock", timeout=LONGEST_WAIT):
            return _through_cache(loop, signature, folder)
    except Exception as error:  # A damaged cache raises whatever its reader happens to meet.
        logger.debug("Compiling without the cache: %r", error)
        return numba.njit(signature, **_OPTIONS)(loop)


def _through_cache(loop: Callable[..., None], signature: str, folder: Path) -> Callable[..., None]:
    config: Any = numba.config
    usual, config.CACHE_DIR = config.CACHE_DIR, str(folder)
    try:
        return numba.njit(signature, cache=True, **_OPTIONS)(loop)
    except Exception:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    finally:
        config.CACHE_DIR = usual
