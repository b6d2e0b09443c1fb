"""Give each onset its class: FIMO says which motifs it may be, and the sound decides among them.

`events` and `scan` both end here, so they agree.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from audiohelix.audio.cache.feature_cache import Spectra
from audiohelix.motifs.hits import apart, best_p_values, make_hits
from audiohelix.motifs.methods.events.distance import SHIFTS, MaskedCosine, sounds_at
from audiohelix.motifs.methods.events.parameters import EVENTS
from audiohelix.motifs.methods.events.significance import is_faint_class, strong_enough
from audiohelix.motifs.steps.features import Library
from audiohelix.run.model import Pattern


def assign_onsets(
    library: Library,
    onsets: np.ndarray,
    patterns: Sequence[Pattern],
    proposals: Sequence[np.ndarray],
) -> list[Pattern]:
    """The patterns with their events as hits. `proposals` are by pattern."""
    if not patterns:
        return []
    cosine, means = MaskedCosine(library.analysis), np.array([pattern.template for pattern in patterns])
    least = np.array([pattern.min_similarity for pattern in patterns])
    holds = np.array([[cosine.holds(mixture, part) for part in means] for mixture in means])
    found = [[make_hits([], [])] for _ in patterns]
    spectra = library.spectra
    for file, heard in enumerate(
        np.split(onsets, np.searchsorted(onsets["file"], np.arange(1, len(spectra))))
    ):
        places = make_hits(heard["file"], heard["frame"])
        p_values = np.stack(
            [best_p_values(places, x[x["file"] == file], EVENTS.reach_frames) for x in proposals], 1
        )
        proposed = np.isfinite(p_values).any(axis=1)
        heard, p_values = heard[proposed], p_values[proposed]
        similarities = _similarities(spectra, heard, means, cosine)
        labels = np.where(np.isfinite(p_values), similarities, -np.inf).argmax(axis=1)
        for label, mixture_of in enumerate(holds):
            events = np.flatnonzero((labels == label) & (similarities[:, label] >= least[label]))
            if not _present(spectra, heard[events], cosine):
                continue
            events = events[strong_enough(heard["strength"][events])]
            # A part has the p-value of the motif that found the mixture, as its own letters may be hidden.
            hits = make_hits(np.full(len(events), file), heard["frame"][events], p_values[events, label])
            for part in (label, *np.flatnonzero(mixture_of)):
                hits["similarity"] = np.clip(similarities[events, part], -1, 1)
                found[part].append(hits.copy())
    return [replace(pattern, hits=_once(parts)) for pattern, parts in zip(patterns, found, strict=True)]


def _present(spectra: Sequence[Spectra], onsets: np.ndarray, cosine: MaskedCosine) -> bool:
    """One clear event shows that a known class is in a recording. Faint ones show it only together."""
    if np.any(onsets["strength"] > EVENTS.clear_strength):
        return True
    strongest = onsets[np.argsort(-onsets["strength"], kind="stable")[: 6 * EVENTS.min_faint_events]]
    return is_faint_class(strongest["strength"], sounds_at(spectra, strongest)[:, 0], cosine)


def _similarities(
    spectra: Sequence[Spectra], onsets: np.ndarray, means: np.ndarray, cosine: MaskedCosine
) -> np.ndarray:
    similarities = np.zeros((len(onsets), len(means)))
    for first in range(0, len(onsets), EVENTS.sample_size):
        sounds = sounds_at(spectra, onsets[first : first + EVENTS.sample_size])
        by_shift = [cosine.similarities(sounds[:, at], means, any_gain=True) for at in range(len(SHIFTS))]
        similarities[first : first + EVENTS.sample_size] = np.max(by_shift, axis=0)
    return similarities


def _once(parts: list[np.ndarray]) -> np.ndarray:
    """A rough attack may hold two onsets. The one most like the class stands."""
    hits = np.concatenate(parts)
    hits = hits[np.argsort(-hits["similarity"], kind="stable")]
    return hits[apart(hits, EVENTS.reach_frames + 1)]
