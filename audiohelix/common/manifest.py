"""A record of the files and folders that we wrote, by which we tell them from a user's."""

import json
import zlib
from pathlib import Path

from audiohelix.common.errors import InputError
from audiohelix.common.storage import write_atomically

FORMAT = 1
FOLDER = "folder"

Manifest = dict[str, str]
"""Each path, relative and with `/`, and its fingerprint."""


def fingerprint(path: Path) -> str | None:
    """By content, so that it holds after a folder is copied or unzipped. None if nothing is there."""
    if path.is_symlink():
        return "link"
    if path.is_dir():
        return FOLDER
    if not path.is_file():
        return "special" if path.exists() else None
    size = checksum = 0
    with path.open("rb") as file:
        while block := file.read(2**20):
            size, checksum = size + len(block), zlib.crc32(block, checksum)
    return f"{size}:{checksum:08x}"


def survey(folder: Path) -> Manifest:
    return {path.relative_to(folder).as_posix(): fingerprint(path) or "" for path in folder.rglob("*")}


def write_manifest(path: Path, manifest: Manifest) -> None:
    write_atomically(path, json.dumps({"format": FORMAT, "files": manifest}, sort_keys=True).encode())


def read_manifest(path: Path) -> Manifest:
    """Empty if there is none."""
    try:
        record = json.loads(path.read_bytes())
        if record["format"] > FORMAT:
            raise InputError(f"{path} was written by a newer AudioHelix. Upgrade, or choose another folder.")
        manifest: Manifest = record["files"]
        if all(_stays_inside(name, manifest) for name, _ in manifest.items()):
            return manifest
    except FileNotFoundError:
        return {}
    except (ValueError, KeyError, TypeError, AttributeError):
        pass
    raise InputError(f"{path} is damaged, so our files cannot be told from yours. Choose another folder.")


def _stays_inside(name: str, manifest: Manifest) -> bool:
    """Results get passed around, so a manifest may be anyone's. Listed parents are checked for links."""
    parent, slash, last = name.rpartition("/")  # The parent, being listed, is asked the same.
    return last not in ("", ".", "..") and (not slash or manifest.get(parent) == FOLDER)
