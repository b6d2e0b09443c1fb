"""An output folder that is ours, in use by one command, and replaced only by complete results."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from audiohelix.common.errors import InputError

MARKER = ".audiohelix"


@dataclass(frozen=True)
class Output:
    draft: Path
    """Write results here. They move into the folder when the block ends without an error."""
    state: Path
    """Kept between commands, for work that a later one can reuse."""


@contextmanager
def claim_output(folder: Path) -> Iterator[Output]:
    if folder.exists() and any(folder.iterdir()) and not (folder / MARKER).is_dir():
        raise InputError(f"{folder} holds files that AudioHelix did not write. Choose a new or empty folder.")
    output = Output(draft=folder / MARKER / "draft", state=folder / MARKER / "state")
    shutil.rmtree(output.draft, ignore_errors=True)
    output.draft.mkdir(parents=True)
    output.state.mkdir(exist_ok=True)
    yield output
    for entry in output.draft.iterdir():
        shutil.rmtree(folder / entry.name, ignore_errors=True)
        entry.replace(folder / entry.name)
