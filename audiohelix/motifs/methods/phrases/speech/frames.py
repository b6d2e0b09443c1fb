"""The frames that letters are made of: root cepstra, or a pretrained encoder's."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from scipy import fft

from audiohelix.audio.cache.feature_cache import Spectra
from audiohelix.audio.encoders.windows import FRAMES_A_SECOND
from audiohelix.audio.features.spectrogram import Analysis
from audiohelix.motifs.methods.phrases.speech.parameters import WORDS


def frames_in_one(analysis: Analysis) -> int:
    """How many of the analysis's frames make one of ours."""
    return max(1, round(1 / FRAMES_A_SECOND / analysis.hop_seconds))


def power_frames(spectra: Spectra, analysis: Analysis, start: int, end: int) -> np.ndarray:
    """Our frames x bands, for a span of the analysis's frames."""
    step = frames_in_one(analysis)
    return spectra.power(start, min(end, spectra.frame_count // step * step), step)


@dataclass(frozen=True)
class Frames:
    analysis: Analysis
    entries: Mapping[int, Spectra]
    """By the recording's number: its spectra, or the encoder's frames."""
    encoded: bool

    @property
    def seconds(self) -> float:
        """From one frame to the next."""
        return (
            1 / FRAMES_A_SECOND if self.encoded else frames_in_one(self.analysis) * self.analysis.hop_seconds
        )

    def of(self, utterances: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
        """For each, the number of its first frame in its recording, and its frames."""
        for file, *span in utterances[["file", "start", "end"]].tolist():
            start, end = (round(each / self.seconds) for each in span)
            entry = self.entries[file]
            yield start, entry.read(start, end) if self.encoded else self._cepstra(entry, start, end)

    def _cepstra(self, spectra: Spectra, start: int, end: int) -> np.ndarray:
        step, context = frames_in_one(self.analysis), WORDS.context_frames
        lead = min(start, context)
        power = power_frames(spectra, self.analysis, (start - lead) * step, (end + context) * step)
        roots = (power / power.sum(axis=1).max()) ** WORDS.compression
        rows = np.arange(lead, lead + end - start)[:, None] + np.arange(-context, context + 1)
        cepstra = fft.dct(roots, norm="ortho")[:, : WORDS.cepstra]
        return cepstra.take(rows, axis=0, mode="clip").reshape(len(rows), -1)
