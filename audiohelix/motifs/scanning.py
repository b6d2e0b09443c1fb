"""Find a stored run's motifs in other audio: FIMO proposes sites, and the sound decides."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from audiohelix.audio.files import AudioFile, SkippedFile
from audiohelix.common.output import Output
from audiohelix.common.parallel import map_on_cores
from audiohelix.motifs.completion import propose_sites
from audiohelix.motifs.database import write_database
from audiohelix.motifs.events.alike import AlikeOnsets
from audiohelix.motifs.events.labelling import label_onsets
from audiohelix.motifs.events.onsets import find_onsets
from audiohelix.motifs.findings import Findings
from audiohelix.motifs.library import read_library
from audiohelix.motifs.matching import Matcher
from audiohelix.motifs.patterns import Pattern
from audiohelix.motifs.significance import price_of_site, surprise
from audiohelix.motifs.store import Model
from audiohelix.runners.base import Runner


@threadpool_limits.wrap(limits=1)
def scan_for_motifs(
    model: Model, files: Sequence[AudioFile], skipped: Sequence[SkippedFile], runner: Runner, output: Output
) -> Findings:
    """Every motif keeps its rank, also where it has no site."""
    library = read_library(files, skipped, model.analysis, model.features, output.state)
    database = write_database(
        library, model.dictionary, runner, output.draft, seg=None, background=model.background
    )
    proposals = propose_sites(model.patterns, database, runner)
    if model.features == AlikeOnsets.features:
        onsets = map_on_cores(find_onsets, library.spectra, "Finding onsets")
        return Findings(library, database, label_onsets(library, onsets, model.patterns, proposals))
    matcher = Matcher(library)
    work = list(zip(model.patterns, proposals, strict=True))
    return Findings(
        library, database, map_on_cores(lambda each: _checked(matcher, *each), work, "Checking sites")
    )


def _checked(matcher: Matcher, pattern: Pattern, proposals: np.ndarray) -> Pattern:
    if pattern.template is None or not len(proposals):
        return replace(pattern, hits=proposals)
    hits = matcher.best_fits(pattern.template, proposals, pattern.min_similarity)
    if pattern.significance is None:
        return replace(pattern, hits=hits)
    surprises = np.zeros(len(hits))
    for part in matcher.batches(len(hits), pattern.length):
        patches = matcher.patches(hits[part], pattern.length)
        surprises[part] = surprise(hits["similarity"][part], pattern.template, patches)
    return replace(pattern, hits=hits[surprises > price_of_site(len(matcher.library.frames))])
