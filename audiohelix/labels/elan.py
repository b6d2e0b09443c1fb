"""ELAN's own file, the `.eaf`, to read and to write. It counts in whole milliseconds.

pympi-ling is not used to read, as it gives no time for an annotation that subdivides another.
"""

import logging
import math
import mimetypes
import os
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import get_args
from urllib.parse import quote, unquote
from xml.etree.ElementTree import Element

import numpy as np

from audiohelix.common.errors import InputError
from audiohelix.labels.marks import NO_FILE, Mark
from audiohelix.labels.match import ByStem, linked, namesake
from audiohelix.labels.tiers import Tier, chosen_marks, without_overlap
from audiohelix.labels.tracks import LabelKind, Track
from audiohelix.labels.xml import add, xml_text
from audiohelix.tables.numbers import quoted

logger = logging.getLogger(__name__)

ROOT = "ANNOTATION_DOCUMENT"

_SCHEMA = {
    "xmlns:xsi": "http://www.w3.org/2001/XMLSchema-instance",
    "xsi:noNamespaceSchemaLocation": "http://www.mpi.nl/tools/elan/EAFv3.0.xsd",
}
_DATE = "1970-01-01T00:00:00Z"  # One is required, and the same run gives the same file.

_Span = tuple[float, float]


def marks(path: Path, root: Element, tier: str | None, recordings: ByStem) -> list[Mark]:
    try:
        if any(header.get("TIME_UNITS", "milliseconds") != "milliseconds" for header in root.iter("HEADER")):
            raise InputError(f"{path} does not count in milliseconds. Open it in ELAN, and save it again.")
        file, origin = _medium(path, root, recordings)
        spans = _spans(root)
        tiers = [_tier(each, spans, file, origin) for each in root.iter("TIER")]
    except KeyError as error:
        raise InputError(f"{path} is a damaged ELAN file: {error} is missing, or has no time.") from None
    except ValueError as error:
        raise InputError(f"{path} is a damaged ELAN file: {error}.") from None
    return chosen_marks(path, tiers, tier)


def named_by_tier(name: str, found: list[Mark]) -> Tier:
    """An annotation with no text still marks a sound. Where none has any, the tier's name is the class."""
    return name, found if any(mark.label for mark in found) else [mark._replace(label=name) for mark in found]


def _medium(path: Path, root: Element, recordings: ByStem) -> tuple[str, float]:
    """The run's recording that the file links to, and the millisecond of it at which ELAN's clock starts."""
    media = [
        (unquote(each.get("MEDIA_URL") or each.get("RELATIVE_MEDIA_URL", "")), each.get("TIME_ORIGIN", "0"))
        for each in sorted(
            root.iter("MEDIA_DESCRIPTOR"), key=lambda each: "audio" not in each.get("MIME_TYPE", "")
        )
    ]
    for address, origin in media:
        if file := linked(address, recordings):
            return file, _milliseconds(origin)
    if media and recordings and not namesake(path, recordings):
        logger.warning(
            "%s links to %s, which the run does not have.", path, quoted(media[0][0].split("/")[-1])
        )
    return NO_FILE, _milliseconds(media[0][1]) if media else 0


def _tier(tier: Element, spans: dict[str, _Span], file: str, origin: float) -> Tier:
    found = []
    for each in tier.iterfind("ANNOTATION/*"):
        start, end = ((origin + time) / 1000 for time in spans[each.attrib["ANNOTATION_ID"]])
        if not 0 <= start <= end:
            raise ValueError(f"{quoted(each.attrib['ANNOTATION_ID'])} runs from {start:g} s to {end:g} s")
        found.append(Mark(each.findtext("ANNOTATION_VALUE", "").strip(), NO_FILE, start, end, linked=file))
    return named_by_tier(tier.attrib["TIER_ID"], found)


def _spans(root: Element) -> dict[str, _Span]:
    """By annotation. Those with no times of their own share their parent's evenly, as ELAN draws them."""
    times = {
        slot.attrib["TIME_SLOT_ID"]: _milliseconds(value)
        for slot in root.iter("TIME_SLOT")
        if (value := slot.get("TIME_VALUE"))
    }
    spans: dict[str, _Span] = {}
    for tier in _parents_first(root):
        slots = {
            each.attrib["ANNOTATION_ID"]: (each.attrib["TIME_SLOT_REF1"], each.attrib["TIME_SLOT_REF2"])
            for each in tier.iter("ALIGNABLE_ANNOTATION")
        }
        _fill_in(times, dict(slots.values()))
        spans |= {name: (times[first], times[last]) for name, (first, last) in slots.items()}
        children = defaultdict(list)
        for each in tier.iter("REF_ANNOTATION"):
            children[each.attrib["ANNOTATION_REF"]].append(each)
        for parent, own in children.items():
            edges = np.linspace(spans[parent][0], spans[parent][1], len(own) + 1).tolist()
            spans |= dict(zip(_in_order(own), pairwise(edges), strict=True))
    return spans


