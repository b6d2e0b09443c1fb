"""Work out which recording of a run each of a user's labels belongs to."""

import logging
import posixpath
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from pathlib import Path, PurePath

from audiohelix.audio.finding.walk import SOUND_SUFFIXES
from audiohelix.common.errors import InputError
from audiohelix.labels.marks import NO_FILE, Mark

logger = logging.getLogger(__name__)


ByStem = Mapping[str, Sequence[str]]
"""Recordings by their names without folder, case or extension."""


def by_stem(recordings: Iterable[str]) -> ByStem:
    index = defaultdict(list)
    for file in recordings:
        index[stem(file)].append(file)
    return dict(index)


def on_shared_files(
    sites: list[Mark], labels: list[Mark], recordings: set[str], wanted: Sequence[str], reference: Path
) -> tuple[list[Mark], list[Mark]]:
    """The sites and labels of the `wanted` files, or of all, with one name for a file on both sides."""
    site_files, label_files = ({mark.file for mark in side} for side in (sites, labels))
    if label_files == {NO_FILE}:
        wanted = [labels[0].linked] if labels[0].linked and not wanted else wanted
        renamed = {NO_FILE: _recording_of(reference, recordings, site_files, wanted)}
        wanted = [renamed[NO_FILE]]
    else:
        renamed = match_names(label_files, recordings)
    labels = [mark._replace(file=renamed[mark.file]) for mark in labels]
    label_files = set(renamed.values())

    if site_files == {NO_FILE}:
        kept = _wanted_files(wanted, label_files) if wanted else label_files
        if len(kept) > 1:
            raise InputError(f"{reference} covers several files, but the sites have no 'file' column.")
        (file,) = kept
        return [mark._replace(file=file) for mark in sites], [mark for mark in labels if mark.file == file]
    if wanted:
        kept = _wanted_files(wanted, recordings | label_files)
        sites, labels = ([mark for mark in side if mark.file in kept] for side in (sites, labels))
        if not labels:
            raise InputError(f"{reference} has no labels for {_some(kept)}.")
        return sites, labels
    if unlabelled := site_files - label_files:
        logger.warning(
            "%s has no labels for %s, so sites there count as wrong. --file scores only the files you name.",
            reference,
            _some(unlabelled),
        )
    if unheard := label_files - recordings:
        logger.warning(
            "%s has labels for %s, where the run has no site, so they count as missed. "
            "--file scores only the files you name.",
            reference,
            _some(unheard),
        )
    return sites, labels


def namesake(labels: PurePath, recordings: ByStem) -> str | None:
    """The recording that a file of labels is named after, as dawn.Table.1.selections.txt is after dawn.wav.

    A name such as dawn.wav.labels.txt tells its recording also where that is none of `recordings`.
    """
    *folders, name = _parts(labels.as_posix())

    def fit(file: str) -> tuple[int, int, bool]:
        *own_folders, own = _parts(file)
        shared = sum(a == b for a, b in zip(folders[::-1], own_folders[::-1], strict=False))
        return len(own if name.startswith(f"{own}.") else stem(file)), shared, shared == len(own_folders)

    fits = {file: fit(file) for each in stems(name) for file in recordings.get(each, ())}
    closest = max(fits.values(), default=None)
    best = [file for file in fits if fits[file] == closest]
    if len(best) > 1:
        raise InputError(f"{labels} can be the labels of {_some(best)}. Add the folder or the extension.")
    if best:
        return best[0]
    pieces = labels.name.split(".")
    names = (".".join(pieces[:count]) for count in range(2, len(pieces)))
    return next(filter(has_audio_suffix, names), None)


def linked(address: str, recordings: ByStem) -> str | None:
    """The one recording that a path on another machine means, whatever its first folders and extension."""
    try:
        alike = recordings.get(stem(address))
        return namesake(PurePath(f"{address}.link"), {stem(address): alike}) if alike else None
    except InputError:
        return None


def has_audio_suffix(name: str) -> bool:
    return posixpath.splitext(name)[1].lower() in SOUND_SUFFIXES


def _recording_of(reference: Path, recordings: set[str], site_files: set[str], wanted: Sequence[str]) -> str:
    """For labels that name no file: the one that was asked for, the one of like name, or the only one."""
    if len(wanted) == 1:
        file: str | None = match_names(wanted, recordings)[wanted[0]]
    else:
        file = None if wanted else namesake(reference, by_stem(recordings))
    if file is not None:
        if recordings and file not in site_files:
            logger.warning("No site lies in %s. The run has %s.", file, _some(recordings))
        return file
    if not wanted and len(site_files) <= 1:
        return next(iter(site_files), NO_FILE)
    raise InputError(
        f"{reference} does not say which recording it labels, and the sites are in {_some(site_files)}. "
        "Name one with --file, or add a 'file' column."
    )


def _wanted_files(wanted: Sequence[str], known: set[str]) -> set[str]:
    kept = set(match_names(wanted, known).values())
    if unknown := kept - known:
        raise InputError(f"Neither the sites nor the labels have {_some(unknown)}.")
    return kept


def match_names(names: Collection[str], known: set[str]) -> dict[str, str]:
    """Each name's known file, whatever its case, leading folders or extension. Others keep their name."""
    unclaimed = by_stem(known.difference(names))
    matches = {name: name for name in names}
    claims: dict[str, str] = {}
    for name in sorted(set(names) - known):
        candidates = {*unclaimed.get(stem(name), ()), *unclaimed.get(_parts(name)[-1], ())}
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


def stem(name: str) -> str:
    return posixpath.splitext(_parts(name)[-1])[0]


def stems(name: str) -> list[str]:
    """Up to each of its dots."""
    last = _parts(name)[-1]
    return [last[:place] for place, character in enumerate(last) if character == "."]


def _some(files: Collection[str]) -> str:
    shown = ", ".join(map(repr, sorted(files)[:3]))
    return f"{shown} and {len(files) - 3} more" if len(files) > 3 else shown
