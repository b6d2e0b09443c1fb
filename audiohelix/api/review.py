"""`review`: name, correct and complete what a run found."""

import math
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
from audiohelix.reviewing.offers import offer
from audiohelix.reviewing.splitting import propose_split
from audiohelix.run.catalogue import NO_MOTIF, place_of
from audiohelix.run.edits import Edit
from audiohelix.run.recordings import warn_of_missing
from audiohelix.run.results import SITE_COLUMNS, Run, Site, Sound
from audiohelix.run.review import Verdicts
from audiohelix.run.sounds import SOUND_COLUMNS, sound_rows
from audiohelix.run.store import RUN, SITES, SOUNDS, safe_rows
from audiohelix.run.transitions import write_transitions
from audiohelix.tables.write import write_table


def review(run: Run | str | os.PathLike[str], *, audio: str | os.PathLike[str] | None = None) -> "Review":
    """Open the review of a run, to begin it or to go on with it.

    Args:
        run: A run, or its folder.
        audio: The folder that holds the recordings, if they have moved. Listening and comparing need them.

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
        if audio:
            self._ledger.keep_exemplars(self._ledger.read())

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

    def part(self, sites: Iterable[Site | Sound]) -> int:
        """Make a new motif of these sites or sounds, and return its number: `review.part(sites)`.

        This reads them from the recordings, and runs MEME for the new motif's PWM.
        """
        return max(self._ledger.add(lambda now: Edit("part", sites=_find(now, sites))).made)

    def propose_split(self, motif: int) -> tuple[Site, ...]:
        """The smaller half of a motif's best split in two. It changes nothing until it is given to `part`.

        Example:
            >>> new = review.part(review.propose_split(2))
        """
        now = self._ledger.read()
        return tuple(now.sites[number] for number in propose_split(now, motif, self._ledger.likeness))

    def more_like(self, motif: int, count: int = 10) -> tuple[Site, ...]:
        """The likeliest sounds that a motif does not hold: sites of other motifs, and sounds with none.

        Each `accept` and `refuse` changes what is offered next.

        Example:
            >>> (offer,) = review.more_like(1, count=1)
            >>> review.accept(1, [offer])
        """
        now = self._ledger.read()
        return tuple(now.sites[number] for number in offer(now, motif, count, self._ledger.likeness))

    def accept(self, motif: int, sites: Iterable[Site | Sound]) -> None:
        """Add sites or sounds to a motif, from wherever they are: `review.accept(1, offers[:2])`."""
        into = operator.index(motif)
        self._ledger.add(lambda now: Edit("accept", into=into, sites=_find(now, sites)))

    def refuse(self, motif: int, sites: Iterable[Site | Sound]) -> None:
        """Say that offers are not of a motif, and leave them be: `review.refuse(1, offers[2:])`."""
        motif = operator.index(motif)
        self._ledger.add(lambda now: Edit("refuse", motif, sites=_find(now, sites)))

    def resize(self, site: Site | Sound, *, start: float | None = None, end: float | None = None) -> None:
        """Move one end of a site or both, in seconds: `review.resize(site, end=site.end + 0.02)`."""
        ends = {"start": site.start if start is None else start, "end": site.end if end is None else end}
        self._ledger.add(lambda now: Edit.parse({"verb": "resize", "sites": [*_find(now, [site])], **ends}))

    def draw(
        self,
        motif: int | None,
        file: str,
        start: float,
        end: float,
        *,
        low_hz: float | None = None,
        high_hz: float | None = None,
    ) -> Site:
        """Add a site that was missed, and return it: `review.draw(1, "dawn.wav", 3.2, 3.5)`.

        Args:
            motif: With None it is a sound with no motif, of which `part` can make one.
            file: The recording, as sites name it.
            start: In seconds.
            end: In seconds.
            low_hz: The bottom of its band. By default that of the search.
            high_hz: The top.
        """
        rates = {each.file: each.rate for each in self._ledger.findings.recordings}
        axis = self._ledger.likeness.axis
        high = min(axis.high, rates.get(file, 0) / 2 or math.inf) if high_hz is None else high_hz
        band = {"low_hz": min(axis.low, high / 2) if low_hz is None else low_hz, "high_hz": high}
        into = NO_MOTIF if motif is None else operator.index(motif)
        return self._add(verb="draw", file=file, start=start, end=end, into=into, **band).sites[-1]

    def undo(self) -> str:
        """Take back the last edit, and say what it was: `review.undo()`."""
        return str(self._ledger.undo()[0])

    def write_tables(self, output: str | os.PathLike[str]) -> Path:
        """Write the reviewed `sites.csv`, `sounds.csv` and `transitions.csv`, and return the first's path.

        `output` is a new or empty folder, or that of earlier tables: `review.write_tables("reviewed")`.
        """
        folder, run = Path(output), self.run
        if (folder / RUN).exists() or (folder / "report.html").exists():
            raise InputError(f"The tables would replace the results in {folder}. Try {folder / 'reviewed'}.")
        with claim_output(folder) as claimed:
            write_table(claimed.draft / SITES, SITE_COLUMNS, safe_rows(run))
            if run.sounds:
                write_table(claimed.draft / SOUNDS, SOUND_COLUMNS, sound_rows(run.sounds))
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

    def _add(self, **record: object) -> Verdicts:
        edit = Edit.parse(record)
        return self._ledger.add(lambda _: edit)


def _members(verdicts: Verdicts, motif: int) -> list[int]:
    verdicts.check_standing(motif)
    return [number for number in range(len(verdicts.sites)) if verdicts.motif_of(number) == motif]


def _numbers(verdicts: Verdicts, motif: int, sites: Iterable[Site]) -> tuple[int, ...]:
    wanted = set(sites)
    numbers = tuple(number for number in _members(verdicts, motif) if verdicts.sites[number] in wanted)
    if strangers := wanted - {verdicts.sites[number] for number in numbers}:
        raise InputError(f"Motif {motif} does not hold {strangers.pop()!r}.")
    return numbers


def _find(verdicts: Verdicts, sites: Iterable[Site | Sound]) -> tuple[int, ...]:
    """Wherever they are. Where two motifs hold the very same place, a site's figures tell which is meant."""
    wanted = list(sites)
    places = set(map(place_of, wanted))
    numbers: dict[object, int] = {}
    for number, site in enumerate(verdicts.sites):
        if (place := place_of(site)) in places:
            numbers.setdefault(place, number)
            numbers.setdefault(site, number)
    if stranger := next((site for site in wanted if place_of(site) not in numbers), None):
        raise InputError(f"This run does not hold {stranger!r}.")
    return tuple(dict.fromkeys(numbers.get(site, numbers[place_of(site)]) for site in wanted))
