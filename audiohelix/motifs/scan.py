"""Find a stored run's motifs in other audio, each by the method that found it."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from audiohelix.audio.finding.files import AudioFile, SkippedFile
from audiohelix.common.output import Output
from audiohelix.common.threads import one_thread
from audiohelix.motifs.methods.choose import for_scan
from audiohelix.motifs.steps.fimo import run_fimo
from audiohelix.motifs.steps.sequences import quantise, write_database
from audiohelix.motifs.steps.sites import Findings, Outcome, in_seconds
from audiohelix.motifs.steps.spectra import Audio, read_spectra
from audiohelix.run.model import Model, Pattern, Reading
from audiohelix.runners.base import Runner


@one_thread()
def scan_for_motifs(
    model: Model, files: Sequence[AudioFile], skipped: Sequence[SkippedFile], runner: Runner, output: Output
) -> Outcome:
    """Every motif keeps its rank, also where it has no site."""
    readings = model.readings
    audio = read_spectra(files, skipped, [reading.analysis for reading in readings], runner)
    findings = [
        _scan(
            reading, [each for each in model.patterns if each.reading == number], audio, runner, output.draft
        )
        for number, reading in enumerate(readings)
    ]
    motifs = [iter(each.motifs) for each in findings]
    order = [(next(motifs[each.reading]), ()) for each in model.patterns]
    return Outcome.of(audio, findings, order, [each for x in readings for each in for_scan(x).parameters])


def _scan(reading: Reading, patterns: list[Pattern], audio: Audio, runner: Runner, folder: Path) -> Findings:
    scanner = for_scan(reading)
    library = scanner.read(audio, runner)
    sequences = quantise(library, reading.dictionary, runner)
    database = write_database(
        library, reading.dictionary, sequences, sequences, runner, folder / reading.folder, reading.background
    )
    found = scanner.find(library, patterns, partial(run_fimo, database=database, runner=runner), runner)
    sounds = scanner.sounds(library, found, runner) if scanner.sounds else None
    return in_seconds(reading, library, database, found, scanner.bands, sounds)
