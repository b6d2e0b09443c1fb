"""What Praat and ELAN share: labels lie in named tiers, and may not overlap within one."""

import logging
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import get_args

from audiohelix.common.errors import InputError
from audiohelix.labels.marks import Mark
from audiohelix.labels.tracks import Label, LabelKind
from audiohelix.tables.numbers import quoted

logger = logging.getLogger(__name__)

Tier = tuple[str, list[Mark]]


def chosen_marks(path: Path, tiers: Sequence[Tier], wanted: str | None) -> list[Mark]:
    """Of all tiers, or of the wanted one. `words` also names `words (2)` and a speaker's `words@A`."""
    if wanted is not None:
        chosen = [own for name, own in tiers if wanted.casefold() in (name.casefold(), _family(name))]
        if not chosen:
            names = ", ".join(quoted(name) for name, _ in tiers) or "none"
            raise InputError(f"{path} has no tier {quoted(wanted)}. It has {names}.")
        return [mark for own in chosen for mark in own]
    used = [(name, own) for name, own in tiers if own]
    families = {_family(name) for name, _ in used}
    is_ours = families <= set(get_args(LabelKind))
    if len(families) > 1 and not is_ours and any(len({mark.label for mark in own}) > 1 for _, own in used):
        names = ", ".join(quoted(name) for name, _ in used)
        logger.warning(
            "%s has the tiers %s, and all are scored. Choose one with --label-column.", path, names
        )
    return [mark for _, own in used for mark in own]


def without_overlap(name: str, labels: Iterable[Label]) -> Iterator[tuple[str, list[Label]]]:
    """Labels in order of time, on as few tiers as hold them: `wren`, then `wren (2)`."""
    rows: list[list[Label]] = []
    for label in labels:
        row = next((row for row in rows if row[-1].end <= label.start), None)
        if row is None:
            rows.append(row := [])
        row.append(label)
    return ((name if number == 1 else f"{name} ({number})", row) for number, row in enumerate(rows, 1))


def _family(name: str) -> str:
    return re.sub(r"(@.*| \(\d+\))$", "", name).casefold()
