"""A folder of labels, also as another tool left it: with its settings, and one result in several formats."""

import logging
import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from pathlib import Path

from audiohelix.common.errors import InputError
from audiohelix.labels.marks import NO_FILE, NOTHING, Mark
from audiohelix.labels.match import ByStem, match_names, namesake, stem, stems
from audiohelix.tables.read import NoSuchTable

logger = logging.getLogger(__name__)

_SUFFIXES = (".txt", ".csv", ".tsv", ".lab", ".svl", ".textgrid", ".eaf")
_NO_LABELS = re.compile(
    r"(.*[-_.](params|list)|(.*_)?log|readme|licen[cs]e|settings|gps|(id|cluster)summary|db-batch)\.\w+",
    re.IGNORECASE,
)
# Files that say less than others beside them: one has a row for each recording, and one names none.
_SECOND_BEST = {
    "meta.csv": ("id.csv", "cluster.csv"),
    "BirdNET_AudacityLabels.txt": (
        "BirdNET_SelectionTable.txt",
        "BirdNET_CombinedTable.csv",
        "BirdNET_Kaleidoscope.csv",
    ),
}
_BIRDNET = re.compile(r"(.+)\.BirdNET\..+", re.IGNORECASE)
# These give a species two names, where BirdNET's other results give the common one.
_BIRDNET_FOR_AUDACITY = re.compile(r".*BirdNET\.results\.txt", re.IGNORECASE)


def folder_marks(folder: Path, read: Callable[[Path], list[Mark]], recordings: ByStem) -> list[Mark]:
    known = {file for files in recordings.values() for file in files}
    sources: dict[str, tuple[Path, list[Mark]]] = {}
    strangers: set[Hashable] = set()
    for path, marks in _read_each(folder, read, recordings):
        by_file, names = defaultdict(list), match_names({mark.file for mark in marks}, known)
        for mark in marks:
            by_file[names[mark.file]].append(mark._replace(file=names[mark.file]))
        for file, own in by_file.items():
            if file in sources:
                if _essence(own) != _essence(sources[file][1]):
                    raise InputError(
                        f"Both {sources[file][0]} and {path} label {file!r}, and they differ. "
                        "Keep one in the folder."
                    )
            elif file in known or (stem(file), _essence(own)) not in strangers:
                sources[file] = path, own
                strangers |= set() if file in known else {(stem(file), _essence(own))}
    return [mark for _, own in sources.values() for mark in own]


def _read_each(
    folder: Path, read: Callable[[Path], list[Mark]], recordings: ByStem
) -> Iterator[tuple[Path, list[Mark]]]:
    for path in sorted(
        folder.rglob("*"), key=lambda path: (bool(_BIRDNET_FOR_AUDACITY.match(path.name)), path)
    ):
        name = path.relative_to(folder)
        is_hidden = any(part.startswith(".") for part in name.parts)
        if path.suffix.lower() not in _SUFFIXES or is_hidden or not path.is_file():
            continue
        is_of_a_recording = any(each in recordings for each in stems(path.name))
        if _is_no_result(path) and not is_of_a_recording:
            continue
        try:
            marks = read(path)
        except NoSuchTable as error:
            if is_of_a_recording:
                raise
            logger.warning("%s It is named after no recording, and is passed over.", error)
            continue
        if any(mark.file == NO_FILE for mark in marks):
            file = marks[0].linked or namesake(name, recordings) or _BIRDNET.sub(r"\1.*", name.as_posix())
            marks = [mark._replace(file=mark.file or file) for mark in marks]
        yield path, marks


def _is_no_result(path: Path) -> bool:
    has_a_better = any(path.with_name(name).exists() for name in _SECOND_BEST.get(path.name, ()))
    return has_a_better or bool(_NO_LABELS.fullmatch(path.name))


def _essence(marks: Sequence[Mark]) -> Hashable:
    """What two formats of one result share: the starts of each class, whatever it is called."""
    starts = defaultdict(list)
    for mark in marks:
        if mark.label != NOTHING:
            starts[mark.label].append(int(1000 * mark.start + 0.501))
    return tuple(sorted(tuple(sorted(own)) for own in starts.values()))
