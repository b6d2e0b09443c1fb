"""The labels that a run or a set of textures gives each recording."""

import json
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, NamedTuple

from audiohelix.common.errors import InputError
from audiohelix.run.results import Kind, Motif, Recording, Run, Site, Sound
from audiohelix.tables.read import read_table

TEXTURES = "textures.json"
NO_MOTIF = "no motif"

_SEGMENTS = "segments.csv"
_TEXTURES_VERSION = 1

Band = tuple[float, float]
LabelKind = Literal[Kind, "sound", "texture"]
_Place = tuple[Site | Sound, str, LabelKind]


class Label(NamedTuple):
    start: float
    end: float
    text: str
    band: Band | None = None
    """The sound's own, in Hz, where that is known."""
    kind: LabelKind = "texture"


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
    expansion: float = 1.0
    """How many times slower than life all its times are."""

    @property
    def texts(self) -> list[str]:
        """Each once, with motif 9 before motif 10."""
        return sorted({label.text for label in self.labels}, key=lambda text: (len(text), text))


def site_tracks(run: Run, others: Sequence[Sound]) -> list[Track]:
    """`others` are the sounds with no motif that get labels too."""
    sites: dict[str, list[_Place]] = defaultdict(list)
    for motif in run.motifs:
        text = _text(motif)
        for site in motif.sites:
            sites[site.file].append((site, text, motif.kind))
    for sound in others:
        sites[sound.file].append((sound, NO_MOTIF, "sound"))
    searched = float(run.alphabet.frequencies.min()), float(run.alphabet.frequencies.max())
    return [_track(each, sites[each.file], searched) for each in run.recordings]


def _track(recording: Recording, sites: Sequence[_Place], searched: Band) -> Track:
    """Other programs play a time-expanded file slowed down, so its labels are made as slow and as low."""
    slower, nyquist = recording.expansion, recording.rate / 2 or float("inf")

    def as_played(low: float | None, high: float | None) -> Band | None:
        if low is None or high is None or low >= nyquist:
            return None
        return low / slower, min(high, nyquist) / slower

    labels = [
        Label(site.start * slower, site.end * slower, text, as_played(site.low_hz, site.high_hz), kind)
        for site, text, kind in sites
    ]
    return Track(
        file=recording.file,
        path=recording.path,
        labels=sorted(labels, key=lambda label: label[:3]),
        band=as_played(*searched) or (0, nyquist / slower),
        rate=round(recording.rate / slower),
        duration=recording.duration * slower,
        channel=recording.channel or 1,
        expansion=slower,
    )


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
