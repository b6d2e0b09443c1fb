"""Changes to a review. Each is made under the folder's lock, on top of what is on disk at that moment."""

import hashlib
from collections.abc import Callable
from pathlib import Path

from audiohelix.common.errors import InputError
from audiohelix.common.output import hold_output
from audiohelix.run import store
from audiohelix.run.edits import Edit, findings_digest, write_edits
from audiohelix.run.review import Verdicts, read_verdicts


class Ledger:
    def __init__(self, folder: Path) -> None:
        self.findings = store.load_run(folder)
        self.folder = folder
        self._digest = findings_digest(self.findings)
        self._stamp = self._stamp_of_findings()
        self.read()

    def read(self) -> Verdicts:
        return read_verdicts(self.findings, self._digest)

    def add(self, edit_for: Callable[[Verdicts], Edit]) -> Verdicts:
        with hold_output(self.folder):
            verdicts = self.read()
            edit = edit_for(verdicts)
            if edit.sites or edit.verb not in ("reject_sites", "restore_sites", "move"):
                verdicts.add(edit)
                self._save(verdicts)
            return verdicts

    def undo(self, seen: str | None = None) -> tuple[Edit, Verdicts]:
        """`seen` is the revision that the user has before them, so that no edit goes unseen."""
        with hold_output(self.folder):
            before = self.read()
            if seen not in (None, revision(before)):
                raise InputError("The review was changed elsewhere, so nothing was undone. Look again.")
            if not before.edits:
                raise InputError("There is nothing to undo.")
            verdicts = Verdicts(self.findings, before.edits[:-1])
            self._save(verdicts)
            return before.edits[-1], verdicts

    def _save(self, verdicts: Verdicts) -> None:
        if (stamp := self._stamp_of_findings()) != self._stamp:
            if findings_digest(store.load_run(self.folder)) != self._digest:
                raise InputError(f"{self.folder} now holds other results. Open the review again.")
            self._stamp = stamp
        write_edits(self.folder, self._digest, verdicts.edits)

    def _stamp_of_findings(self) -> tuple[int, int]:
        status = (self.folder / store.RUN).stat()
        return status.st_mtime_ns, status.st_size


def revision(verdicts: Verdicts) -> str:
    return hashlib.sha256(repr(verdicts.edits).encode()).hexdigest()[:16]
