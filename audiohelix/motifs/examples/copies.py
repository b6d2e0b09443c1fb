"""The places that match an example frame for frame, also under other sound."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from audiohelix.motifs.hits import make_hits
from audiohelix.motifs.methods.copies.cluster import Cluster
from audiohelix.motifs.methods.copies.expansion import Expansion
from audiohelix.motifs.methods.copies.kinds import with_kinds
from audiohelix.motifs.methods.copies.matching import Matcher
from audiohelix.motifs.methods.copies.verification import verified
from audiohelix.runners.base import Runner


def match_examples(
    matcher: Matcher, spans: Sequence[tuple[int, int, int]], first_clip: int, runner: Runner
) -> list[Cluster]:
    """A cluster for each (recording, start, end). Its first hit is the example, and the others are its sites.

    The library's recordings from `first_clip` on are examples.
    """
    clusters = [Cluster(make_hits([file], [start]), end - start) for file, start, end in spans]
    clusters = Expansion(matcher, runner, None, partial(_anchored, first_clip)).completed(clusters)
    return [_with_kind(matcher, runner, cluster) for cluster in clusters]


def _anchored(first_clip: int, matcher: Matcher, cluster: Cluster, found: Sequence[np.ndarray]) -> Cluster:
    """The example stays in the template, so that the query cannot drift away from it."""
    new = verified(matcher, cluster, [hits[hits["file"] < first_clip] for hits in found])
    new = new.with_sites(new.hits["file"] < first_clip)
    example = cluster.hits[:1].copy()
    example["similarity"] = 1
    surprisals = np.append(new.surprisals.max(initial=0), new.surprisals)
    return replace(new, hits=np.append(example, new.hits), surprisals=surprisals)


def _with_kind(matcher: Matcher, runner: Runner, cluster: Cluster) -> Cluster:
    """A middling site is asked, as the best may be the very place that the example was cut from."""
    if len(cluster.hits) < 2:
        return cluster
    pair = cluster.with_sites(np.array([0, (len(cluster.hits) + 1) // 2]))
    return replace(
        cluster, kind="copy" if with_kinds(matcher, runner, [pair], cluster.length, True) else "take"
    )
