"""What a user may ask of `events`, and the frames and letters that follow from it."""

from dataclasses import dataclass, replace

import scipy.fft

from audiohelix.audio.features.spectrogram import Analysis
from audiohelix.common.errors import InputError
from audiohelix.motifs.settings import SHORTEST_FRAMES, Preset, Settings
from audiohelix.sequencing.coding import Coding, DictionaryKind

MOST_CLASSES = 32

_CENTRES = {"default": 20, "paper": 8}


@dataclass(frozen=True)
class EventSettings:
    """None leaves a choice to the preset."""

    classes: int | None = None
    preset: Preset = "default"
    min_frequency: float | None = None
    max_frequency: float | None = None
    dictionary: DictionaryKind | None = None
    atoms: int | None = None
    layers: int | None = None
    metasymbols: bool | None = None
    seed: int = 0

    def __post_init__(self) -> None:
        if self.classes is not None and not 1 <= self.classes <= MOST_CLASSES:
            raise InputError(f"The number of classes must be from 1 to {MOST_CLASSES}, not {self.classes}.")
        self.analysis()

    def shared(self) -> Settings:
        """The choices that `discover` has too."""
        paper = self.preset == "paper"
        kind = self.dictionary or ("pca" if paper else "kmeans")
        metasymbols, atoms = self.metasymbols, self.atoms
        if metasymbols is None:
            metasymbols = paper and kind != "kmeans" and atoms is None and self.layers is None
        if atoms is None and kind == "kmeans" and not metasymbols:
            atoms = _CENTRES.get(self.preset)
        return Settings(
            preset=self.preset,
            min_frequency=self.min_frequency,
            max_frequency=self.max_frequency,
            dictionary=kind,
            atoms=atoms,
            layers=self.layers,
            metasymbols=metasymbols,
            seed=self.seed,
        )

    def coding(self, max_letters: int) -> Coding:
        return self.shared().coding(max_letters)

    def analysis(self) -> Analysis:
        """A quarter of the hop that `discover` has for this band: 10 ms, and the papers' 5 ms."""
        coarse = self.shared().analysis()
        if self.preset == "paper":
            shortest = max(0.002, SHORTEST_FRAMES * coarse.hop_seconds / 4)
            return replace(self.shared(), min_duration=shortest).analysis()
        window = scipy.fft.next_fast_len(coarse.window // 2, real=True)
        return replace(coarse, hop=max(1, coarse.hop // 4), window=window, bands=coarse.bands // 2)
