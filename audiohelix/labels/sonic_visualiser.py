"""Sonic Visualiser's annotation layer, to read and to write. It counts in sample frames."""

import math
from pathlib import Path
from xml.etree import ElementTree

from audiohelix.common.errors import InputError
from audiohelix.labels.marks import NO_FILE, Mark
from audiohelix.labels.tracks import Track
from audiohelix.labels.xml import add, xml_text
from audiohelix.tables.write import spreadsheet_text, table_text

ROOT = "sv"
LAST_FRAME = 2**31 - 1
"""Sonic Visualiser reads a layer's frames as 32-bit integers, and drops the points past this."""


def marks(path: Path, root: ElementTree.Element) -> list[Mark]:
    """A point with no label is of the class that its value numbers."""
    rates = {model.get("dataset"): model.get("sampleRate", "") for model in root.iter("model")}
    found: list[Mark] = []
    for dataset in root.iter("dataset"):
        for point in dataset.iter("point"):
            try:
                rate = float(rates[dataset.get("id")])
                start, length = float(point.attrib["frame"]) / rate, float(point.get("duration", 0)) / rate
                is_sound = 0 <= start < math.inf and 0 <= length < math.inf
            except (KeyError, ValueError, ZeroDivisionError):
                is_sound = False
            if not is_sound:
                cause = f"point {len(found) + 1} has no usable frame, duration or sample rate"
                raise InputError(f"{path} is a damaged layer of Sonic Visualiser: {cause}.")
            value = point.get("value", "")
            label = point.get("label") or (value if value.isdecimal() else "")
            found.append(Mark(label, NO_FILE, start, start + length))
    return found


def fits_a_layer(track: Track) -> bool:
    return max(label.end for label in track.labels) * track.rate <= LAST_FRAME


def regions_layer(track: Track) -> str:
    """Labels of one text share a value, and so a row."""
    rows = _rows(track)
    root = ElementTree.Element(ROOT)
    data = add(root, "data")
    add(
        data,
        "model",
        id=1,
        name="AudioHelix",
        sampleRate=track.rate,
        type="sparse",
        subtype="region",
        dimensions=3,
        resolution=1,
        notifyOnAdd="true",
        dataset=0,
    )
    dataset = add(data, "dataset", id=0, dimensions=3)
    for label in track.labels:
        first, last = round(label.start * track.rate), round(label.end * track.rate)
        add(dataset, "point", frame=first, duration=last - first, value=rows[label.text], label=label.text)
    add(add(root, "display"), "layer", id=2, type="regions", name="AudioHelix", model=1, verticalScale=1)
    return xml_text(root, "<!DOCTYPE sonic-visualiser>\n")


def regions_table(track: Track) -> str:
    """The same regions in seconds, which have no such limit."""
    values = _rows(track)
    rows = (
        (f"{start:.6f}", values[text], f"{end - start:.6f}", spreadsheet_text(text))
        for start, end, text, *_ in track.labels
    )
    return table_text(("TIME", "VALUE", "DURATION", "LABEL"), rows)


def _rows(track: Track) -> dict[str, int]:
    return {text: row for row, text in enumerate(track.texts, 1)}
