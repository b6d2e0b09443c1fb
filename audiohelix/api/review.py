"""`review`: name, merge and reject what a run found."""

import operator
import os
import threading
import webbrowser
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from audiohelix.common.errors import InputError
from audiohelix.common.output import claim_output
from audiohelix.reviewing.ledger import Ledger
from audiohelix.run.edits import Edit
from audiohelix.run.recordings import warn_of_missing
from audiohelix.run.results import SITE_COLUMNS, Run, Site
from audiohelix.run.review import Verdicts
from audiohelix.run.store import RUN, SITES, safe_rows
from audiohelix.run.transitions import write_transitions
from audiohelix.tables.write import write_table


def review(run: Run | str | os.PathLike[str], *, audio: str | os.PathLike[str] | None = None) -> "Review":
    """Open the review of a run, to begin it or to go on with it.

    Args:
        run: A run, or its folder.
        audio: The folder that holds the recordings, if they have moved. Only listening needs them.

    Raises:
        InputError: The run or its review cannot be read.

    Example:
        >>> review = audiohelix.review("out")
        >>> review.name(1, "wren")
        >>> review.reject_below(1, 0.6)
        >>> sites = review.run.to_dataframe()
    """
    return Review(run.folder if isinstance(run, Run) else Path(run), Path(audio) if audio else None)


class Review:
    """The edits to one run. Each is saved at once in its `review.json`, and the findings stay as they are.

    Motifs are given by their numbers, which never change. An edit that cannot be made raises `InputError`.
    """

    def __init__(self, folder: Path, audio: Path | None = None) -> None:
        self._ledger = Ledger(folder, audio)

    def __repr__(self) -> str:
        return f"Review({str(self._ledger.folder)!r})"

    @property
    def run(self) -> Run:
        """The run as the review now leaves it. A motif that was rejected or merged has no sites."""
        return self._ledger.read().run()

    @property
    def history(self) -> list[str]:
        """The edits in words, the first one first."""
        return [str(edit) for edit in self._ledger.read().edits]

    def name(self, motif: int, name: str) -> None:
        """Name a motif: `review.name(1, "wren")`. An empty name takes its name away."""
        self._add(verb="name", motif=operator.index(motif), name=name)

    def merge(self, motif: int, *, into: int) -> None:
        """Make two motifs one: `review.merge(4, into=1)`. A sound that both hold counts once."""
        self._add(verb="merge", motif=operator.index(motif), into=operator.index(into))

    def reject(self, motif: int) -> None:
        """Reject a whole motif: `review.reject(3)`."""
        self._add(verb="reject", motif=operator.index(motif))

    def restore(self, motif: int) -> None:
        """Bring back a motif that was rejected or merged: `review.restore(3)`."""
        self._add(verb="restore", motif=operator.index(motif))

    def reject_sites(self, motif: int, sites: Iterable[Site]) -> None:
        """Reject some of a motif's sites: `review.reject_sites(1, review.run.motifs[0].sites[:2])`."""
        self._ledger.add(lambda now: Edit("reject_sites", sites=_numbers(now, motif, sites)))

    def restore_sites(self, motif: int) -> None:
        """Bring back all the rejected sites of a motif: `review.restore_sites(1)`."""

        def edit(now: Verdicts) -> Edit:
            rejected = (number for number in _members(now, motif) if number in now.rejected_sites)
            return Edit("restore_sites", sites=tuple(rejected))

        self._ledger.add(edit)

    def reject_below(self, motif: int, similarity: float) -> None:
        """Reject a motif's sites whose similarity is under this: `review.reject_below(1, 0.6)`."""

        def edit(now: Verdicts) -> Edit:
            standing = (number for number in _members(now, motif) if number not in now.rejected_sites)
            below = (number for number in standing if now.sites[number].similarity < similarity)
            return Edit("reject_sites", sites=tuple(below))

        self._ledger.add(edit)

    def move(self, motif: int, sites: Iterable[Site], *, into: int) -> None:
        """Give some of a motif's sites to another: `review.move(1, sites, into=2)`."""
        into = operator.index(into)
        self._ledger.add(lambda now: Edit("move", into=into, sites=_numbers(now, motif, sites)))

    def undo(self) -> str:
        """Take back the last edit, and say what it was: `review.undo()`."""
        return str(self._ledger.undo()[0])

    def write_tables(self, output: str | os.PathLike[str]) -> Path:
        """Write the reviewed `sites.csv` and `transitions.csv`, and return the first's path.

        `output` is a new or empty folder, or that of earlier tables: `review.write_tables("reviewed")`.
        """
        folder, run = Path(output), self.run
        if (folder / RUN).exists() or (folder / "report.html").exists():
            raise InputError(f"The tables would replace the results in {folder}. Try {folder / 'reviewed'}.")
        with claim_output(folder) as claimed:
            write_table(claimed.draft / SITES, SITE_COLUMNS, safe_rows(run))
            write_transitions(run, claimed.draft)
        return folder / SITES

    def serve(self, *, port: int = 0, browser: bool = True) -> None:
        """Print the address of the review's page, and serve it until interrupted: `review.serve()`.

        Args:
            port: On this machine's loopback address. 0 is any that is free.
            browser: Open the page.
        """
        from audiohelix.reviewing.server import serving

        warn_of_missing(self._ledger.findings.recordings)
        with serving(self._ledger, port) as address, suppress(KeyboardInterrupt):
            print(f"Review at {address}\nEach edit is saved at once. Press Ctrl+C to end.", flush=True)
            if browser:
                webbrowser.open(address)
            threading.Event().wait()

    def _add(self, **record: object) -> None:
        edit = Edit.parse(record)
        self._ledger.add(lambda _: edit)


def _members(verdicts: Verdicts, motif: int) -> list[int]:
    verdicts.check_standing(motif)
    return [number for number in range(len(verdicts.sites)) if verdicts.motif_of(number) == motif]


def _numbers(verdicts: Verdicts, motif: int, sites: Iterable[Site]) -> tuple[int, ...]:
    wanted = set(sites)
    numbers = tuple(number for number in _members(verdicts, motif) if verdicts.sites[number] in wanted)
    if strangers := wanted - {verdicts.sites[number] for number in numbers}:
        raise InputError(f"Motif {motif} does not hold {strangers.pop()!r}.")
    return numbers
