"""Give each onset its class: FIMO says which motifs it may be, and the sound decides among them.

`events` and `scan` both end here, so they agree.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from audiohelix.audio.cache.feature_cache import Spectra
from audiohelix.motifs.hits import apart, make_hits
from audiohelix.motifs.methods.events.evidence import CLEAR, is_faint_class, strong_enough
from audiohelix.motifs.methods.events.similarity import SHIFTS, Ear, sounds_at
from audiohelix.motifs.steps.features import Library
from audiohelix.run.model import Pattern

REACH = 5
"""How many frames a site may move to reach its attack."""

_BATCH = 256
_WITNESSES = 30


def assign_onsets(
    library: Library,
    onsets: np.ndarray,
    patterns: Sequence[Pattern],
    proposals: Sequence[np.ndarray],
) -> list[Pattern]:
    """The patterns with their events as hits. `proposals` are by pattern."""
    if not patterns:
        return []
    ear, means = Ear(library.analysis), np.array([pattern.template for pattern in patterns])
    least = np.array([pattern.min_similarity for pattern in patterns])
    holds = np.array([[ear.holds(mixture, part) for part in means] for mixture in means])
    found = [[make_hits([], [])] for _ in patterns]
    spectra = library.spectra
    for file, heard in enumerate(
        np.split(onsets, np.searchsorted(onsets["file"], np.arange(1, len(spectra))))
    ):
        p_values = np.stack([_p_values(heard["frame"], hits[hits["file"] == file]) for hits in proposals], 1)
        proposed = np.isfinite(p_values).any(axis=1)
        heard, p_values = heard[proposed], p_values[proposed]
        likeness = _likeness(spectra, heard, means, ear)
        labels = np.where(np.isfinite(p_values), likeness, -np.inf).argmax(axis=1)
        for label, mixture_of in enumerate(holds):
            events = np.flatnonzero((labels == label) & (likeness[:, label] >= least[label]))
            if not _present(spectra, heard[events], ear):
                continue
            events = events[strong_enough(heard["strength"][events])]
            # A part has the p-value of the motif that found the mixture, as its own letters may be hidden.
            hits = make_hits(np.full(len(events), file), heard["frame"][events], p_values[events, label])
            for part in (label, *np.flatnonzero(mixture_of)):
                hits["similarity"] = np.clip(likeness[events, part], -1, 1)
                found[part].append(hits.copy())
    return [replace(pattern, hits=_once(parts)) for pattern, parts in zip(patterns, found, strict=True)]


def _present(spectra: Sequence[Spectra], onsets: np.ndarray, ear: Ear) -> bool:
    """One clear event shows that a known class is in a recording. Faint ones show it only together."""
    if np.any(onsets["strength"] > CLEAR):
        return True
    strongest = onsets[np.argsort(-onsets["strength"], kind="stable")[:_WITNESSES]]
    return is_faint_class(strongest["strength"], sounds_at(spectra, strongest)[:, 0], ear)


def _p_values(frames: np.ndarray, proposals: np.ndarray) -> np.ndarray:
    """The best of the proposals within reach of each onset, or infinity."""
    best = np.full(len(frames), np.inf)
    for distance in range(-REACH, REACH + 1) if len(frames) else ():
        wanted = proposals["start"] + distance
        at = np.minimum(np.searchsorted(frames, wanted), len(frames) - 1)
        np.minimum.at(best, at[frames[at] == wanted], proposals["p_value"][frames[at] == wanted])
    return best


def _likeness(spectra: Sequence[Spectra], onsets: np.ndarray, means: np.ndarray, ear: Ear) -> np.ndarray:
    likeness = np.zeros((len(onsets), len(means)))
    for first in range(0, len(onsets), _BATCH):
        sounds = sounds_at(spectra, onsets[first : first + _BATCH])
        by_shift = [ear.likeness(sounds[:, at], means, any_gain=True) for at in range(len(SHIFTS))]
        likeness[first : first + _BATCH] = np.max(by_shift, axis=0)
    return likeness


def _once(parts: list[np.ndarray]) -> np.ndarray:
    """A rough attack may hold two onsets. The one most like the class stands."""
    hits = np.concatenate(parts)
    hits = hits[np.argsort(-hits["similarity"], kind="stable")]
    return hits[apart(hits, REACH + 1)]
