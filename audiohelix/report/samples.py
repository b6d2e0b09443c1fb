"""Which sites a report on disk shows, since it cannot hold them all."""

import heapq
import re
from collections import Counter
from pathlib import PurePosixPath

import numpy as np

from audiohelix.run.catalogue import Catalogue
from audiohelix.run.results import Motif, Run, Site

MOST_CLIPS = ((10, 12), (50, 6))
"""Up to each rank, this many. Clips take most of the time and space of a report."""
FEWEST_CLIPS = 3
CLIP_SECONDS = 120
"""Long motifs get fewer clips, so that each motif's clips last about this long in all."""
THUMBNAILS = 500
SOUND_CLIPS = 24


def name_clips(motif: Motif) -> dict[int, str]:
    """By the site's index: the most typical site, the least typical, and others at even steps between."""
    most = next((count for last, count in MOST_CLIPS if motif.rank <= last), FEWEST_CLIPS)
    count = min(most, max(FEWEST_CLIPS, int(CLIP_SECONDS / motif.duration)), len(motif.sites))
    order = sorted(range(len(motif.sites)), key=lambda index: -motif.sites[index].similarity)
    step = (len(order) - 1) / max(1, count - 1)
    given: Counter[str] = Counter()
    names = {}
    for number in range(count):
        # Close to each step, a file that has not been heard yet goes first.
        reach = min(20, int((step - 1) / 2)) if 0 < number < count - 1 else 0
        near = [order[round(number * step) + away] for away in sorted(range(-reach, reach + 1), key=abs)]
        index = min(
            (each for each in near if each not in names), key=lambda each: given[motif.sites[each].file]
        )
        site = motif.sites[index]
        given[site.file] += 1
        names[index] = _name(f"motif-{motif.rank:03d}", number, site)
    return names


def name_sounds(catalogue: Catalogue) -> dict[int, str]:
    """By the sound's number: the most unusual of those with no motif."""
    unusual = heapq.nlargest(SOUND_CLIPS, catalogue.novelties, key=catalogue.novelties.__getitem__)
    return {number: _name("sounds", place, catalogue.sites[number]) for place, number in enumerate(unusual)}


def _name(folder: str, place: int, site: Site) -> str:
    stem = re.sub(r"[^A-Za-z0-9]+", "-", PurePosixPath(site.file).stem)[:40].strip("-")
    return "_".join(filter(None, [f"{folder}/{place + 1:02d}", stem, f"{site.start:.2f}s"]))


def choose_thumbnails(run: Run, clipped: set[int]) -> list[int]:
    """Numbers of the sites on the map that have no clip. Past the limit, they are spread over its area."""
    sites = (site for motif in run.motifs for site in motif.sites)
    placed = {
        number: site.position for number, site in enumerate(sites) if site.position and number not in clipped
    }
    if len(placed) <= THUMBNAILS:
        return list(placed)
    numbers, positions = np.array(list(placed)), np.array(list(placed.values()))
    for cells in np.geomspace(4096, 16, 40).astype(int):
        firsts = np.unique((positions * cells).astype(int) @ (cells + 1, 1), return_index=True)[1]
        if len(firsts) <= THUMBNAILS:
            break
    return np.sort(numbers[firsts]).tolist()
