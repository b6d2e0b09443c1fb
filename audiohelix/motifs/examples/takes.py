"""The takes of each example.

The audio's own takes are clustered as for `discover`. An example claims the clusters that it would belong to,
which shows how far its sound varies. The clusters that nobody claims keep their takes, and so keep them out.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from audiohelix.motifs.examples.claims import claim_types, shared_out
from audiohelix.motifs.examples.features import noise_colour, ways_to_hear
from audiohelix.motifs.examples.parameters import EXAMPLES
from audiohelix.motifs.methods.takes.distance import as_similarity
from audiohelix.motifs.methods.takes.exemplars import CallType, classify
from audiohelix.motifs.methods.takes.features import DETAIL, STEPS
from audiohelix.motifs.methods.takes.library import TakeLibrary
from audiohelix.motifs.methods.takes.method import Found, Takes, propose
from audiohelix.motifs.methods.takes.parameters import TAKES
from audiohelix.motifs.settings import Settings
from audiohelix.motifs.steps.spectra import Audio
from audiohelix.runners.base import Runner
from audiohelix.toolbox.sampling import systematic_sample


@dataclass(frozen=True, eq=False)
class Sorted:
    """The takes of the audio, given to the named sounds."""

    library: TakeLibrary
    """With each example as a further recording, whose takes are the ways to hear it."""
    sounds: list[Found]
    examples: list[np.ndarray]
    """For each sound, the numbers of its examples' takes."""
    labels: np.ndarray
    """For each take of the audio: its sound, a higher number for one that was not given, or `NONE`."""


def sort_takes(
    library: TakeLibrary, clips: Audio, owners: np.ndarray, runner: Runner, settings: Settings
) -> Sorted:
    """`owners` has the number of each clip's sound."""
    colour = noise_colour(library.analysis, library.spectra)
    hear = partial(ways_to_hear, library.analysis, library.features, colour)
    ways = runner.map(hear, clips.spectra[library.analysis], "Describing examples")
    clusters = propose(library, runner, settings).found
    examples, claims = claim_types(ways, [each.type.exemplars for each in clusters], runner)

    sounds = range(owners.max() + 1)
    members: list[list[np.ndarray]] = [[] for _ in sounds]
    evidence: list[list[float]] = [[] for _ in sounds]
    for cluster, claimed in zip(clusters, claims.T, strict=True):
        if claimed.any():
            takes = library.takes(np.sort(systematic_sample(cluster.numbers, 1000)))
            shares = shared_out(takes, examples[claimed], owners[claimed])
            for sound in np.unique(shares).tolist():
                members[sound].append(takes[shares == sound])
                evidence[sound].append(cluster.significance or 0)
    known = [_call_type(members[at], [ways[clip] for clip in np.flatnonzero(owners == at)]) for at in sounds]
    others = [cluster.type for cluster, claimed in zip(clusters, claims.T, strict=True) if not claimed.any()]
    labels, similarities = classify(library, np.arange(len(library.places)), known + others, runner)

    found = []
    for sound in sounds:
        numbers = np.flatnonzero(labels == sound)
        numbers = numbers[np.argsort(-similarities[numbers], kind="stable")]
        found.append(Found(known[sound], max(evidence[sound], default=None), numbers, similarities[numbers]))
    takes_owners = np.repeat(owners, list(map(len, ways)))
    numbers_of = [len(labels) + np.flatnonzero(takes_owners == sound) for sound in sounds]
    return Sorted(_with_examples(library, clips, ways, runner), found, numbers_of, labels)


def _call_type(shares: list[np.ndarray], ways: list[np.ndarray]) -> CallType:
    """From a sound's shares of the clusters, or else from every way to hear its examples."""
    enough = float(as_similarity(EXAMPLES.same_distance))
    if sum(map(len, shares)) < TAKES.min_takes:
        return CallType(np.concatenate(ways), enough)
    known = CallType.of(np.concatenate(shares))
    return replace(known, min_similarity=min(known.min_similarity, enough))


def _with_examples(library: TakeLibrary, clips: Audio, ways: list[np.ndarray], runner: Runner) -> TakeLibrary:
    counts, takes = list(map(len, ways)), np.concatenate(ways)
    takes["file"] = len(library.recordings) + np.repeat(np.arange(len(ways)), counts)
    places = library.places.array
    return replace(
        library,
        recordings=library.recordings + clips.recordings,
        spectra=library.spectra + clips.spectra[library.analysis],
        table=runner.share([library.frames, takes["shape"].reshape(-1, DETAIL)]),
        offsets=np.append(library.offsets, library.offsets[-1] + STEPS * np.cumsum(counts)),
        places=runner.share([places, takes[list(places.dtype.names or ())].astype(places.dtype)]),
    )


def for_meme(takes: Sorted, chosen: Sequence[int], runner: Runner, seed: int) -> Takes:
    """The proposal for some of the sounds. One that has too few takes for a motif is given its examples."""
    found = []
    for sound in chosen:
        own, examples = takes.sounds[sound], takes.examples[sound]
        if len(own.numbers) < 2:
            similarities = np.append(own.similarities, np.ones(len(examples)))
            own = replace(own, numbers=np.append(own.numbers, examples), similarities=similarities)
        found.append(own)
    return Takes(takes.library, found, runner, seed)
