"""What every reader of labels gives."""

from typing import NamedTuple

UNLABELLED = "(no label)"
NO_FILE = ""


class Mark(NamedTuple):
    """A labelled event, or a site labelled by its motif. Times are seconds from the start of its file."""

    label: str
    file: str
    start: float
    end: float | None = None
    is_as_played: bool = False
    """Made in a program that plays a time-expanded file slowed down, and counts its seconds so."""
