"""All that a review can speak of: a run's sites, and those of its sounds that are no site."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import accumulate
from typing import NamedTuple
from weakref import WeakKeyDictionary

from audiohelix.run.results import Run, Site, Sound

NO_MOTIF = 0

Place = tuple[str, float, float, float | None, float | None]


class Catalogue(NamedTuple):
    sites: Sequence[Site]
    """In the order of the rows of `sites.csv`, and then the spare sounds in that of `sounds.csv`."""
    origins: Sequence[int]
    """The motif in which each was found."""
    novelties: dict[int, float]
    """Of the spare sounds that no site covers."""


_catalogues: WeakKeyDictionary[Run, Catalogue] = WeakKeyDictionary()


def catalogue_of(run: Run) -> Catalogue:
    """It is kept, since a review is read anew for each edit."""
    if run not in _catalogues:
        sites = [site for motif in run.motifs for site in motif.sites]
        origins = [motif.rank for motif in run.motifs for _ in motif.sites]
        taken = set(map(place_of, sites))
        spare = [sound for sound in run.sounds if place_of(sound) not in taken]
        novelties = {number: each.novelty for number, each in enumerate(spare, len(sites)) if not each.motif}
        _catalogues[run] = Catalogue(
            sites + [as_site(sound) for sound in spare], origins + [NO_MOTIF] * len(spare), novelties
        )
    return _catalogues[run]


def place_of(sound: Site | Sound) -> Place:
    return sound.file, sound.start, sound.end, sound.low_hz, sound.high_hz


def as_site(sound: Sound) -> Site:
    """FIMO has not seen it, so its p-value is 1."""
    return Site(
        *(sound.file, sound.start, sound.end, 1.0, 0.0),
        *(sound.path, sound.low_hz, sound.high_hz, sound.time),
        channel=sound.channel,
    )


def as_sound(site: Site) -> Sound:
    band = site.low_hz or 0.0, site.high_hz or 0.0
    return Sound(site.file, site.start, site.end, *band, site.time, path=site.path, channel=site.channel)


def with_ends(sounds: Iterable[Sound], sites: Mapping[Place, Site]) -> tuple[Sound, ...]:
    """`sites` has, for the places where some were found, how they are now."""
    pairs = ((sound, sites.get(place_of(sound))) for sound in sounds)
    return tuple(
        replace(one, start=now.start, end=now.end, time=now.time) if now else one for one, now in pairs
    )


def not_yet_among(arriving: Iterable[int], present: Iterable[int], sites: Sequence[Site]) -> list[int]:
    """Two motifs that are one often hold the same sound twice, and it must count once."""
    by_file = defaultdict(list)
    for site in sorted((sites[number] for number in present), key=lambda site: site.start):
        by_file[site.file].append(site)
    reach = {file: list(accumulate((site.end for site in row), max)) for file, row in by_file.items()}

    def is_new(site: Site) -> bool:
        row = by_file[site.file]
        first = bisect_left(reach.get(site.file, []), site.start)
        last = bisect_left(row, site.end, key=lambda other: other.start)
        return not any(_same_sound(site, other) for other in row[first:last])

    return [number for number in arriving if is_new(sites[number])]


def _same_sound(one: Site, other: Site) -> bool:
    shared = min(one.end, other.end) - max(one.start, other.start)
    lows, highs = (one.low_hz or 0, other.low_hz or 0), (one.high_hz or 1e9, other.high_hz or 1e9)
    return 2 * shared > min(one.end - one.start, other.end - other.start) and max(lows) < min(highs)
