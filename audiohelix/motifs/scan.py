"""Find a stored run's motifs in other audio, each by the method that found it."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from audiohelix.audio.finding.files import AudioFile, SkippedFile
from audiohelix.common.output import Output
from audiohelix.common.threads import one_thread
from audiohelix.motifs.methods.copies.bands import site_bands
from audiohelix.motifs.methods.copies.significance import price_of_site, surprise
from audiohelix.motifs.methods.copies.similarity import Matcher
from audiohelix.motifs.methods.events import method as events
from audiohelix.motifs.methods.takes.library import SYLLABLES, WORDS, TakeLibrary, read_takes
from audiohelix.motifs.methods.takes.sites import scan_takes
from audiohelix.motifs.steps.features import Library, build_library
from audiohelix.motifs.steps.fimo import run_fimo
from audiohelix.motifs.steps.sequences import spell, write_database
from audiohelix.motifs.steps.sites import Findings, Outcome, in_seconds
from audiohelix.motifs.steps.spectra import Audio, read_spectra
from audiohelix.run.model import Model, Pattern, Reading
from audiohelix.runners.base import Runner


@one_thread()
def scan_for_motifs(
    model: Model, files: Sequence[AudioFile], skipped: Sequence[SkippedFile], runner: Runner, output: Output
) -> Outcome:
    """Every motif keeps its rank, also where it has no site."""
    readings = model.readings[: 1 + max((each.reading for each in model.patterns), default=0)]
    audio = read_spectra(files, skipped, [reading.analysis for reading in readings], runner)
    findings = [
        _scan(
            reading, [each for each in model.patterns if each.reading == number], audio, runner, output.draft
        )
        for number, reading in enumerate(readings)
    ]
    motifs = [iter(each.motifs) for each in findings]
    return Outcome.of(audio, findings, [(next(motifs[each.reading]), ()) for each in model.patterns])


def _scan(reading: Reading, patterns: list[Pattern], audio: Audio, runner: Runner, folder: Path) -> Findings:
    library: Library
    if reading.features in (SYLLABLES, WORDS):
        library = read_takes(audio, runner, reading.analysis, reading.features)
    else:
        library = build_library(audio, runner=runner, analysis=reading.analysis, features=reading.features)
    sequences = spell(library, reading.dictionary, runner)
    database = write_database(
        library, reading.dictionary, sequences, sequences, runner, folder / reading.folder, reading.background
    )
    fimo = partial(run_fimo, database=database, runner=runner)
    if isinstance(library, TakeLibrary):
        return in_seconds(reading, library, scan_takes(library, patterns, fimo, runner), site_bands)
    if reading.features == events.FEATURES:
        return in_seconds(
            reading, library, events.scan_events(library, patterns, fimo, runner), events.event_bands
        )
    work = list(zip(patterns, fimo(patterns), strict=True))
    hits = runner.map(partial(_sounding_alike, library), work, "Checking sites")
    found = [replace(pattern, hits=each) for pattern, each in zip(patterns, hits, strict=True)]
    return in_seconds(reading, library, found, site_bands)


def _sounding_alike(library: Library, work: tuple[Pattern, np.ndarray]) -> np.ndarray:
    """FIMO proposes sites, and the sound decides."""
    (pattern, proposals), matcher = work, Matcher(library)
    if pattern.template is None or not len(proposals):
        return proposals
    hits = matcher.best_fits(pattern.template, proposals, pattern.min_similarity)
    if pattern.significance is None:
        return hits
    surprises = np.zeros(len(hits))
    for part in matcher.batches(len(hits), pattern.length):
        patches = matcher.patches(hits[part], pattern.length)
        surprises[part] = surprise(hits["similarity"][part], pattern.template, patches)
    return hits[surprises > price_of_site(len(library.frames))]
