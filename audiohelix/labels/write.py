"""Labelled stretches of one recording, in the formats that other tools read."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple
from xml.etree import ElementTree

_RAVEN_COLUMNS = (
    "Selection",
    "View",
    "Channel",
    "Begin Time (s)",
    "End Time (s)",
    "Low Freq (Hz)",
    "High Freq (Hz)",
    "Annotation",
)


class Label(NamedTuple):
    start: float
    end: float
    text: str


@dataclass(frozen=True)
class Track:
    """The labels of one recording."""

    labels: Sequence[Label]
    band: tuple[float, float]
    """The frequencies that the labels speak of."""
    rate: int
    """The recording's own sample rate."""


def audacity_labels(track: Track) -> str:
    return "".join(f"{start:.6f}\t{end:.6f}\t{text}\n" for start, end, text in sorted(track.labels))


def raven_table(track: Track) -> str:
    band = f"{track.band[0]:.1f}\t{track.band[1]:.1f}"
    rows = [
        f"{number}\tSpectrogram 1\t1\t{start:.6f}\t{end:.6f}\t{band}\t{text}"
        for number, (start, end, text) in enumerate(sorted(track.labels), 1)
    ]
    return "\n".join(["\t".join(_RAVEN_COLUMNS), *rows, ""])


def sonic_visualiser_layer(track: Track) -> str:
    """A regions layer, which counts in sample frames. Labels of one text share a value, and so a row."""

    def add(parent: ElementTree.Element, tag: str, **values: object) -> ElementTree.Element:
        return ElementTree.SubElement(parent, tag, {name: str(value) for name, value in values.items()})

    texts = sorted({label.text for label in track.labels}, key=lambda text: (len(text), text))
    rows = {text: row for row, text in enumerate(texts, 1)}

    root = ElementTree.Element("sv")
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
    for start, end, text in sorted(track.labels):
        first, last = round(start * track.rate), round(end * track.rate)
        add(dataset, "point", frame=first, duration=last - first, value=rows[text], label=text)
    add(add(root, "display"), "layer", id=2, type="regions", name="AudioHelix", model=1, verticalScale=1)
    ElementTree.indent(root)
    prologue = '<?xml version="1.0" encoding="UTF-8"?>\n<!DOCTYPE sonic-visualiser>\n'
    return f"{prologue}{ElementTree.tostring(root, 'unicode')}\n"


class Format(NamedTuple):
    suffix: str
    write: Callable[[Track], str]


FORMATS = {
    "audacity": Format(".labels.txt", audacity_labels),
    "raven": Format(".selections.txt", raven_table),
    "sonic-visualiser": Format(".svl", sonic_visualiser_layer),
}
