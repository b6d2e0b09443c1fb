"""Decide by the sound which stretches belong to a group."""

from dataclasses import replace

import numpy as np

from audiohelix.motifs.hits import apart, near
from audiohelix.motifs.methods.copies.group import TEMPLATE_SITES, Group, share_of_typical
from audiohelix.motifs.methods.copies.index import WINDOW, WindowIndex
from audiohelix.motifs.methods.copies.significance import price_of_site, surprise, variance_behind
from audiohelix.motifs.methods.copies.similarity import MOST_STEPS, Matcher, least_distance
from audiohelix.motifs.patches import unit

_HOPELESS = 0.12
_CANDIDATES = 40
_DECOY_STEPS = 8
_DECOY_CANDIDATES = 16


class Judge:
    def __init__(self, matcher: Matcher, index: WindowIndex) -> None:
        self._matcher, self._index = matcher, index
        self._frame_count = len(matcher.library.frames)

    def regrouped(self, group: Group, candidates: np.ndarray | None = None, decoys: bool = True) -> Group:
        """The members and candidates that sound like the group. None is compared with itself.

        The candidates are by default the neighbours of the group's mean, which has less of any one
        background than a single take has.
        """
        matcher, members, length = self._matcher, group.hits[:TEMPLATE_SITES], group.length
        shares = unit(matcher.patches(members, length))
        template = shares.sum(axis=0)
        if candidates is None:
            frequent = len(members) == TEMPLATE_SITES
            candidates = self._neighbours(template, (-2, 0, 2), _CANDIDATES * (10 if frequent else 1))
        pool = matcher.best_fits(template, np.concatenate([group.hits, candidates]), _HOPELESS)
        variance = self._decoy_variance(template, pool) if decoys else group.variance

        surprises = np.zeros(len(pool))
        for part in matcher.batches(len(pool), length):
            hits = pool[part]
            patches = unit(matcher.patches(hits, length))
            itself = near(hits, members, least_distance(length))
            for at in np.flatnonzero(itself.any(axis=1) & ~itself.all(axis=1)):
                hits["similarity"][at] = np.vdot(patches[at], unit(template - shares[itself[at]].sum(axis=0)))
            surprises[part] = surprise(hits["similarity"], template, patches, variance)

        order = np.argsort(-pool["similarity"], kind="stable")
        order = order[surprises[order] > price_of_site(self._frame_count)]
        # No more set the standard than there were members, or three poor likenesses would outvote a pair.
        least = share_of_typical(pool["similarity"][order[: max(2, len(members))]])
        order = order[pool["similarity"][order] >= least]
        hits = pool[order]
        if len(hits):
            hits["speed"] = np.clip(hits["speed"] - int(np.median(hits["speed"])), -MOST_STEPS, MOST_STEPS)
        return replace(group, hits=hits, surprises=surprises[order], variance=variance)

    def _decoy_variance(self, template: np.ndarray, pool: np.ndarray) -> float:
        """From how well the library fits the template played backwards and at another pitch.

        A decoy is as smooth and as harmonic as the sound itself. One held note finds its like in any
        library of voices and engines, and so does its decoy. A place that the template fits better
        than the decoy may be the sound itself, and says nothing of chance.
        """
        best = []
        for step in (-_DECOY_STEPS, _DECOY_STEPS):
            decoy = self._matcher.at_speed(template[::-1], step)
            fits = self._matcher.best_fits(decoy, self._neighbours(decoy, (0,), _DECOY_CANDIDATES), 0)
            beaten = near(fits, pool, least_distance(len(decoy)))
            beaten &= fits["similarity"][:, None] < pool["similarity"]
            best.append(fits["similarity"][~beaten.any(axis=1)].max(initial=0))
        return variance_behind(float(np.mean(best)), self._frame_count)

    def _neighbours(self, template: np.ndarray, steps: tuple[int, ...], count: int) -> np.ndarray:
        """By its first and its last window, at each of the speeds."""
        spare = len(template) - WINDOW
        offsets = [0, spare] if spare > 2 else [spare // 2]
        padded = np.pad(template, ((WINDOW, WINDOW), (0, 0)))
        windows = [
            self._matcher.at_speed(padded[WINDOW + at :][:WINDOW], step) for at in offsets for step in steps
        ]
        hits = self._index.search(np.stack(windows), count)
        hits["start"] -= np.repeat(offsets, len(steps))[:, None]
        hits = hits.ravel()[np.argsort(-hits["similarity"].ravel(), kind="stable")]
        return hits[apart(hits, 4)][:count]
