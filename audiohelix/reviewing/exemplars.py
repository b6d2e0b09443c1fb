"""The sounds of a review that a scan learns from, and their vectors, kept so that it needs no old audio."""

import json
import zipfile
import zlib
from collections import defaultdict
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from audiohelix.common.output import MARKER
from audiohelix.common.storage import atomic_file
from audiohelix.reviewing.likeness import Likeness
from audiohelix.reviewing.parameters import REVIEW
from audiohelix.run.catalogue import NO_MOTIF, Place, place_of
from audiohelix.run.results import Site
from audiohelix.run.review import Verdicts
from audiohelix.toolbox.sampling import systematic_sample

VERSION = 1
STORE = f"{MARKER}/exemplars.npz"


class Exemplar(NamedTuple):
    site: Site
    """As it was found."""
    into: int | None
    """The motif that it is in now, or None if it was placed in one and then rejected."""
    shift: tuple[float, float]
    """Seconds by which its start and its end were moved."""
    similarity: float


def choose_exemplars(verdicts: Verdicts) -> dict[int, list[Exemplar]]:
    """For each motif that gave sites away or had their ends moved: some of those, and some of the others.

    Under `NO_MOTIF` are the spare sounds that were accepted or drawn, and those that were refused.
    """
    found = verdicts.catalogue.sites

    def exemplar(number: int) -> Exemplar:
        site, origin = verdicts.sites[number], verdicts.origins[number]
        before = found[number] if number < len(found) else site
        into: int | None = origin
        if number in verdicts.taught:
            into = None if number in verdicts.rejected_sites else verdicts.moved[number]
        return Exemplar(before, into, (site.start - before.start, site.end - before.end), site.similarity)

    fates: dict[int, dict[object, list[Exemplar]]] = defaultdict(lambda: defaultdict(list))
    edited = set()
    for number in sorted(verdicts.changed):
        each, origin = exemplar(number), verdicts.origins[number]
        if each.into != origin or (origin != NO_MOTIF and any(each.shift)):
            fates[origin][each.into, any(each.shift)].append(each)
            edited.add(number)
    refused = set().union(*verdicts.refused.values())
    untouched = defaultdict(list)
    for number, origin in enumerate(verdicts.origins):
        if origin in fates and number not in edited and (origin != NO_MOTIF or number in refused):
            untouched[origin].append(number)
    return {
        origin: [
            *(each for some in groups.values() for each in systematic_sample(some, REVIEW.exemplars)),
            *map(exemplar, systematic_sample(untouched[origin], REVIEW.exemplars)),
        ]
        for origin, groups in fates.items()
    }


def store_vectors(verdicts: Verdicts, digest: str, likeness: Likeness) -> None:
    path = verdicts.findings.folder / STORE
    sites = [each.site for some in choose_exemplars(verdicts).values() for each in some]
    if not sites:
        path.unlink(missing_ok=True)
        return
    vectors = likeness.vectors(sites).astype(np.float16)
    index = json.dumps([VERSION, digest, [place_of(site) for site in sites]])
    with atomic_file(path) as file:
        np.savez(file, index=np.frombuffer(index.encode(), np.uint8), vectors=vectors)


def stored_vectors(folder: Path, digest: str) -> dict[Place, np.ndarray]:
    """None of them if the file is missing or does not fit, for they can be read from the audio again."""
    damage = (OSError, ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile, zlib.error)
    with suppress(*damage), (folder / STORE).open("rb") as file, np.load(file, allow_pickle=False) as arrays:
        version, theirs, places = json.loads(arrays["index"].tobytes())
        if (version, theirs) == (VERSION, digest):
            return dict(zip(map(tuple, places), arrays["vectors"], strict=True))
    return {}
