"""The edits of a review, and the file that holds them. docs/review.md describes its format."""

import hashlib
import json
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from audiohelix.common.errors import InputError
from audiohelix.common.output import REVIEW
from audiohelix.common.storage import write_durably
from audiohelix.run.results import Run

FORMAT_VERSION = 1
LONGEST_NAME = 100
FIELDS = {
    "name": ("motif", "name"),
    "merge": ("motif", "into"),
    "reject": ("motif",),
    "restore": ("motif",),
    "reject_sites": ("sites",),
    "restore_sites": ("sites",),
    "move": ("sites", "into"),
}


@dataclass(frozen=True)
class Edit:
    """One step of a review. `FIELDS` says which of the fields each verb uses."""

    verb: str
    motif: int = 0
    into: int = 0
    name: str = ""
    sites: tuple[int, ...] = ()
    """Counted from 0, in the order of the rows of `sites.csv`."""

    @classmethod
    def parse(cls, record: object) -> "Edit":
        """From JSON that may be anyone's."""
        if not isinstance(record, dict) or not isinstance(verb := record.get("verb"), str):
            raise InputError("An edit needs a verb.")
        if verb not in FIELDS:
            raise InputError(f"There is no edit {verb[:20]!r}.")
        if set(record) != {"verb", *FIELDS[verb]}:
            raise InputError(f"The edit {verb} takes {' and '.join(FIELDS[verb])}.")
        motif, into, sites = record.get("motif", 0), record.get("into", 0), record.get("sites", [])
        if not isinstance(sites, list) or any(type(number) is not int for number in (motif, into, *sites)):
            raise InputError("Motifs and sites are given by whole numbers.")
        return cls(verb, motif, into, _checked_name(record.get("name", "")), tuple(sites))

    def record(self) -> dict[str, object]:
        return {name: getattr(self, name) for name in ("verb", *FIELDS[self.verb])}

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
        }[self.verb]


def findings_digest(findings: Run) -> str:
    """Ties a review to its run, since edits name sites by their numbers."""
    digest = hashlib.sha256()
    for motif in findings.motifs:
        places = [(site.file, float(site.start), float(site.end)) for site in motif.sites]
        digest.update(json.dumps([motif.rank, places]).encode())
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
    text = f'{{"format_version": {FORMAT_VERSION}, "findings": "{digest}", "edits": [\n{lines}\n]}}\n'
    write_durably(folder / REVIEW, text.encode())


def _checked_name(name: object) -> str:
    if not isinstance(name, str) or len(name) > LONGEST_NAME:
        raise InputError(f"A name is text of at most {LONGEST_NAME} characters.")
    if any(unicodedata.category(character) in ("Cc", "Cs", "Zl", "Zp") for character in name):
        raise InputError("A name is one line of text, with no tabs or control characters.")
    return name.strip()
