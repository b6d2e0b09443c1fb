"""Verify a cluster's candidates in full detail, against a null that decoys calibrate."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from audiohelix.motifs.hits import near
from audiohelix.motifs.methods.copies.cluster import Cluster, share_of_typical
from audiohelix.motifs.methods.copies.embeddings import WINDOW
from audiohelix.motifs.methods.copies.matching import Matcher, least_distance
from audiohelix.motifs.methods.copies.parameters import COPIES
from audiohelix.motifs.methods.copies.search import Query, query_for
from audiohelix.motifs.methods.copies.significance import bonferroni, critical_similarity, variance_behind
from audiohelix.toolbox.distance.chance import bartlett_variance, surprisal
from audiohelix.toolbox.distance.cosine import unit_patches

_DECOY_STEPS = (-2 * COPIES.max_speed_steps, 2 * COPIES.max_speed_steps)


def queries(matcher: Matcher, cluster: Cluster, count: int) -> list[Query]:
    """What to search the library for: the cluster's mean, and then its decoys.

    The mean has less of any one background than a single site has, and most of the sound where it is
    strongest.
    """
    template = np.pad(cluster.template(matcher), ((WINDOW, WINDOW), (0, 0)))
    if cluster.length > WINDOW:
        strength = np.einsum("fb,fb->f", template, template)[WINDOW:-WINDOW]
        offset = int(np.convolve(strength, np.ones(WINDOW), "valid").argmax())
    else:
        offset = (cluster.length - WINDOW) // 2
    window, backwards = template[WINDOW + offset :][:WINDOW], cluster.length - WINDOW - offset
    half = COPIES.max_speed_steps // 2
    variants = [
        matcher.at_speed(window, step) for step in ((0, -half, half) if len(cluster.hits) > 2 else (0,))
    ]
    decoys = [matcher.at_speed(window[::-1], step) for step in _DECOY_STEPS]
    return [
        query_for(variants, offset, count, 0.2),
        *(query_for([decoy], backwards, 8, COPIES.min_similarity) for decoy in decoys),
    ]


def verified(matcher: Matcher, cluster: Cluster, found: Sequence[np.ndarray] = ()) -> Cluster:
    """The members and candidates that sound like the cluster. `found` answers `queries`.

    None is compared with a mean that holds itself.
    """
    members, length, frame_count = (
        cluster.hits[: COPIES.template_sites],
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

    surprisals = np.zeros(len(pool))
    for part in matcher.batches(len(pool), length):
        hits = pool[part]
        patches = unit_patches(matcher.patches(hits, length))
        itself = near(hits, members, least_distance(length))
        for at in np.flatnonzero(itself.any(axis=1) & ~itself.all(axis=1)):
            hits["similarity"][at] = np.vdot(
                patches[at], unit_patches(template - shares[itself[at]].sum(axis=0))
            )
        variances = np.maximum(bartlett_variance(template, patches), variance)
        surprisals[part] = surprisal(hits["similarity"], variances)

    order = np.argsort(-pool["similarity"], kind="stable")
    order = order[surprisals[order] > bonferroni(frame_count)]
    # No more set the standard than there were members, or three poor likenesses would outvote a pair.
    least = share_of_typical(pool["similarity"][order[: max(2, len(members))]])
    order = order[pool["similarity"][order] >= least]
    hits = pool[order]
    if len(hits):
        hits["speed"] = np.clip(
            hits["speed"] - int(np.median(hits["speed"])), -COPIES.max_speed_steps, COPIES.max_speed_steps
        )
    return replace(cluster, hits=hits, surprisals=surprisals[order], variance=variance)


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
