"""An output folder that is ours, in use by one command, and replaced only by complete results.

Results are written to a draft. Once the list of its files is on disk the draft counts as published,
and what remains is renaming. If the process dies at that, whoever opens the folder next finishes it.
"""

import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock, Timeout

from audiohelix.common.errors import InputError
from audiohelix.common.manifest import FOLDER, Manifest, fingerprint, read_manifest, survey, write_manifest

MARKER = ".audiohelix"
DRAFT = f"{MARKER}/draft"
STATE = f"{MARKER}/state"
LOCK = f"{MARKER}/lock"
PUBLISHED = f"{MARKER}/manifest.json"
PENDING = f"{MARKER}/pending.json"
REVIEW = "review.json"
# A file manager or a file system leaves these in a folder that its user calls empty.
HARMLESS = {".DS_Store", ".directory", "Thumbs.db", "desktop.ini", "lost+found"}


@dataclass(frozen=True)
class Output:
    draft: Path
    """Write results here. They move into the folder when the block ends without an error."""
    state: Path
    """Kept between commands, for work that a later one can reuse."""


@contextmanager
def claim_output(folder: Path, inputs: Iterable[Path] = ()) -> Iterator[Output]:
    """The draft replaces all our earlier results in `folder`, unless they are among the `inputs`."""
    _refuse_foreign_folder(folder)
    made = [path for path in (folder, *folder.parents) if not path.exists()]
    (folder / MARKER).mkdir(parents=True, exist_ok=True)
    output = Output(draft=folder / DRAFT, state=folder / STATE)
    with _locked(folder):
        try:
            _resume_publishing(folder)
            _refuse_to_lose_a_review(folder)
            earlier = read_manifest(folder / PUBLISHED)
            _refuse_to_replace_inputs(folder, earlier, inputs)
            _refuse_to_replace_theirs(folder, earlier, {})
            shutil.rmtree(output.draft, ignore_errors=True)
            output.draft.mkdir()
            output.state.mkdir(exist_ok=True)
            yield output
            _publish(folder, earlier)
        finally:
            _tidy(folder, made)


@contextmanager
def hold_output(folder: Path) -> Iterator[None]:
    """Keep other commands out of a folder of results for a moment."""
    (folder / MARKER).mkdir(exist_ok=True)
    with _locked(folder, wait=10):
        _resume_publishing(folder)
        yield


@contextmanager
def amend_output(folder: Path) -> Iterator[Path]:
    """Within `hold_output`: a draft whose files join our results in `folder`, or replace them."""
    earlier = read_manifest(folder / PUBLISHED)
    shutil.rmtree(folder / DRAFT, ignore_errors=True)
    (folder / DRAFT).mkdir()
    try:
        yield folder / DRAFT
        coming = survey(folder / DRAFT)
        _refuse_to_replace_theirs(folder, {name: earlier[name] for name in coming if name in earlier}, coming)
        write_manifest(folder / PENDING, earlier | coming)
        _move_into_place(folder, {}, coming)
    finally:
        if not (folder / PENDING).exists():
            shutil.rmtree(folder / DRAFT, ignore_errors=True)


def settle_output(folder: Path) -> None:
    """Call before reading results: it completes those that a killed command was moving into place."""
    if (folder / PENDING).exists():
        with _locked(folder, wait=10):
            _resume_publishing(folder)


@contextmanager
def _locked(folder: Path, wait: float = 0) -> Iterator[None]:
    """The system drops this lock when its process dies, so it is never stale."""
    lock = FileLock(folder / LOCK)
    try:
        lock.acquire(timeout=wait)
    except Timeout:
        raise InputError(
            f"{folder} is in use by another AudioHelix command. Wait for it, or choose another folder."
        ) from None
    try:
        yield
    finally:
        lock.release()


