"""Score a run's sites against a user's own labels."""

import logging
import math
import os
from collections.abc import Mapping, Sequence
from numbers import Integral
from pathlib import Path
from typing import get_args

from audiohelix.common.errors import InputError
from audiohelix.common.output import REVIEW, settle_output
from audiohelix.labels.columns import Columns
from audiohelix.labels.marks import NO_FILE, NOTHING, Mark
from audiohelix.labels.match import on_shared_files
from audiohelix.labels.measures import RULES, Measure, Rules, measured, widened
from audiohelix.labels.read import read_reference, read_sites
from audiohelix.labels.score import Evaluation
from audiohelix.run.results import Kind, Recording, Run
from audiohelix.run.review import load_run
from audiohelix.run.store import RUN, SITES

logger = logging.getLogger(__name__)

_SLACK = 0.1  # Seconds by which programs differ on the length of a compressed file.


def evaluate(
    sites: Run | str | os.PathLike[str],
    reference: str | os.PathLike[str],
    *,
    window: float = 0.04,
    overlap: float | None = None,
    files: str | Sequence[str] = (),
    label_column: str | None = None,
    file_column: str | None = None,
    kind: Kind | None = None,
    measure: Measure | None = None,
    top: int | None = None,
    min_events: int | None = None,
    widen: float | None = None,
) -> Evaluation:
    """Pair each labelled class with a motif, and give their precision, recall and F, and the V-measure.

    Args:
        sites: A run or its folder, which is scored as its review left it. Or a `sites.csv`, as it stands.
        reference: A table, or labels from Audacity, Raven, Praat, ELAN, Sonic Visualiser, Kaleidoscope or
            BirdNET. Or a folder of such files, each named after its recording, or as such a tool left it.
        window: How many seconds a site may start before or after a labelled event.
        overlap: Match by overlap instead: the time that both cover, as a share of what either covers.
        files: Score only these recordings. Labels that name no file belong to the one given here.
        label_column: The column, or tier, that holds the classes, where that is not plain.
        file_column: The column that names the recordings, where that is not plain, or "none".
        kind: Score only the motifs of this kind: "take", "copy" or "phrase".
        measure: Score as the benchmarks do. It sets the defaults of `overlap`, `top` and `min_events`.
        top: Score only this many motifs, by rank.
        min_events: Leave out the classes that have fewer events.
        widen: Draw out shorter sites to this many seconds, for labels that lie loosely around clicks.

    Raises:
        InputError: A table cannot be read, or it is not clear which recording the labels belong to.

    Example:
        >>> result = audiohelix.evaluate("out", "labels.txt", overlap=0.5)
        >>> result.f_measure, result.v_measure
        >>> {score.label: score.recall for score in result.classes}
    """
    if not 0 < window < math.inf:
        raise InputError(f"The window must be a positive number of seconds, not {window}.")
    if widen is not None and not 0 < widen < math.inf:
        raise InputError(f"Sites can be widened to a positive number of seconds, not {widen}.")
    if kind not in (None, *get_args(Kind)):
        raise InputError(f"There is no kind {kind!r}. Choose from {', '.join(get_args(Kind))}.")
    rules = _rules(measure, overlap, top, min_events)
    reference, wanted = Path(reference), [files] if isinstance(files, str) else files
    source = _opened(sites if isinstance(sites, Run) else Path(sites))
    found = _sites(source, kind, measure == "sounds")
    searched = {each.file: each for each in source.recordings} if isinstance(source, Run) else {}
    recordings = set(searched) or {mark.file for mark in found} - {NO_FILE}
    best = set(sorted({mark.label for mark in found}, key=int)[: rules.top])

    labelled = read_reference(reference, Columns(label_column, file_column), recordings)
    found, labelled = on_shared_files(found, labelled, recordings, wanted, reference)
    found = [mark for mark in found if mark.label in best]
    if not (labelled := [mark for mark in labelled if mark.label != NOTHING]):
        raise InputError(f"{reference} has no labels for the files that you name.")
    if measure == "files":
        labelled = [mark._replace(start=0, end=1, is_as_played=False) for mark in labelled]
    else:
        labelled = _in_true_time(labelled, searched, reference)
        if rules.overlap or measure == "phrases":
            _need_ends(found, sites)
            _need_ends(labelled, reference)
    return measured(measure, labelled, list(widened(found, widen)) if widen else found, window, rules)


def _rules(measure: Measure | None, overlap: float | None, top: int | None, min_events: int | None) -> Rules:
    if measure not in RULES:
        raise InputError(f"There is no measure {measure!r}. Choose from {', '.join(get_args(Measure))}.")
    if overlap is not None and not 0 < overlap <= 1:
        raise InputError(f"The overlap must be a share above 0 and up to 1, such as 0.5, not {overlap}.")
    if overlap and measure in ("onsets", "files", "phrases"):
        raise InputError(f"The measure {measure!r} does not match by overlap.")
    for name, count in (("number of motifs", top), ("fewest number of events", min_events)):
        if count is not None and not (isinstance(count, Integral) and count >= 1):
            raise InputError(f"The {name} must be a whole number from 1, not {count!r}.")
    usual = RULES[measure]
    return Rules(overlap or usual.overlap, top or usual.top, min_events or usual.min_events)


def _opened(source: Run | Path) -> Run | Path:
    if isinstance(source, Path) and source.is_dir():
        settle_output(source)
        source = load_run(source) if (source / RUN).is_file() else source / SITES
    if isinstance(source, Path) and source.name == SITES and (source.parent / REVIEW).exists():
        logger.warning(
            "%s is from before the review. To score what that left, give the run's folder.", source
        )
    return source


def _sites(source: Run | Path, kind: Kind | None, as_sounds: bool) -> list[Mark]:
    if isinstance(source, Path):
        return read_sites(source, kind, ranked=not as_sounds)
    if as_sounds and source.sounds and not kind:
        return [Mark("1", sound.file, sound.start, sound.end) for sound in source.sounds]
    motifs = [motif for motif in source.motifs if kind in (None, motif.kind)]
    return [
        Mark(str(motif.rank), site.file, site.start, site.end) for motif in motifs for site in motif.sites
    ]


def _in_true_time(marks: Sequence[Mark], searched: Mapping[str, Recording], reference: Path) -> list[Mark]:
    factors = [
        searched[mark.file].expansion if mark.is_as_played and mark.file in searched else 1 for mark in marks
    ]
    if set(factors) != {1}:
        logger.warning(
            "%s: its times in time-expanded recordings are taken to be slowed down too.", reference
        )
    marks = [
        mark._replace(start=mark.start / factor, end=mark.end and mark.end / factor)
        for mark, factor in zip(marks, factors, strict=True)
    ]
    late = [
        mark for mark in marks if mark.file in searched and mark.start > searched[mark.file].duration + _SLACK
    ]
    if late:
        recording = searched[late[0].file]
        logger.warning(
            "%s: %d of %d labels start after their recording ends, as at %g s in %s, which lasts %g s. %s",
            *(reference, len(late), len(marks), late[0].start, recording.file, round(recording.duration, 3)),
            "Are its times in seconds?" if recording.expansion == 1 else "Its times must be the true ones.",
        )
    return marks


def _need_ends(marks: Sequence[Mark], source: object) -> None:
    if count := sum(mark.end is None or mark.end == mark.start for mark in marks):
        raise InputError(
            f"{source}: {count:,} of {len(marks):,} rows have no length, so they can overlap nothing. "
            "Add a column 'end' or 'duration', or leave out --overlap and --measure to match by the starts."
        )
