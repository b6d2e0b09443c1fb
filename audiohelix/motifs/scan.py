"""Find a stored run's motifs in other audio, each by the method that found it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from audiohelix.audio.features.spectrogram import Analysis
from audiohelix.audio.finding.files import AudioFile, SkippedFile
from audiohelix.common.errors import InputError
from audiohelix.common.output import Output
from audiohelix.common.threads import one_thread
from audiohelix.motifs.listening import group_by_band
from audiohelix.motifs.methods.base import TextScanner
from audiohelix.motifs.methods.choose import for_scan
from audiohelix.motifs.methods.phrases.speech.letters import weights_of
from audiohelix.motifs.settings import Settings
from audiohelix.motifs.steps.fimo import run_fimo
from audiohelix.motifs.steps.sequences import quantise, write_database
from audiohelix.motifs.steps.sites import Findings, Outcome, in_seconds
from audiohelix.motifs.steps.spectra import Audio, read_spectra
from audiohelix.motifs.steps.text import write_text
from audiohelix.run.model import Model, Pattern, Reading
from audiohelix.run.results import Motif
from audiohelix.runners.base import Runner


@one_thread()
def scan_for_motifs(
    model: Model, files: Sequence[AudioFile], skipped: Sequence[SkippedFile], runner: Runner, output: Output
) -> Outcome:
    """Every motif keeps its rank, also where it has no site."""
    readings = model.readings
    analyses = [reading.analysis for reading in readings]
    audio = read_spectra(files, skipped, analyses, runner, _own_files(readings, files))
    findings: list[Findings] = []
    motifs: dict[int, Motif] = {}
    for number, reading in enumerate(readings):
        own = {rank: each for rank, each in enumerate(model.patterns, 1) if each.reading == number}
        findings.append(_scan(reading, list(own.values()), audio, runner, output.draft, motifs))
        motifs |= zip(own, findings[-1].motifs, strict=True)
    order = [(motifs[rank], ()) for rank in sorted(motifs)]
    return Outcome.of(audio, findings, order, [each for x in readings for each in for_scan(x).parameters])


def with_encoder(model: Model, name: str | None) -> Model:
    """With its pretrained model under `name`, if one is given. Other weights are refused before any work."""
    if name and not any("model" in each.learned for each in model.readings):
        raise InputError(f"{name}: the run's motifs were found without a model. Leave out --model.")
    readings = [
        replace(each, learned={**each.learned, "model": name}) if name and "model" in each.learned else each
        for each in model.readings
    ]
    for reading in readings:
        weights_of(reading)
    return replace(model, readings=readings)


def _own_files(readings: Sequence[Reading], files: Sequence[AudioFile]) -> dict[Analysis, set[AudioFile]]:
    """Where the run has several bands, a recording is searched in the one most like that which it needs."""
    firsts = [each for each in readings if each.features == readings[0].features]
    if not firsts[1:]:
        return {}
    tops, own = np.log([each.analysis.high for each in firsts]), {each: set[AudioFile]() for each in firsts}
    for band, some in group_by_band(files, None, None):
        needed = Settings(min_frequency=band.low, max_frequency=band.high).analysis()
        own[firsts[np.abs(tops - np.log(needed.high)).argmin()]].update(some)
    found, members = dict[Analysis, set[AudioFile]](), own[firsts[0]]
    for each in readings:  # A band's takes follow its first reading, and phrases share their analysis.
        members = own.get(each, members)
        found.setdefault(each.analysis, members)
    return found


def _scan(
    reading: Reading,
    patterns: list[Pattern],
    audio: Audio,
    runner: Runner,
    folder: Path,
    earlier: Mapping[int, Motif],
) -> Findings:
    scanner = for_scan(reading)
    if isinstance(scanner, TextScanner):
        text = scanner.spell(audio, runner, earlier)
        database = write_text(text, runner, folder / reading.folder, reading.background)
        found = scanner.find(text, patterns, partial(run_fimo, database=database, runner=runner), runner)
        return replace(in_seconds(reading, text, database, found), letters=text.motifs)
    library = scanner.read(audio, runner)
    sequences = quantise(library, reading.dictionary, runner)
    database = write_database(
        library, reading.dictionary, sequences, sequences, runner, folder / reading.folder, reading.background
    )
    found = scanner.find(library, patterns, partial(run_fimo, database=database, runner=runner), runner)
    sounds = scanner.sounds(library, found, runner) if scanner.sounds else None
    return in_seconds(reading, library, database, found, scanner.bands, sounds)
