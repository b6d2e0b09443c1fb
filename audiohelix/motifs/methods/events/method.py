"""The recipe for events: find onsets, cluster a sample of them, and classify all.

MEME gives each class its PWM, and FIMO decides which classes an onset may have. Similarity picks among those.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from audiohelix.motifs.event_settings import EventSettings
from audiohelix.motifs.methods.events.assignment import assign_onsets
from audiohelix.motifs.methods.events.classes import EventClass, find_classes
from audiohelix.motifs.methods.events.distance import MaskedCosine
from audiohelix.motifs.methods.events.onsets import onsets_of
from audiohelix.motifs.methods.events.parameters import EVENTS
from audiohelix.motifs.steps.features import Library
from audiohelix.motifs.steps.fimo import Fimo
from audiohelix.motifs.steps.meme import ALIGNED_SITES, Chunk, Stretch
from audiohelix.motifs.steps.sequences import Database
from audiohelix.run.model import Pattern
from audiohelix.runners.base import Runner
from audiohelix.suite.meme import MAX_WIDTH, MemeOptions
from audiohelix.toolbox.sampling import systematic_sample
from audiohelix.toolbox.segment.endpoints import first_and_last

FEATURES = "rise"


def propose(library: Library, runner: Runner, settings: EventSettings) -> "Events":
    onsets = onsets_of(library, runner)
    classes = find_classes(library.spectra, onsets, MaskedCosine(library.analysis), settings.classes)
    return Events(library, settings, onsets, classes)


def scan(library: Library, patterns: Sequence[Pattern], fimo: Fimo, runner: Runner) -> list[Pattern]:
    """Stored patterns with their events in this library."""
    return assign_onsets(library, onsets_of(library, runner), patterns, fimo(patterns))


def event_bands(library: Library, pattern: Pattern) -> tuple[np.ndarray, np.ndarray]:
    """Where each event rises above its background by half as many dB as it does at most."""
    limits = []
    for hits in np.array_split(pattern.hits, 1 + len(pattern.hits) // 1000):
        rises = library.patches(hits["file"], hits["start"], EVENTS.min_frames)[..., :-1].mean(axis=1)
        heard = rises >= rises.max(axis=1, keepdims=True) / 2
        limits.append(library.analysis.band_limits(*first_and_last(heard)))
    lows, highs = np.hstack(limits)
    return lows, highs


class Events:
    def __init__(
        self, library: Library, settings: EventSettings, onsets: np.ndarray, classes: list[EventClass]
    ) -> None:
        self._library, self._settings, self._onsets, self._classes = library, settings, onsets, classes

    def training_frames(self) -> np.ndarray:
        """Mostly the starts of the events, so that the letters are spent on them."""
        starts = [self._patches(each, self._width(each)) for each in self._classes]
        rows = [np.concatenate(list(patches)) for patches in starts]
        return np.concatenate([*rows, self._library.sample(100)], dtype=np.float32)

    def chunks(self, database: Database) -> list[Chunk]:
        step, chunks = database.letters_per_frame, []
        for each in self._classes:
            width = min(self._width(each), MAX_WIDTH // step)
            stretches = [
                Stretch(file, at - 2, at + width + 2)
                for file, at in _aligned(each)[["file", "frame"]].tolist()
            ]
            narrowest = min(width, max(EVENTS.min_frames, 2 * width // 3))
            options = MemeOptions("oops", 1, narrowest * step, width * step, seed=self._settings.seed)
            chunks.append(Chunk(stretches, options))
        return chunks

    def confirm(self, found: Sequence[Sequence[Pattern]], fimo: Fimo) -> list[Pattern]:
        patterns = [
            self._at_attack(pattern, each)
            for each, of_chunk in zip(self._classes, found, strict=True)
            for pattern in of_chunk
        ]
        proposals = fimo(patterns)
        # A class that falls short leaves its onsets to the others, as it will in a scan.
        while True:
            patterns = assign_onsets(self._library, self._onsets, patterns, proposals)
            kept = [at for at, pattern in enumerate(patterns) if len(pattern.hits) >= EVENTS.min_events]
            if len(kept) == len(patterns):
                return patterns
            patterns, proposals = [patterns[at] for at in kept], [proposals[at] for at in kept]

    def _at_attack(self, pattern: Pattern, events: EventClass) -> Pattern:
        """MEME's alignment starts anywhere in the sound. From here on its hits count from the onset."""
        offsets = pattern.hits["start"][:, None] - events.onsets["frame"]
        offsets[pattern.hits["file"][:, None] != events.onsets["file"]] = 2**40
        nearest = np.take_along_axis(offsets, np.abs(offsets).argmin(axis=1)[:, None], axis=1)
        return replace(
            pattern,
            pwm_offset=int(np.median(nearest)),
            length=self._length(events),
            template=events.sound,
            min_similarity=EVENTS.min_similarity,
            max_p_value=EVENTS.max_p_value,
            kind="take",
        )

    def _patches(self, events: EventClass, length: int) -> np.ndarray:
        onsets = _aligned(events)
        return self._library.patches(onsets["file"], onsets["frame"], length)

    def _width(self, events: EventClass) -> int:
        return min(self._length(events), EVENTS.span_edges[-1])

    def _length(self, events: EventClass) -> int:
        """Until most of its events have died away, or the next event starts."""
        shape = np.median(self._patches(events, EVENTS.max_frames)[..., :-1], axis=0)
        levels = np.sqrt(np.mean(shape**2, axis=1))
        room = np.median(events.onsets["room"])
        quiet = levels.min() + EVENTS.died_away_share * np.ptp(levels)
        over = (levels <= quiet) & (np.arange(EVENTS.max_frames) > levels[: EVENTS.min_frames].argmax())
        return int(max(EVENTS.min_frames, min(over.argmax() if over.any() else EVENTS.max_frames, room)))


def _aligned(events: EventClass) -> np.ndarray:
    """From the most typical to the least. A PWM of only the most typical would miss the others."""
    return systematic_sample(events.onsets, ALIGNED_SITES)
