"""Find the binaries, and say which they are."""

import hashlib
import os
import platform
import re
import shutil
import subprocess
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from audiohelix.common.errors import ToolError
from audiohelix.common.storage import cache_folder

TOOLS = ("meme", "fimo", "fasta-get-markov", "seg")
RECIPE = 1
OUR_MAX_LETTERS = 62
STOCK_MAX_LETTERS = 27
"""MEME as released has room for no more, and does not check."""
SEG_VERSION = "2000-06-20"
"""SEG has no option that prints a version, and no later release."""


@dataclass(frozen=True)
class Toolset:
    """What a runner has to work with."""

    versions: dict[str, str]
    checksums: dict[str, str]
    max_letters: int


def built_folder() -> Path:
    if platform.system() == "Windows":
        raise ToolError(
            "MEME does not run on Windows itself. Use WSL: run `wsl --install` in PowerShell, "
            "and install AudioHelix in the Linux that it gives you."
        )
    return cache_folder().absolute() / f"meme-5.4.1-r{RECIPE}-{platform.machine()}"


def is_built() -> bool:
    return all(os.access(built_folder() / tool, os.X_OK) for tool in TOOLS)


def system_seg() -> Path | None:
    return _on_path("ncbi-seg") or _on_path("seg")


def find_binaries() -> dict[str, Path]:
    """Our own build if it is there, or else as many of the tools as are on the PATH."""
    if is_built():
        return {tool: built_folder() / tool for tool in TOOLS}
    found = {tool: system_seg() if tool == "seg" else _on_path(tool) for tool in TOOLS}
    return {tool: path for tool, path in found.items() if path}


def missing_binaries() -> list[str]:
    found = find_binaries()
    return [tool for tool in TOOLS if tool not in found]


def require_binaries() -> dict[str, Path]:
    if missing := missing_binaries():
        raise ToolError(f"These binaries are missing: {', '.join(missing)}. Run `audiohelix setup`.")
    return find_binaries()


def describe(paths: Mapping[str, Path]) -> Toolset:
    return Toolset(
        versions={tool: version_of(tool, paths) for tool in paths},
        checksums={tool: hashlib.sha256(path.read_bytes()).hexdigest() for tool, path in paths.items()},
        max_letters=OUR_MAX_LETTERS if paths["meme"].parent == built_folder() else STOCK_MAX_LETTERS,
    )


def version_of(tool: str, paths: Mapping[str, Path]) -> str:
    if tool == "seg":
        return SEG_VERSION
    if tool == "fasta-get-markov":
        # It prints no version, and comes with meme.
        return version_of("meme", paths) if "meme" in paths else "unknown"
    try:
        answer = subprocess.run([paths[tool], "-version"], capture_output=True, timeout=30)
        said = (answer.stdout + answer.stderr).decode(errors="replace").strip()
    except (OSError, subprocess.TimeoutExpired) as error:
        said = str(error)
    if not re.fullmatch(r"\d+(\.\d+)+", said):
        raise ToolError(f"{paths[tool]} does not run ({said[:200]}). Run `audiohelix setup --force`.")
    return said


def _on_path(name: str) -> Path | None:
    found = shutil.which(name)
    return Path(found).absolute() if found else None
