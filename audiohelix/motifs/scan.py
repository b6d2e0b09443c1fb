"""Find a stored run's motifs in other audio: FIMO proposes sites, and the sound decides."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from audiohelix.audio.files import AudioFile, SkippedFile
from audiohelix.common.output import Output
from audiohelix.common.parallel import map_on_cores
from audiohelix.motifs.methods.copies.significance import price_of_site, surprise
from audiohelix.motifs.methods.copies.similarity import Matcher
from audiohelix.motifs.methods.events.assignment import assign_onsets
from audiohelix.motifs.methods.events.method import FEATURES as EVENT_FEATURES
from audiohelix.motifs.methods.events.onsets import find_onsets
from audiohelix.motifs.steps.features import read_library
from audiohelix.motifs.steps.fimo import run_fimo
from audiohelix.motifs.steps.sequences import spell, write_database
from audiohelix.motifs.steps.sites import Findings
from audiohelix.run.model import Model, Pattern
from audiohelix.runners.base import Runner


@threadpool_limits.wrap(limits=1)
def scan_for_motifs(
    model: Model, files: Sequence[AudioFile], skipped: Sequence[SkippedFile], runner: Runner, output: Output
) -> Findings:
    """Every motif keeps its rank, also where it has no site."""
    library = read_library(files, skipped, model.analysis, model.features, runner)
    sequences = spell(library, model.dictionary, runner)
    database = write_database(
        library, model.dictionary, sequences, sequences, runner, output.draft, model.background
    )
    proposals = run_fimo(model.patterns, database, runner)
    if model.features == EVENT_FEATURES:
        onsets = map_on_cores(find_onsets, library.spectra, "Finding onsets")
        return Findings(library, database, assign_onsets(library, onsets, model.patterns, proposals))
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