def _parents_first(root: Element) -> list[Element]:
    below = defaultdict(list)
    for tier in root.iter("TIER"):
        below[tier.get("PARENT_REF") or None].append(tier)
    ordered = below.pop(None, [])
    for tier in ordered:
        ordered += below.pop(tier.attrib["TIER_ID"], [])
    return ordered + [tier for orphans in below.values() for tier in orphans]


def _fill_in(times: dict[str, float], following: dict[str, str]) -> None:
    """Space the slots that were never aligned evenly between those that were."""
    for first in [slot for slot in following if slot in times]:
        chain = [first]
        while (slot := following.pop(chain[-1], None)) and slot not in times:
            chain.append(slot)
        if slot:
            times |= dict(
                zip(chain, np.linspace(times[first], times[slot], len(chain) + 1).tolist(), strict=False)
            )


def _in_order(parts: list[Element]) -> list[str]:
    names = [each.attrib["ANNOTATION_ID"] for each in parts]
    after = {each.get("PREVIOUS_ANNOTATION"): name for each, name in zip(parts, names, strict=True)}
    chain: list[str] = []
    while name := after.pop(chain[-1] if chain else None, None):
        chain.append(name)
    return chain if len(chain) == len(names) else names


def _milliseconds(text: str) -> float:
    if not text.strip().removeprefix("-").replace(".", "", 1).isdecimal() or not math.isfinite(float(text)):
        raise ValueError(f"{quoted(text)} is no number of milliseconds")
    return float(text)


def document(track: Track, folder: Path) -> str:
    """A tier for each kind. `folder` is where the file will lie, from which ELAN looks for moved audio."""
    root = Element(ROOT, {"AUTHOR": "", "DATE": _DATE, "FORMAT": "3.0", "VERSION": "3.0", **_SCHEMA})
    header = add(root, "HEADER", MEDIA_FILE="", TIME_UNITS="milliseconds")
    relative = Path(os.path.relpath(track.path, folder.resolve())).as_posix()
    add(
        header,
        "MEDIA_DESCRIPTOR",
        MEDIA_URL=f"file://{_address(track.path.absolute().as_posix())}",
        MIME_TYPE=_mime_type(track.path),
        RELATIVE_MEDIA_URL=_address(relative if relative.startswith("..") else f"./{relative}"),
    )
    order = add(root, "TIME_ORDER")
    slots: list[tuple[int, Element, str]] = []
    for name, labels in _tiers(track):
        tier = add(root, "TIER", LINGUISTIC_TYPE_REF="sound", TIER_ID=name)
        for start, end, text in labels:
            annotation = add(
                add(tier, "ANNOTATION"), "ALIGNABLE_ANNOTATION", ANNOTATION_ID=f"a{len(slots) // 2 + 1}"
            )
            add(annotation, "ANNOTATION_VALUE").text = text
            slots += [(start, annotation, "TIME_SLOT_REF1"), (end, annotation, "TIME_SLOT_REF2")]
    for number, (time, annotation, role) in enumerate(sorted(slots, key=lambda slot: slot[0]), 1):
        add(order, "TIME_SLOT", TIME_SLOT_ID=f"ts{number}", TIME_VALUE=time)
        annotation.set(role, f"ts{number}")
    add(header, "PROPERTY", NAME="lastUsedAnnotationId").text = str(len(slots) // 2)
    add(
        root, "LINGUISTIC_TYPE", GRAPHIC_REFERENCES="false", LINGUISTIC_TYPE_ID="sound", TIME_ALIGNABLE="true"
    )
    return xml_text(root)


def _tiers(track: Track) -> Iterator[tuple[str, list[tuple[int, int, str]]]]:
    """Times are rounded first, as a label must last a millisecond, and that may make two overlap."""
    for kind in get_args(LabelKind):
        rounded = (
            each._replace(
                start=(start := round(1000 * each.start)), end=max(start + 1, round(1000 * each.end))
            )
            for each in track.labels
            if each.kind == kind
        )
        for name, row in without_overlap(kind, rounded):
            yield name, [(int(each.start), int(each.end), each.text) for each in row]


def _address(path: str) -> str:
    """ELAN writes and reads a path as it is, with no escapes. So only what XML cannot hold gets one."""
    return "".join(each if each.isprintable() else quote(each, errors="surrogateescape") for each in path)


def _mime_type(path: Path) -> str:
    """ELAN draws a waveform only for the type that it gives to WAV."""
    is_video = (mimetypes.MimeTypes().guess_type(path.name)[0] or "").startswith("video")
    return "audio/x-wav" if path.suffix.lower() == ".wav" else "video/*" if is_video else "audio/*"
