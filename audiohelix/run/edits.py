"""The edits of a review, and the file that holds them. docs/review.md describes its format."""

import hashlib
import json
import math
import operator
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from audiohelix.common.errors import InputError
from audiohelix.common.output import REVIEW
from audiohelix.common.storage import write_durably
from audiohelix.run.results import Run

FORMAT_VERSION = 2
LONGEST_NAME = 100
_FIELDS_OF_FORMAT_1 = {
    "name": ("motif", "name"),
    "merge": ("motif", "into"),
    "reject": ("motif",),
    "restore": ("motif",),
    "reject_sites": ("sites",),
    "restore_sites": ("sites",),
    "move": ("sites", "into"),
}
FIELDS = _FIELDS_OF_FORMAT_1 | {
    "part": ("sites",),
    "accept": ("sites", "into"),
    "refuse": ("sites", "motif"),
    "resize": ("sites", "start", "end"),
    "draw": ("file", "start", "end", "low_hz", "high_hz", "into"),
}
"""What the user says, for each verb."""
PLACING = ("part", "accept", "draw")
"""These verbs also keep what was measured for them, so that a review opens without audio and MEME."""
_MEASURED = ("similarities", "profile")
_NUMBERS = ("start", "end", "low_hz", "high_hz")


@dataclass(frozen=True)
class Profile:
    """What MEME made of the sites of a motif that the review made."""

    like: int
    """The motif, of those that were found, in whose letters it is written. With 0 they are the run's."""
    columns: tuple[dict[str, float], ...]
    """The PWM, without its zeros."""
    e_value: float
    start: float
    length: float
    """Where the PWM begins in a site and how long it is, both as shares of the site."""

    @classmethod
    def parse(cls, record: Any) -> "Profile":
        try:
            columns = tuple({key: _number(x) for key, x in each.items()} for each in record["columns"])
            numbers = (_number(record[name]) for name in ("e_value", "start", "length"))
            profile = cls(operator.index(record["like"]), columns, *numbers)
        except (KeyError, TypeError, AttributeError):
            raise InputError("A motif's profile lacks a part.") from None
        if not (profile.length > 0 and columns and all(each and min(each.values()) > 0 for each in columns)):
            raise InputError("A motif's profile is empty.")
        return profile


@dataclass(frozen=True)
class Edit:
    """One step of a review. `FIELDS` says which of the fields each verb uses."""

    verb: str
    motif: int = 0
    into: int = 0
    name: str = ""
    sites: tuple[int, ...] = ()
    """By their numbers in `Verdicts.sites`."""
    file: str = ""
    start: float = 0
    end: float = 0
    low_hz: float = 0
    high_hz: float = 0
    similarities: tuple[float, ...] = ()
    """Of each site that is placed, to the others of its new motif."""
    profile: Profile | None = None
    """For the motif that they are placed in, if it gets one anew."""

    @classmethod
    def parse(cls, record: object) -> "Edit":
        """From JSON that may be anyone's."""
        if not isinstance(record, dict) or not isinstance(verb := record.get("verb"), str):
            raise InputError("An edit needs a verb.")
        if verb not in FIELDS:
            raise InputError(f"There is no edit {verb[:20]!r}.")
        if set(record).difference(_MEASURED if verb in PLACING else ()) != {"verb", *FIELDS[verb]}:
            raise InputError(f"The edit {verb} takes {' and '.join(FIELDS[verb])}.")
        motif, into, sites = record.get("motif", 0), record.get("into", 0), record.get("sites", [])
        if not isinstance(sites, list) or any(type(number) is not int for number in (motif, into, *sites)):
            raise InputError("Motifs and sites are given by whole numbers.")
        file, similarities = record.get("file", ""), record.get("similarities", [])
        if not isinstance(file, str) or not isinstance(similarities, list):
            raise InputError("A recording is given by its name, and similarities as a list.")
        start, end, low, high = (_number(record.get(name, 0)) for name in _NUMBERS)
        return cls(
            *(verb, motif, into, _checked_name(record.get("name", "")), tuple(sites)),
            *(file, round(start, 4), round(end, 4), round(low, 1), round(high, 1)),
            similarities=tuple(map(_number, similarities)),
            profile=Profile.parse(record["profile"]) if "profile" in record else None,
        )

    @property
    def format_version(self) -> int:
        return 1 if self.verb in _FIELDS_OF_FORMAT_1 else 2

    def record(self) -> dict[str, object]:
        names = ("verb", *FIELDS[self.verb], *(name for name in _MEASURED if getattr(self, name)))
        record = {name: getattr(self, name) for name in names}
        return record | ({"profile": vars(self.profile)} if self.profile else {})

    def __str__(self) -> str:
        sites = f"{len(self.sites):,} site{'' if len(self.sites) == 1 else 's'}"
        return {
            "name": f"name motif {self.motif} “{self.name}”",
            "merge": f"merge motif {self.motif} into {self.into}",
            "reject": f"reject motif {self.motif}",
            "restore": f"restore motif {self.motif}",
            "reject_sites": f"reject {sites}",
            "restore_sites": f"restore {sites}",
            "move": f"move {sites} to motif {self.into}",
            "part": f"make a motif of {sites}",
            "accept": f"add {sites} to motif {self.into}",
            "refuse": f"refuse {sites} for motif {self.motif}",
            "resize": "move the ends of a site",
            "draw": f"draw a site of motif {self.into}" if self.into else "draw a sound",
        }[self.verb]


