"""The steps of `events`, from a file to ranked classes."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from audiohelix.audio.files import AudioFile, SkippedFile
from audiohelix.common.errors import InputError
from audiohelix.common.output import Output
from audiohelix.motifs.database import write_database
from audiohelix.motifs.events.alike import AlikeOnsets
from audiohelix.motifs.events.published import WholeRecording
from audiohelix.motifs.events.settings import EventSettings
from audiohelix.motifs.findings import Findings
from audiohelix.motifs.library import FEATURES, Library, read_library
from audiohelix.motifs.search import search_chunks
from audiohelix.runners.base import Runner
from audiohelix.sequencing.coding import Coding
from audiohelix.sequencing.dictionary import Dictionary, TooUniform, learn_dictionary
from audiohelix.suite.alphabet import LETTERS

log = logging.getLogger(__name__)


@threadpool_limits.wrap(limits=1)
def detect_events(
    settings: EventSettings,
    files: Sequence[AudioFile],
    skipped: Sequence[SkippedFile],
    runner: Runner,
    output: Output,
) -> Findings:
    """`files` holds one recording. SEG is left out, as in the papers: it would mask the events too."""
    kind = WholeRecording if settings.preset == "paper" else AlikeOnsets
    coding = settings.coding(runner.max_letters)
    library = read_library(files, skipped, settings.analysis(), kind.features, output.state)
    if not library.recordings:
        return _nothing(library, coding, runner, output.draft)
    method = kind(library, settings)
    try:
        dictionary = _learned(method.training_frames(), coding, settings)
    except InputError as error:
        raise InputError(f"{files[0].path}: {error}.") from None
    if dictionary is None:
        return _nothing(library, coding, runner, output.draft)
    database = write_database(library, dictionary, runner, output.draft, seg=None)
    patterns = method.finish(search_chunks(method.chunks(database), database, runner), database, runner)
    if 0 < len(patterns) < (settings.classes or 0):
        log.warning("Found only %d of the %d classes asked for.", len(patterns), settings.classes)
    return Findings(library, database, patterns)


def _learned(frames: np.ndarray, coding: Coding, settings: EventSettings) -> Dictionary | None:
    """Clean beeps may have fewer different frames than there are atoms. None if all frames are one."""
    for atoms in range(coding.atoms, max(2, coding.layers) - 1, -1):
        try:
            return learn_dictionary(frames, replace(coding, atoms=atoms), settings.seed)
        except TooUniform:
            continue
    return None


def _nothing(library: Library, coding: Coding, runner: Runner, folder: Path) -> Findings:
    """A whole run for a recording with nothing to learn from: no atom has a sound, and no motif is found."""
    width = FEATURES[library.features].compute(np.zeros((1, library.analysis.bands), np.float32), 0).shape[1]
    letters = LETTERS[: coding.letter_count]
    even = "".join(f"{letter} {1 / len(letters):.6f}\n" for letter in letters).encode()
    dictionary = Dictionary(coding, np.zeros((coding.atoms, width), np.float32))
    return Findings(
        library, write_database(library, dictionary, runner, folder, seg=None, background=even), []
    )
