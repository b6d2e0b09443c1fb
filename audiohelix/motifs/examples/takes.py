"""The takes of each example.

The audio's own takes are grouped as for `discover`. An example claims the groups that it would belong to,
which shows how far its sound varies. The groups that nobody claims keep their takes, and so keep them out.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from audiohelix.motifs.examples.shapes import ways_to_hear
from audiohelix.motifs.methods.takes.assignment import Known, assign, learn_sound
from audiohelix.motifs.methods.takes.library import WORDS, TakeLibrary
from audiohelix.motifs.methods.takes.method import Found, Takes, propose
from audiohelix.motifs.methods.takes.shapes import DETAIL, STEPS
from audiohelix.motifs.methods.takes.similarity import Sounds, as_similarity, distances
from audiohelix.motifs.settings import Settings
from audiohelix.motifs.steps.spectra import Audio
from audiohelix.runners.base import Runner

_ALONE = 0.45
"""How far from an example a take may lie where no group shows how far the sound varies."""
_ROOM = 1.0
"""An example is from another day or microphone, and may lie this much farther out than a group's takes."""
_AS_NEAR = 1.1
_VOTES = 3
_ROUNDS = 3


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
    hear = partial(ways_to_hear, library.analysis, library.features == WORDS)
    ways = runner.map(hear, clips.spectra[library.analysis], "Describing examples")
    groups = propose(library, runner, settings).found
    heard = runner.map(partial(_claims, [each.known for each in groups]), ways, "Comparing examples")
    examples = np.array([example for example, _ in heard])
    claims = np.array([claimed for _, claimed in heard]).reshape(len(ways), len(groups))

    sounds = range(owners.max() + 1)
    members = [[examples[owners == sound]] for sound in sounds]
    evidence: list[list[float]] = [[] for _ in sounds]
    for group, claimed in zip(groups, claims.T, strict=True):
        if claimed.any():
            takes = library.takes(np.sort(group.numbers[:: 1 + len(group.numbers) // 1000]))
            shares = _shared_out(takes, examples[claimed], owners[claimed])
            for sound in np.unique(shares).tolist():
                members[sound].append(takes[shares == sound])
                evidence[sound].append(group.significance or 0)
    known = [_known(each) for each in members]
    others = [group.known for group, claimed in zip(groups, claims.T, strict=True) if not claimed.any()]
    labels, similarities = assign(library, np.arange(len(library.places)), known + others, runner)

    found = []
    for sound in sounds:
        numbers = np.flatnonzero(labels == sound)
        numbers = numbers[np.argsort(-similarities[numbers], kind="stable")]
        found.append(Found(known[sound], max(evidence[sound], default=None), numbers, similarities[numbers]))
    takes_owners = np.repeat(owners, list(map(len, ways)))
    numbers_of = [len(labels) + np.flatnonzero(takes_owners == sound) for sound in sounds]
    return Sorted(_with_examples(library, clips, ways, runner), found, numbers_of, labels)


def _all_distances(ours: np.ndarray, theirs: np.ndarray) -> np.ndarray:
    rows, columns = np.arange(len(ours))[:, None], np.arange(len(theirs))
    return distances(Sounds.of(ours), Sounds.of(theirs), rows, columns)


def _claims(groups: Sequence[Known], ways: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The way to hear an example that best fits the audio, and whether it belongs to each group."""
    if not groups:
        return ways[0], np.zeros(0, bool)
    far = np.array(
        [np.sort(_all_distances(ways, each.exemplars), axis=1)[:, :_VOTES].mean(axis=1) for each in groups]
    )
    way = far.min(axis=0).argmin()
    limits = np.sqrt(2 - 2 * np.array([each.min_similarity for each in groups]))
    claimed = far[:, way] <= np.minimum(_ROOM * limits, _AS_NEAR * far[:, way].min())
    return ways[way], claimed


def _shared_out(takes: np.ndarray, examples: np.ndarray, owners: np.ndarray) -> np.ndarray:
    """Each take's sound, in a group that several may have claimed: k-means, from their examples."""
    shares = owners[_all_distances(takes, examples).argmin(axis=1)]
    names, sounds = np.unique(owners), Sounds.of(np.concatenate([takes, examples]))
    for _ in range(_ROUNDS if len(names) > 1 else 0):
        means = sounds.means([np.flatnonzero(np.append(shares, owners) == name) for name in names])
        far = distances(sounds, means, np.arange(len(takes))[:, None], np.arange(len(names)))
        shares = names[far.argmin(axis=1)]
    return shares


def _known(parts: list[np.ndarray]) -> Known:
    """From a sound's examples, and then its shares of the groups."""
    takes = np.concatenate(parts)
    if len(takes) - len(parts[0]) >= _VOTES:
        return learn_sound(takes)
    return Known(takes, float(as_similarity(np.array(_ALONE))))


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