def _refuse_foreign_folder(folder: Path) -> None:
    if not os.path.lexists(folder):
        return
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder. Choose a new or empty folder.")
    is_ours = fingerprint(folder / MARKER) == FOLDER
    if not is_ours and any(entry.name not in HARMLESS for entry in folder.iterdir()):
        raise InputError(f"{folder} holds files that AudioHelix did not write. Choose a new or empty folder.")


def _refuse_to_lose_a_review(folder: Path) -> None:
    if (folder / REVIEW).exists():
        raise InputError(
            f"{folder} holds a review, which would not fit new results. "
            f"Choose another folder, or move {folder / REVIEW} away to give the review up."
        )


def _refuse_to_replace_inputs(folder: Path, earlier: Manifest, inputs: Iterable[Path]) -> None:
    ours = {folder.resolve() / name for name in ([".", *earlier] if earlier else [])}
    for path in inputs:
        if path.resolve() in ours:
            raise InputError(f"Writing to {folder} would replace the input {path}. Choose another folder.")


def _refuse_to_replace_theirs(folder: Path, earlier: Manifest, coming: Manifest) -> None:
    for name in sorted({*earlier, *coming}):
        found = fingerprint(folder / name)
        if found not in (None, earlier.get(name), coming.get(name)):
            why = "was changed after AudioHelix wrote it" if name in earlier else "is not AudioHelix's"
        elif found == FOLDER and coming.get(name, FOLDER) != FOLDER and _holds_theirs(folder, name, earlier):
            why = "holds files that AudioHelix did not write"
        else:
            continue
        raise InputError(
            f"{folder / name} {why}, and new results would replace it. "
            "Move it away and run the command again, or choose another folder."
        )


def _holds_theirs(folder: Path, name: str, earlier: Manifest) -> bool:
    return any(path.relative_to(folder).as_posix() not in earlier for path in (folder / name).rglob("*"))


def _publish(folder: Path, earlier: Manifest) -> None:
    coming = survey(folder / DRAFT)
    _refuse_to_replace_theirs(folder, earlier, coming)
    write_manifest(folder / PENDING, coming)
    try:
        _move_into_place(folder, earlier, coming)
    except KeyboardInterrupt:
        _resume_publishing(folder)
        raise


def _resume_publishing(folder: Path) -> None:
    if (folder / PENDING).exists():
        earlier, coming = read_manifest(folder / PUBLISHED), read_manifest(folder / PENDING)
        _refuse_to_replace_theirs(folder, earlier, coming)
        _move_into_place(folder, earlier, coming)


def _move_into_place(folder: Path, earlier: Manifest, coming: Manifest) -> None:
    """Safe to repeat from the start, wherever it was cut short."""
    for name in sorted(earlier, reverse=True):
        path = folder / name
        if earlier[name] == FOLDER and coming.get(name) != FOLDER:
            with suppress(OSError):  # It stays if a user has put something in it.
                path.rmdir()
        elif earlier[name] != FOLDER and coming.get(name, FOLDER) == FOLDER and path.is_file():
            path.unlink()
    for name in sorted(name for name in coming if coming[name] == FOLDER):
        (folder / name).mkdir(exist_ok=True)
    # Tables and the report come last, after the files in folders that they point to.
    for name in sorted(coming, key=lambda name: "/" not in name):
        if coming[name] != FOLDER and os.path.lexists(folder / DRAFT / name):
            (folder / DRAFT / name).replace(folder / name)
    (folder / PENDING).replace(folder / PUBLISHED)


def _tidy(folder: Path, made: list[Path]) -> None:
    """Leave only results and work that can be resumed. With neither, leave things as they were found."""
    if (folder / PENDING).exists():
        return
    shutil.rmtree(folder / DRAFT, ignore_errors=True)
    if (folder / PUBLISHED).exists() or any(path.is_file() for path in (folder / STATE).rglob("*")):
        return
    shutil.rmtree(folder / STATE, ignore_errors=True)
    with suppress(OSError):
        (folder / LOCK).unlink(missing_ok=True)
        for path in (folder / MARKER, *made):
            path.rmdir()
