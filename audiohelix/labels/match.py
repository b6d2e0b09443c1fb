"""Work out which recording of a run each of a user's labels belongs to."""

import logging
import posixpath
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Sequence
from pathlib import Path

from audiohelix.common.errors import InputError
from audiohelix.labels.read import NO_FILE, Onset

logger = logging.getLogger(__name__)


def on_shared_files(
    sites: list[Onset], labels: list[Onset], wanted: Sequence[str], reference: Path
) -> tuple[list[Onset], list[Onset]]:
    """The sites and labels of the `wanted` files, or of all, with one name for a file on both sides."""
    site_files, label_files = ({onset.file for onset in side} for side in (sites, labels))
    if label_files == {NO_FILE}:
        renamed = {NO_FILE: _recording_of(reference, site_files, wanted)}
        wanted = [renamed[NO_FILE]]
    else:
        renamed = _match_names(label_files, site_files)
    labels = [onset._replace(file=renamed[onset.file]) for onset in labels]
    label_files = set(renamed.values())

    if site_files == {NO_FILE} and label_files != {NO_FILE}:
        if len(label_files) > 1:
            raise InputError(f"{reference} covers several files, but the sites have no 'file' column.")
        return [onset._replace(file=labels[0].file) for onset in sites], labels
    if wanted:
        kept = _wanted_files(wanted, site_files | label_files)
        sites, labels = ([onset for onset in side if onset.file in kept] for side in (sites, labels))
        if not labels:
            raise InputError(f"{reference} has no labels for {_some(kept)}.")
    elif unlabelled := site_files - label_files:
        logger.warning(
            "%s has no labels for %s, so sites there count as wrong. --file scores only the files you name.",
            reference,
            _some(unlabelled),
        )
    return sites, labels


def _recording_of(reference: Path, site_files: set[str], wanted: Sequence[str]) -> str:
    """For labels that name no file: the one that was asked for, the only one, or the one of like name."""
    if len(wanted) == 1:
        file = _match_names(wanted, site_files)[wanted[0]]
        if site_files and file not in site_files:
            logger.warning("No site lies in %s. The sites are in %s.", file, _some(site_files))
        return file
    if not wanted and len(site_files) <= 1:
        return next(iter(site_files), NO_FILE)
    # Raven calls its table for dawn.wav "dawn.Table.1.selections.txt".
    namesakes = [file for file in site_files if _parts(reference.name)[-1].startswith(f"{_stem(file)}.")]
    if not wanted and len(namesakes) == 1:
        return namesakes[0]
    raise InputError(
        f"{reference} does not say which recording it labels, and the sites are in {_some(site_files)}. "
        "Name one with --file, or add a 'file' column."
    )


def _wanted_files(wanted: Sequence[str], known: set[str]) -> set[str]:
    kept = set(_match_names(wanted, known).values())
    if unknown := kept - known:
        raise InputError(f"Neither the sites nor the labels have {_some(unknown)}.")
    return kept


def _match_names(names: Collection[str], known: set[str]) -> dict[str, str]:
    """Each name's known file, whatever its case, leading folders or extension. Others keep their name."""
    by_stem = defaultdict(list)
    for file in known.difference(names):
        by_stem[_stem(file)].append(file)
    matches = {name: name for name in names}
    claims: dict[str, str] = {}
    for name in sorted(set(names) - known):
        candidates = {*by_stem[_stem(name)], *by_stem[_parts(name)[-1]]}
        likeness = {file: shared for file in candidates if (shared := _likeness(name, file))}
        best = [file for file in likeness if likeness[file] == max(likeness.values())]
        if len(best) > 1:
            raise InputError(f"{name!r} can mean {_some(best)}. Give its folder too.")
        if best:
            rival = claims.setdefault(best[0], name)
            if _likeness(name, rival) is None:
                raise InputError(f"Both {rival!r} and {name!r} can mean {best[0]!r}. Keep the one that does.")
            matches[name] = best[0]
    return matches


def _likeness(name: str, file: str) -> tuple[int, bool] | None:
    """How many folders agree, and whether the extension does. None if a folder differs."""
    (*own_folders, own_name), (*folders, file_name) = _parts(name), _parts(file)
    agreements = [own == other for own, other in zip(own_folders[::-1], folders[::-1], strict=False)]
    return (len(agreements), own_name == file_name) if all(agreements) else None


def _parts(name: str) -> list[str]:
    return posixpath.normpath(unicodedata.normalize("NFC", name).casefold().replace("\\", "/")).split("/")


def _stem(name: str) -> str:
    return posixpath.splitext(_parts(name)[-1])[0]


def _some(files: Collection[str]) -> str:
    shown = ", ".join(map(repr, sorted(files)[:3]))
    return f"{shown} and {len(files) - 3} more" if len(files) > 3 else shown
