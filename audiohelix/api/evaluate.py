"""Score a run's sites against a user's own labels."""

import logging
import math
import os
from collections.abc import Sequence
from pathlib import Path

from audiohelix.common.errors import InputError
from audiohelix.common.output import REVIEW, settle_output
from audiohelix.labels.columns import Columns
from audiohelix.labels.marks import NO_FILE, Mark
from audiohelix.labels.match import on_shared_files
from audiohelix.labels.read import read_reference, read_sites
from audiohelix.labels.score import Evaluation, score_marks
from audiohelix.run.results import Run
from audiohelix.run.review import load_run
from audiohelix.run.store import RUN, SITES

logger = logging.getLogger(__name__)


def evaluate(
    sites: Run | str | os.PathLike[str],
    reference: str | os.PathLike[str],
    *,
    window: float = 0.04,
    overlap: float | None = None,
    files: str | Sequence[str] = (),
    label_column: str | None = None,
    file_column: str | None = None,
) -> Evaluation:
    """Pair each labelled class with a motif, and give their precision, recall and F, and the V-measure.

    Args:
        sites: A run or its folder, which is scored as its review left it. Or a `sites.csv`, as it stands.
        reference: A table, or labels from Audacity, Raven, Praat, Sonic Visualiser, Kaleidoscope or
            BirdNET. Or a folder of such files, each named after its recording.
        window: How many seconds a site may start before or after a labelled event.
        overlap: Match by overlap instead: the time that both cover, as a share of what either covers.
        files: Score only these recordings. Labels that name no file belong to the one given here.
        label_column: The column, or Praat tier, that holds the classes, where that is not plain.
        file_column: The column that names the recordings, where that is not plain, or "none".

    Raises:
        InputError: A table cannot be read, or it is not clear which recording the labels belong to.

    Example:
        >>> result = audiohelix.evaluate("out", "labels.txt", overlap=0.5)
        >>> result.f_measure, result.v_measure
        >>> {score.label: score.recall for score in result.classes}
    """
    if not 0 < window < math.inf:
        raise InputError(f"The window must be a positive number of seconds, not {window}.")
    if overlap is not None and not 0 < overlap <= 1:
        raise InputError(f"The overlap must be a share above 0 and up to 1, such as 0.5, not {overlap}.")
    reference, wanted = Path(reference), [files] if isinstance(files, str) else files
    found, expansions = _sites(sites if isinstance(sites, Run) else Path(sites))
    recordings = set(expansions)
    labelled = read_reference(reference, Columns(label_column, file_column), recordings)
    found, labelled = on_shared_files(found, labelled, recordings, wanted, reference)
    if overlap is not None:
        _need_ends(found, sites)
        _need_ends(labelled, reference)
    return score_marks(_in_true_time(labelled, expansions, reference), found, window, overlap)


def _sites(source: Run | Path) -> tuple[list[Mark], dict[str, float]]:
    """Also the recordings that were searched and their time expansion, as far as the source tells."""
    if isinstance(source, Path) and source.is_dir():
        settle_output(source)
        source = load_run(source) if (source / RUN).is_file() else source / SITES
    if isinstance(source, Run):
        marks = [
            Mark(str(motif.rank), site.file, site.start, site.end)
            for motif in source.motifs
            for site in motif.sites
        ]
        return marks, {recording.file: recording.expansion for recording in source.recordings}
    marks = read_sites(source)
    if source.name == SITES and (source.parent / REVIEW).exists():
        logger.warning(
            "%s is from before the review. To score what that left, give the run's folder.", source
        )
    return marks, {mark.file: 1.0 for mark in marks if mark.file != NO_FILE}


def _in_true_time(marks: Sequence[Mark], expansions: dict[str, float], reference: Path) -> list[Mark]:
    factors = [expansions.get(mark.file, 1) if mark.is_as_played else 1 for mark in marks]
    if set(factors) != {1}:
        logger.warning(
            "%s: its times in time-expanded recordings are taken to be slowed down too.", reference
        )
    return [
        mark._replace(start=mark.start / factor, end=mark.end and mark.end / factor)
        for mark, factor in zip(marks, factors, strict=True)
    ]


def _need_ends(marks: Sequence[Mark], source: object) -> None:
    if count := sum(mark.end is None or mark.end == mark.start for mark in marks):
        raise InputError(
            f"{source}: {count:,} of {len(marks):,} rows have no length, so they can overlap nothing. "
            "Add a column 'end' or 'duration', or leave out --overlap to match by the starts."
        )
