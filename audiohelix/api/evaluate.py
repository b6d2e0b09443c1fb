"""Score a run's sites against a user's own labels."""

import math
import os
from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path

from audiohelix.common.errors import InputError
from audiohelix.labels.match import on_shared_files
from audiohelix.labels.read import Onset, read_reference, read_sites
from audiohelix.labels.score import Evaluation, score_onsets


def evaluate(
    sites: str | os.PathLike[str],
    reference: str | os.PathLike[str],
    *,
    window: float = 0.04,
    files: str | Sequence[str] = (),
    label_column: str | None = None,
) -> Evaluation:
    """Pair each labelled class with a motif, and give the precision, recall and F of their onsets.

    Args:
        sites: A `sites.csv`, or the run folder that holds it.
        reference: A table with a header, an Audacity label track or a Raven selection table.
        window: How many seconds a site may start before or after a labelled event.
        files: Score only these recordings. Labels that name no file belong to the one given here.
        label_column: The column of `reference` that holds the classes, where that is not plain.

    Raises:
        InputError: A table cannot be read, or it is not clear which recording the labels belong to.
    """
    if not 0 < window < math.inf:
        raise InputError(f"The window must be a positive number of seconds, not {window}.")
    sites, reference = Path(sites), Path(reference)
    found = read_sites(sites / "sites.csv" if sites.is_dir() else sites)
    labelled = read_reference(reference, label_column)
    wanted = [files] if isinstance(files, str) else files
    found, labelled = on_shared_files(found, labelled, wanted, reference)
    motifs = {int(rank): onsets for rank, onsets in _grouped(found).items()}
    return score_onsets(_grouped(labelled), motifs, window)


def _grouped(onsets: Iterable[Onset]) -> dict[str, dict[str, list[float]]]:
    groups: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    for label, file, time in onsets:
        groups[label][file].append(time)
    return groups
