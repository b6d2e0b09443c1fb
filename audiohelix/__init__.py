"""AudioHelix finds what repeats in sound, with no query and no training.

The names below are the public interface. The modules behind them may change.
"""

import importlib
from typing import TYPE_CHECKING

from audiohelix.common.errors import AudioHelixError, InputError, ToolError
from audiohelix.common.version import __version__

if TYPE_CHECKING:
    from audiohelix.api.discover import discover
    from audiohelix.motifs.results import Motif, Run, Site
    from audiohelix.motifs.store import load_run
    from audiohelix.suite.meme_xml import read_meme_xml

__all__ = [
    "AudioHelixError",
    "InputError",
    "Motif",
    "Run",
    "Site",
    "ToolError",
    "__version__",
    "discover",
    "load_run",
    "read_meme_xml",
]

# Each is imported on first use, so that `--help` does not wait for NumPy.
_HOMES = {
    "discover": "api.discover",
    "load_run": "motifs.store",
    "Motif": "motifs.results",
    "Run": "motifs.results",
    "Site": "motifs.results",
    "read_meme_xml": "suite.meme_xml",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
