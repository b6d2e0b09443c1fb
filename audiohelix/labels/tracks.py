"""The labels that a run or a set of textures gives each recording."""

import json
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from audiohelix.common.errors import InputError
from audiohelix.run.results import Motif, Run, Site
from audiohelix.tables.read import read_table

TEXTURES = "textures.json"

_SEGMENTS = "segments.csv"
_TEXTURES_VERSION = 1

Band = tuple[float, float]


class Label(NamedTuple):
    start: float
    end: float
    text: str
    band: Band | None = None
    """The sound's own, in Hz, where that is known."""


@dataclass(frozen=True)
class Track:
    """One recording and its labels, which are in order of time. It may have none."""

    file: str
    path: Path
    labels: Sequence[Label]
    band: Band
    """What was searched."""
    rate: int
    duration: float
    channel: int = 1

    @property
    def texts(self) -> list[str]:
        """Each once, with motif 9 before motif 10."""
        return sorted({label.text for label in self.labels}, key=lambda text: (len(text), text))


def site_tracks(run: Run) -> list[Track]:
    nyquists = {each.file: each.rate / 2 or float("inf") for each in run.recordings}
    labels = defaultdict(list)
    for motif in run.motifs:
        text = _text(motif)
        for site in motif.sites:
            labels[site.file].append(Label(site.start, site.end, text, _band(site, nyquists[site.file])))
    low, high = float(run.alphabet.frequencies.min()), float(run.alphabet.frequencies.max())
    return [
        Track(
            file=each.file,
            path=each.path,
            labels=sorted(labels[each.file], key=lambda label: label[:3]),
            band=(low, min(high, nyquists[each.file])),
            rate=each.rate,
            duration=each.duration,
            channel=each.channel or 1,
        )
        for each in run.recordings
    ]


def texture_tracks(folder: Path) -> list[Track]:
    try:
        record = json.loads((folder / TEXTURES).read_bytes())
        if record["format_version"] > _TEXTURES_VERSION:
            raise InputError(f"{folder / TEXTURES}: written by a newer AudioHelix. Upgrade to open it.")
        file, rate = str(record["file"]), int(record["rate"])
        duration, channel = (
            float(record.get("duration", 0)),
            int(record.get("settings", {}).get("channel", 1)),
        )
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(f"{folder / TEXTURES}: damaged or cut off ({error}).") from None
    table = read_table(folder / _SEGMENTS, ["start"])
    columns = [table.column([name]) for name in ("start", "end", "texture")]
    if None in columns:
        raise InputError(f"{table.path} needs the columns start, end and texture.")
    rows = zip(*(table.numbers(column) for column in columns if column is not None), strict=True)
    labels = [Label(start, end, f"texture {rank:g}") for start, end, rank in sorted(rows)]
    return [Track(file, Path(file), labels, (0, rate / 2), rate, duration, channel)]


def one_cell(text: str) -> str:
    """Tabs and line ends would part a row, and XML takes no control character."""
    return re.sub(r"[\x00-\x1f\x85\u2028\u2029\ufffe\uffff]", " ", text)


def _text(motif: Motif) -> str:
    return one_cell(motif.name).strip() or f"motif {motif.rank}"


def _band(site: Site, nyquist: float) -> Band | None:
    if site.low_hz is None or site.high_hz is None or site.low_hz >= nyquist:
        return None
    return site.low_hz, min(site.high_hz, nyquist)
