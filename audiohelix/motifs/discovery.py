"""The steps of `discover`, from files to ranked motifs."""

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Protocol

import numpy as np
from threadpoolctl import threadpool_limits

from audiohelix.audio.files import AudioFile, SkippedFile
from audiohelix.common.errors import InputError
from audiohelix.common.output import Output
from audiohelix.motifs.database import Database, write_database
from audiohelix.motifs.findings import Findings
from audiohelix.motifs.library import Library, read_library
from audiohelix.motifs.patterns import Pattern
from audiohelix.motifs.published import ChunksInOrder
from audiohelix.motifs.search import Chunk, search_chunks
from audiohelix.motifs.settings import Settings
from audiohelix.motifs.similar import SimilarChunks
from audiohelix.runners.base import Runner
from audiohelix.sequencing.dictionary import learn_dictionary
from audiohelix.suite.seg import SegOptions

_FEWEST_ATOMS = 8


class Method(Protocol):
    """The steps in which the presets differ."""

    features: str
    seg: SegOptions

    def __init__(self, library: Library, settings: Settings) -> None: ...

    def training_frames(self) -> np.ndarray:
        """What the dictionary is learned from."""

    def chunks(self, database: Database) -> list[Chunk]:
        """What MEME is given."""

    def finish(self, found: Sequence[Sequence[Pattern]], database: Database, runner: Runner) -> list[Pattern]:
        """The motifs to report, best first, from those that MEME found in each chunk."""


METHODS: dict[str, type[Method]] = {"default": SimilarChunks, "paper": ChunksInOrder}


# Work is spread over the cores by whole tasks. Sums then come out the same on any number of them.
@threadpool_limits.wrap(limits=1)
def discover_motifs(
    settings: Settings,
    files: Sequence[AudioFile],
    skipped: Sequence[SkippedFile],
    runner: Runner,
    output: Output,
) -> Findings:
    coding, kind = settings.coding(runner.max_letters), METHODS[settings.preset]
    library = read_library(files, skipped, settings.analysis(), kind.features, output.state)
    source = os.path.commonpath([file.path for file in files])
    if not library.recordings:
        raise InputError(f"{source}: silent, so there is nothing to learn from.")
    method = kind(library, settings)
    frames = method.training_frames()
    if settings.atoms is None and coding.atoms > _FEWEST_ATOMS:
        # A few clean beeps in silence are worth a run, though they cannot fill the alphabet.
        different = len(np.unique(frames.round(), axis=0))
        coding = replace(coding, atoms=int(np.clip(different // 2, _FEWEST_ATOMS, coding.atoms)))
    try:
        dictionary = learn_dictionary(frames, coding, settings.seed)
    except InputError as error:
        raise InputError(f"{source}: {error}.") from None
    database = write_database(library, dictionary, runner, output.draft, seg=kind.seg)
    found = search_chunks(method.chunks(database), database, runner)
    return Findings(library, database, method.finish(found, database, runner))
