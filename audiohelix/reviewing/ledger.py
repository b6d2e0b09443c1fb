"""Changes to a review. Each is made under the folder's lock, on top of what is on disk at that moment."""

import hashlib
import logging
from collections.abc import Callable
from pathlib import Path
from typing import Any

from audiohelix.common.errors import InputError
from audiohelix.common.output import hold_output
from audiohelix.common.threads import one_thread
from audiohelix.report.framing import Framings
from audiohelix.report.run_page import describe_verdicts
from audiohelix.report.run_report import REPORT
from audiohelix.reviewing.exemplars import store_vectors, stored_vectors
from audiohelix.reviewing.likeness import Axis, Likeness
from audiohelix.reviewing.measuring import measured
from audiohelix.reviewing.reporting import update_report
from audiohelix.run import store
from audiohelix.run.edits import Edit, findings_digest, write_edits
from audiohelix.run.recordings import locate_recordings
from audiohelix.run.review import Verdicts, read_verdicts

logger = logging.getLogger(__name__)


class Ledger:
    def __init__(self, folder: Path, audio: Path | None = None) -> None:
        self.findings = locate_recordings(store.load_run(folder), audio)
        self.folder = folder
        self._digest = findings_digest(self.findings)
        self._stamp = self._stamp_of_findings()
        self._described: tuple[str, dict[str, Any]] = ("", {})
        self._warnings: set[str] = set()
        self.framings = Framings(self.findings)
        self.likeness = Likeness(Axis.of(self.findings.hearings), self.findings.recordings)
        self.likeness.known |= stored_vectors(folder, self._digest)
        self.read()

    def read(self) -> Verdicts:
        return read_verdicts(self.findings, self._digest)

    def describe(self, verdicts: Verdicts) -> dict[str, Any]:
        """For the page. The last answer is kept, as the report and each tab ask for the same."""
        described = self._described
        if described[0] != revision(verdicts):
            described = self._described = revision(verdicts), describe_verdicts(verdicts, self.framings)
        return described[1]

    @one_thread()
    def add(self, edit_for: Callable[[Verdicts], Edit]) -> Verdicts:
        with hold_output(self.folder):
            verdicts = self.read()
            edit = edit_for(verdicts)
            if edit.sites or edit.verb not in ("reject_sites", "restore_sites", "move", "accept", "refuse"):
                verdicts.add(measured(edit, verdicts, self.likeness))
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
        try:
            update_report(verdicts, self.describe(verdicts), self.framings)
        except (InputError, OSError) as error:
            self._warn_once(f"The edit is saved, but {REPORT} does not show it. {error}")
        self.keep_exemplars(verdicts)

    def keep_exemplars(self, verdicts: Verdicts) -> None:
        try:
            store_vectors(verdicts, self._digest, self.likeness)
        except (InputError, OSError) as error:
            self._warn_once(f"A scan cannot follow all of this review yet. {error}")

    def _warn_once(self, message: str) -> None:
        if message not in self._warnings:
            self._warnings.add(message)
            logger.warning("%s", message)

    def _stamp_of_findings(self) -> tuple[int, int]:
        status = (self.folder / store.RUN).stat()
        return status.st_mtime_ns, status.st_size


def revision(verdicts: Verdicts) -> str:
    return hashlib.sha256(repr(verdicts.edits).encode()).hexdigest()[:16]
