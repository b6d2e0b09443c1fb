"""Decide by the sound which stretches belong to a group."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from audiohelix.motifs.hits import near
from audiohelix.motifs.methods.copies.group import TEMPLATE_SITES, Group, share_of_typical
from audiohelix.motifs.methods.copies.search import Query, query_for
from audiohelix.motifs.methods.copies.significance import (
    least_similarity,
    price_of_site,
    surprise,
    variance_behind,
)
from audiohelix.motifs.methods.copies.similarity import MOST_STEPS, Matcher, least_distance
from audiohelix.motifs.methods.copies.windows import WINDOW
from audiohelix.motifs.patches import unit

_HOPELESS = 0.12
_SEARCHED_STEPS = (0, -2, 2)
_LONGEST_SPED = 200
"""At another speed, a longer sound would drift by several frames, and fit no more."""
_DECOY_STEPS = (-8, 8)
_DECOY_CANDIDATES = 8


def queries(matcher: Matcher, group: Group, count: int) -> list[Query]:
    """What to search the library for: the group's mean, and then its decoys.

    The mean has less of any one background than a single site has, and most of the sound where it is
    strongest.
    """
    template = np.pad(group.template(matcher), ((WINDOW, WINDOW), (0, 0)))
    if group.length > WINDOW:
        strength = np.einsum("fb,fb->f", template, template)[WINDOW:-WINDOW]
        offset = int(np.convolve(strength, np.ones(WINDOW), "valid").argmax())
    else:
        offset = (group.length - WINDOW) // 2
    window, backwards = template[WINDOW + offset :][:WINDOW], group.length - WINDOW - offset
    variants = [matcher.at_speed(window, step) for step in (_SEARCHED_STEPS if len(group.hits) > 2 else (0,))]
    decoys = [matcher.at_speed(window[::-1], step) for step in _DECOY_STEPS]
    return [
        query_for(variants, offset, count, 0.2),
        *(query_for([decoy], backwards, _DECOY_CANDIDATES, _HOPELESS) for decoy in decoys),
    ]


def regrouped(
    matcher: Matcher, group: Group, candidates: np.ndarray, of_decoys: Sequence[np.ndarray] = ()
) -> Group:
    """The members and candidates that sound like the group. None is compared with itself."""
    members, length, frame_count = group.hits[:TEMPLATE_SITES], group.length, len(matcher.library.frames)
    shares = unit(matcher.patches(members, length))
    template = shares.sum(axis=0)
    pool = matcher.best_fits(
        template, np.concatenate([group.hits, candidates]), _HOPELESS, length <= _LONGEST_SPED
    )
    variance = _decoy_variance(matcher, template, pool, of_decoys) if of_decoys else group.variance
    pool = pool[pool["similarity"] >= least_similarity(variance, frame_count)]

    surprises = np.zeros(len(pool))
    for part in matcher.batches(len(pool), length):
        hits = pool[part]
        patches = unit(matcher.patches(hits, length))
        itself = near(hits, members, least_distance(length))
        for at in np.flatnonzero(itself.any(axis=1) & ~itself.all(axis=1)):
            hits["similarity"][at] = np.vdot(patches[at], unit(template - shares[itself[at]].sum(axis=0)))
        surprises[part] = surprise(hits["similarity"], template, patches, variance)

    order = np.argsort(-pool["similarity"], kind="stable")
    order = order[surprises[order] > price_of_site(frame_count)]
    # No more set the standard than there were members, or three poor likenesses would outvote a pair.
    least = share_of_typical(pool["similarity"][order[: max(2, len(members))]])
    order = order[pool["similarity"][order] >= least]
    hits = pool[order]
    if len(hits):
        hits["speed"] = np.clip(hits["speed"] - int(np.median(hits["speed"])), -MOST_STEPS, MOST_STEPS)
    return replace(group, hits=hits, surprises=surprises[order], variance=variance)


def _decoy_variance(
    matcher: Matcher, template: np.ndarray, pool: np.ndarray, of_decoys: Sequence[np.ndarray]
) -> float:
    """From how well the library fits the template played backwards and at another pitch.

    A decoy is as smooth and as harmonic as the sound itself. One held note finds its like in any
    library of voices and engines, and so does its decoy. A place that the template fits better
    than the decoy may be the sound itself, and says nothing of chance.
    """
    best = []
    for step, candidates in zip(_DECOY_STEPS, of_decoys, strict=True):
        fits = matcher.best_fits(
            matcher.at_speed(template[::-1], step), candidates, 0, len(template) <= _LONGEST_SPED
        )
        beaten = near(fits, pool, least_distance(len(template)))
        beaten &= fits["similarity"][:, None] < pool["similarity"]
        best.append(fits["similarity"][~beaten.any(axis=1)].max(initial=0))
    return variance_behind(float(np.mean(best)), len(matcher.library.frames))
