"""What every reader of labels gives."""

from typing import NamedTuple

UNLABELLED = "(no label)"
NOTHING = "\0nothing"
"""The label of a row that says only that its recording was gone through, as BirdNET's `nocall` does."""
NO_FILE = ""


class Mark(NamedTuple):
    """A labelled event, or a site labelled by its motif. Times are seconds from the start of its file."""

    label: str
    file: str
    start: float
    end: float | None = None
    is_as_played: bool = False
    """Made in a program that plays a time-expanded file slowed down, and counts its seconds so."""
    linked: str = NO_FILE
    """With no `file`: the recording that all the labels of its document are linked to."""
