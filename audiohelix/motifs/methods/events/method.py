"""Each chunk is made of the stretches around onsets that sound alike."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from audiohelix.motifs.event_settings import EventSettings
from audiohelix.motifs.methods.base import Fimo
from audiohelix.motifs.methods.events.assignment import assign_onsets
from audiohelix.motifs.methods.events.classes import EventClass, find_classes
from audiohelix.motifs.methods.events.evidence import FEWEST_EVENTS, LEAST_LIKENESS
from audiohelix.motifs.methods.events.onsets import onsets_of
from audiohelix.motifs.methods.events.similarity import EDGES, Ear
from audiohelix.motifs.steps.features import Library
from audiohelix.motifs.steps.meme import Chunk, Stretch
from audiohelix.motifs.steps.sequences import Database
from audiohelix.run.model import Pattern
from audiohelix.runners.base import Runner
from audiohelix.suite.meme import MAX_WIDTH, MemeOptions

MAX_P_VALUE = 0.02
"""FIMO only proposes, so it may be generous: the sound decides."""

_SITES = 30
_MARGIN = 2
_SHORTEST, _LONGEST = 6, 64
_DIED_AWAY = 0.15
FEATURES = "rise"


def propose(library: Library, runner: Runner, settings: EventSettings) -> "Events":
    onsets = onsets_of(library, runner)
    classes = find_classes(library.spectra, onsets, Ear(library.analysis), settings.classes)
    return Events(library, settings, onsets, classes)


def scan_events(library: Library, patterns: Sequence[Pattern], fimo: Fimo, runner: Runner) -> list[Pattern]:
    """Stored patterns with their events in this library."""
    return assign_onsets(library, onsets_of(library, runner), patterns, fimo(patterns))


def event_bands(library: Library, pattern: Pattern) -> tuple[np.ndarray, np.ndarray]:
    """Where each event rises above its background by half as many dB as it does at most."""
    analysis, lows, highs = library.analysis, [], []
    edges = np.concatenate([[analysis.low], analysis.frequencies, [analysis.high]])
    for hits in np.array_split(pattern.hits, 1 + len(pattern.hits) // 1000):
        rises = library.patches(hits["file"], hits["start"], _SHORTEST)[..., :-1].mean(axis=1)
        heard = rises >= rises.max(axis=1, keepdims=True) / 2
        lows.append(edges[heard.argmax(axis=1)])
        highs.append(edges[-1 - heard[:, ::-1].argmax(axis=1)])
    return np.concatenate(lows), np.concatenate(highs)


class Events:
    def __init__(
        self, library: Library, settings: EventSettings, onsets: np.ndarray, groups: list[EventClass]
    ) -> None:
        self._library, self._settings, self._onsets, self._groups = library, settings, onsets, groups

    def training_frames(self) -> np.ndarray:
        """Mostly the starts of the events, so that the letters are spent on them."""
        starts = [self._patches(group, self._width(group)) for group in self._groups]
        rows = [np.concatenate(list(patches)) for patches in starts]
        return np.concatenate([*rows, self._library.sample(100)], dtype=np.float32)

    def chunks(self, database: Database) -> list[Chunk]:
        step, chunks = database.letters_per_frame, []
        for group in self._groups:
            width = min(self._width(group), MAX_WIDTH // step)
            stretches = [
                Stretch(file, at - _MARGIN, at + width + _MARGIN)
                for file, at in _takes(group)[["file", "frame"]].tolist()
            ]
            narrowest = min(width, max(_SHORTEST, 2 * width // 3))
            options = MemeOptions("oops", 1, narrowest * step, width * step, seed=self._settings.seed)
            chunks.append(Chunk(stretches, options))
        return chunks

    def confirm(self, found: Sequence[Sequence[Pattern]], fimo: Fimo) -> list[Pattern]:
        patterns = [
            self._at_attack(pattern, group)
            for group, of_chunk in zip(self._groups, found, strict=True)
            for pattern in of_chunk
        ]
        proposals = fimo(patterns)
        # A class that falls short leaves its onsets to the others, as it will in a scan.
        while True:
            patterns = assign_onsets(self._library, self._onsets, patterns, proposals)
            kept = [at for at, pattern in enumerate(patterns) if len(pattern.hits) >= FEWEST_EVENTS]
            if len(kept) == len(patterns):
                return patterns
            patterns, proposals = [patterns[at] for at in kept], [proposals[at] for at in kept]

    def _at_attack(self, pattern: Pattern, group: EventClass) -> Pattern:
        """MEME's alignment starts anywhere in the sound. From here on its hits count from the onset."""
        offsets = pattern.hits["start"][:, None] - group.onsets["frame"]
        offsets[pattern.hits["file"][:, None] != group.onsets["file"]] = 2**40
        nearest = np.take_along_axis(offsets, np.abs(offsets).argmin(axis=1)[:, None], axis=1)
        return replace(
            pattern,
            pwm_offset=int(np.median(nearest)),
            length=self._length(group),
            template=group.sound,
            min_similarity=LEAST_LIKENESS,
            max_p_value=MAX_P_VALUE,
            kind="take",
        )

    def _patches(self, group: EventClass, length: int) -> np.ndarray:
        onsets = _takes(group)
        return self._library.patches(onsets["file"], onsets["frame"], length)

    def _width(self, group: EventClass) -> int:
        return min(self._length(group), EDGES[-1])

    def _length(self, group: EventClass) -> int:
        """Until most takes have died away, or the next event starts."""
        shape = np.median(self._patches(group, _LONGEST)[..., :-1], axis=0)
        levels = np.sqrt(np.mean(shape**2, axis=1))
        room = np.median(group.onsets["room"])
        quiet = levels.min() + _DIED_AWAY * np.ptp(levels)
        over = (levels <= quiet) & (np.arange(_LONGEST) > levels[:_SHORTEST].argmax())
        return int(max(_SHORTEST, min(over.argmax() if over.any() else _LONGEST, room)))


def _takes(group: EventClass) -> np.ndarray:
    """From the most typical to the least. A PWM of only the most typical would miss the others."""
    return group.onsets[:: -(-len(group.onsets) // _SITES)]