def findings_digest(findings: Run) -> str:
    """Ties a review to its run, since edits name sites by their numbers."""
    digest = hashlib.sha256()
    for motif in findings.motifs:
        places = [(site.file, float(site.start), float(site.end)) for site in motif.sites]
        digest.update(json.dumps([motif.rank, places]).encode())
    if findings.sounds:
        digest.update(np.array([(sound.start, sound.end) for sound in findings.sounds], "<f8").tobytes())
    return digest.hexdigest()[:16]


def read_edits(folder: Path, digest: str) -> list[Edit]:
    path = folder / REVIEW
    try:
        record = json.loads(path.read_bytes())
        if record["format_version"] > FORMAT_VERSION:
            problem = (
                f"written by a newer AudioHelix (format {record['format_version']}; "
                f"this one reads up to {FORMAT_VERSION}). Upgrade to open it."
            )
        elif record["findings"] != digest:
            problem = "the review of another run. Move it back there."
        else:
            return [Edit.parse(each) for each in record["edits"]]
    except FileNotFoundError:
        return []
    except OSError as error:
        problem = f"{error.strerror}."
    except (ValueError, KeyError, TypeError, RecursionError, InputError) as error:
        problem = f"damaged or cut off ({type(error).__name__}: {error})."
    raise InputError(f"{path}: {problem}")


def write_edits(folder: Path, digest: str, edits: Sequence[Edit]) -> None:
    """One edit to a line, so that a person or a diff can read it. With no edits there is no review."""
    if not edits:
        (folder / REVIEW).unlink(missing_ok=True)
        return
    lines = ",\n".join(json.dumps(edit.record(), ensure_ascii=False) for edit in edits)
    version = max(edit.format_version for edit in edits)  # So an older AudioHelix opens all that it can.
    text = f'{{"format_version": {version}, "findings": "{digest}", "edits": [\n{lines}\n]}}\n'
    write_durably(folder / REVIEW, text.encode(errors="backslashreplace"))


def _number(value: object) -> float:
    with suppress(OverflowError):
        if isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value):
            return float(value)
    raise InputError("Times, frequencies and similarities are given by finite numbers.")


def _checked_name(name: object) -> str:
    if not isinstance(name, str) or len(name) > LONGEST_NAME:
        raise InputError(f"A name is text of at most {LONGEST_NAME} characters.")
    if any(unicodedata.category(character) in ("Cc", "Cs", "Zl", "Zp") for character in name):
        raise InputError("A name is one line of text, with no tabs or control characters.")
    return name.strip()
