"""Verify a cluster's candidates in full detail, against a null that decoys calibrate."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from audiohelix.motifs.hits import near
from audiohelix.motifs.methods.copies.cluster import Cluster, share_of, typical_of
from audiohelix.motifs.methods.copies.embeddings import WINDOW
from audiohelix.motifs.methods.copies.gaps import gaps, shared_by
from audiohelix.motifs.methods.copies.matching import Matcher, least_distance
from audiohelix.motifs.methods.copies.parameters import COPIES
from audiohelix.motifs.methods.copies.search import TWO_WINDOWS, Query, query_for
from audiohelix.motifs.methods.copies.significance import bonferroni, critical_similarity, variance_behind
from audiohelix.toolbox.distance.chance import bartlett_variance, surprisal
from audiohelix.toolbox.distance.cosine import unit_patches
from audiohelix.toolbox.segment.endpoints import best_window

_DECOY_STEPS = (-2 * COPIES.max_speed_steps, 2 * COPIES.max_speed_steps)


def queries(matcher: Matcher, cluster: Cluster, count: int) -> list[Query]:
    """What to search the library for: the cluster's mean, and then its decoys.

    The mean has less of any one background than a single site has, and most of the sound where it is
    strongest.
    """
    template, half = cluster.template(matcher), COPIES.max_speed_steps // 2
    offset, part = _strongest(template, TWO_WINDOWS if 2 * len(template) > WINDOW + TWO_WINDOWS else WINDOW)
    backwards, window = _strongest(template[::-1], WINDOW)
    return [
        query_for([matcher.at_speed(part, step) for step in (0, -half, half)], offset, count),
        *(query_for([matcher.at_speed(window, step)], backwards, 6) for step in _DECOY_STEPS),
    ]


def _strongest(template: np.ndarray, length: int) -> tuple[int, np.ndarray]:
    """The start of the strongest part of that length, and the part. A short template stands in its middle."""
    spare = max(0, length - len(template))
    template = np.pad(template, ((spare // 2, spare - spare // 2), (0, 0)))
    start, end = best_window(np.einsum("fb,fb->f", template, template), length)
    return start - spare // 2, template[start:end]


def verified(matcher: Matcher, cluster: Cluster, found: Sequence[np.ndarray] = ()) -> Cluster:
    """The members and candidates that sound like the cluster. `found` answers `queries`.

    None is compared with a mean that holds itself.
    """
    members, length, frame_count = (
        cluster.core()[: COPIES.template_sites],
        cluster.length,
        len(matcher.library.frames),
    )
    shares = unit_patches(matcher.patches(members, length))
    template = shares.sum(axis=0)
    pool = matcher.best_fits(
        template,
        np.concatenate([cluster.hits, *found[:1]]),
        COPIES.min_similarity,
        length <= COPIES.max_frames_at_other_speeds,
    )
    variance = _decoy_variance(matcher, template, pool, found[1:]) if found[1:] else cluster.variance
    pool = pool[pool["similarity"] >= critical_similarity(variance, frame_count)]

    surprisals, shared = np.zeros(len(pool)), shared_by(shares)
    for part in matcher.batches(len(pool), length):
        hits = pool[part]
        patches = unit_patches(matcher.patches(hits, length))
        itself = near(hits, members, least_distance(length))
        products = np.einsum("hfb,fb->hf", patches, template)
        for at in np.flatnonzero(itself.any(axis=1) & ~itself.all(axis=1)):
            others = unit_patches(template - shares[itself[at]].sum(axis=0))
            products[at] = np.einsum("fb,fb->f", patches[at], others)
            hits["similarity"][at] = products[at].sum()
        variances = np.maximum(bartlett_variance(template, patches), variance)
        whole = ~gaps(matcher.library, hits, products, shared).any(axis=1)
        surprisals[part] = surprisal(hits["similarity"], variances) * whole

    order = np.argsort(-pool["similarity"], kind="stable")
    order = order[surprisals[order] > bonferroni(frame_count)]
    # No more set the standard than there were members, or three poor likenesses would outvote a pair.
    typical = typical_of(pool["similarity"][order[: max(2, len(members))]])
    order = order[pool["similarity"][order] >= share_of(typical)]
    hits = pool[order]
    if len(hits):
        hits["speed"] = np.clip(
            hits["speed"] - int(np.median(hits["speed"])), -COPIES.max_speed_steps, COPIES.max_speed_steps
        )
    return replace(cluster, hits=hits, surprisals=surprisals[order], variance=variance, typical=typical)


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
            matcher.at_speed(template[::-1], step),
            candidates,
            0,
            len(template) <= COPIES.max_frames_at_other_speeds,
        )
        beaten = near(fits, pool, least_distance(len(template)))
        beaten &= fits["similarity"][:, None] < pool["similarity"]
        best.append(fits["similarity"][~beaten.any(axis=1)].max(initial=0))
    return variance_behind(float(np.mean(best)), len(matcher.library.frames))
