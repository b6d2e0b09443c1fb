"""The steps of `discover`, from files to ranked motifs."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from audiohelix.audio.files import AudioFile, SkippedFile
from audiohelix.common.errors import InputError
from audiohelix.common.output import Output
from audiohelix.motifs import published
from audiohelix.motifs.database import write_database
from audiohelix.motifs.findings import Findings
from audiohelix.motifs.library import read_library
from audiohelix.motifs.search import search_chunks
from audiohelix.motifs.settings import Settings
from audiohelix.runners.base import Runner
from audiohelix.sequencing.dictionary import Coding, Dictionary, learn_dictionary

TRAINING_FRAMES = 20_000


def discover_motifs(
    settings: Settings,
    files: Sequence[AudioFile],
    skipped: Sequence[SkippedFile],
    runner: Runner,
    output: Output,
) -> Findings:
    coding = settings.coding(runner.max_letters)
    library = read_library(files, skipped, settings.analysis(), "mfcc", output.state)
    if not library.recordings:
        raise InputError(f"{_name(files)}: silent, so there is nothing to learn from.")
    dictionary = _learn(library.sample(TRAINING_FRAMES), coding, settings.seed, _name(files))
    database = write_database(library, dictionary, runner, output.draft, seg=published.SEG)
    found = search_chunks(published.chunks_in_order(library, database, settings), database, runner)
    patterns = published.by_e_value([pattern for chunk in found for pattern in chunk], library, settings)
    return Findings(library, database, patterns)


def _learn(frames: np.ndarray, coding: Coding, seed: int, source: Path) -> Dictionary:
    try:
        return learn_dictionary(frames, coding, seed)
    except InputError as error:
        raise InputError(f"{source}: {error}.") from None


def _name(files: Sequence[AudioFile]) -> Path:
    import os

    return Path(os.path.commonpath([file.path for file in files]))
