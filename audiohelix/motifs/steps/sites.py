"""Back to sound: from patterns in frames to the motifs and sites that users see, in seconds."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from audiohelix.audio.began import time_after
from audiohelix.motifs.steps.features import BLOCK, Library
from audiohelix.motifs.steps.sequences import Database
from audiohelix.run.model import Model, Pattern
from audiohelix.run.results import Alphabet, Motif, Site, logo_name


@dataclass(frozen=True, eq=False)
class Findings:
    library: Library
    database: Database
    patterns: Sequence[Pattern]
    """Best first."""

    def model(self) -> Model:
        library, database = self.library, self.database
        return Model(
            library.analysis, library.features, database.dictionary, database.background, list(self.patterns)
        )

    def motifs(self, folder: Path) -> tuple[Motif, ...]:
        hop = self.library.analysis.hop_seconds
        return tuple(
            Motif(
                rank=rank,
                pwm=pattern.pwm,
                pwm_start=round(pattern.pwm_offset * hop, 6),
                pwm_duration=round(len(pattern.pwm) / self.database.letters_per_frame * hop, 6),
                duration=round(pattern.length * hop, 6),
                e_value=pattern.e_value,
                significance=pattern.significance,
                chunk=pattern.chunk,
                sites=self._sites(pattern),
                logo=folder / logo_name(rank),
                kind=pattern.kind,
            )
            for rank, pattern in enumerate(self.patterns, 1)
        )

    def alphabet(self) -> Alphabet:
        """Each letter's mean spectrum, over the first minutes of a few hundred recordings."""
        library, dictionary = self.library, self.database.dictionary
        sums = np.zeros((len(self.database.letters), library.analysis.bands))
        counts = np.zeros(len(sums))
        for file in range(0, len(library.spectra), 1 + len(library.spectra) // 300):
            spectra = library.spectra[file]
            levels = np.maximum(spectra.read(0, BLOCK), spectra.peak - 80)
            letters = dictionary.encode(library.frames[library.offsets[file] :][: len(levels)])
            uses = (
                np.eye(len(sums), dtype=np.float32)[letters].reshape(len(levels), -1, len(sums)).sum(axis=1)
            )
            sums += uses.T @ (levels - levels.mean(axis=1, keepdims=True))
            counts += uses.sum(axis=0)
        shapes = (sums / np.maximum(counts, 1)[:, None]).round(2)
        return Alphabet(self.database.letters, shapes, library.analysis.frequencies)

    def _sites(self, pattern: Pattern) -> tuple[Site, ...]:
        sites = []
        for file, first, _, similarity, p_value in np.sort(pattern.hits, order=["file", "start"]).tolist():
            recording = self.library.recordings[file]
            start, end = self.library.seconds(file, first, first + pattern.length)
            sites.append(
                Site(
                    recording.file,
                    start,
                    end,
                    p_value,
                    round(similarity, 3),
                    recording.path,
                    time=time_after(recording.began, start),
                    channel=recording.channel,
                )
            )
        return tuple(sites)
