"""Read the `meme.xml` of any MEME 5 run. This needs no binary.

Positions count from 0 on the forward strand, also for a site on the other strand.
"""

import codecs
import math
import os
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element
from xml.parsers import expat

import numpy as np
from numpy.typing import NDArray

from audiohelix.common.errors import InputError
from audiohelix.suite import interop

if TYPE_CHECKING:
    import Bio.motifs
    import logomaker
    from matplotlib.axes import Axes

MAX_BYTES = 256 * 2**20
STRANDS = {"plus": "+", "minus": "-", "none": None}

_OTHER_FORMS = {
    "a web page, such as meme.html": rb"(<!--.*?-->\s*)?<(!doctype\s+html|html)",
    "text, such as meme.txt": rb"[^<]*MEME( version| - Motif discovery)",
}


@dataclass(frozen=True)
class MemeSite:
    """One occurrence of a motif."""

    sequence: str
    """The name of its sequence."""
    position: int
    """Of its leftmost letter, from 0."""
    p_value: float
    strand: str | None
    """`+` or `-`, or None in an alphabet without complements."""
    letters: str
    """As read on its own strand. May hold wildcards, such as `X`."""


@dataclass(frozen=True, eq=False)
class MemeMotif:
    """One motif as MEME reports it."""

    name: str
    """Its consensus."""
    pwm: NDArray[np.float64] = field(repr=False)
    """Probabilities, width x letters."""
    e_value: float
    log10_e_value: float
    """Still finite where `e_value` is too small for a float."""
    log_likelihood_ratio: float
    site_count: int
    sites: tuple[MemeSite, ...] = field(repr=False)
    """Best first. Empty where MEME left them out (`-brief`); `site_count` holds all the same."""
    letters: str = field(default="", repr=False)
    """Those of the PWM's columns."""

    @property
    def width(self) -> int:
        return len(self.pwm)

    def to_logomaker(self, ax: "Axes | None" = None, **style: Any) -> "logomaker.Logo":
        """Draw its PWM on these axes, or on new ones. Other arguments go to `logomaker.Logo`."""
        return interop.to_logomaker(self.pwm, self.letters, ax, style)

    def to_biopython(self) -> "Bio.motifs.Motif":
        """A motif whose alignment has the letters of its sites."""
        return interop.to_biopython(self.name, self.pwm, self.letters, [site.letters for site in self.sites])


@dataclass(frozen=True, eq=False)
class MemeResult:
    """What one run of MEME found."""

    version: str
    letters: str
    """The core alphabet, in the order of each PWM's columns."""
    background: NDArray[np.float64] = field(repr=False)
    """The probability of each letter."""
    motifs: tuple[MemeMotif, ...]


def read_meme_xml(path: str | os.PathLike[str]) -> MemeResult:
    """Read the XML output of MEME 5, in any alphabet.

    Raises `InputError` for a file that is missing, cut off, not MEME's, over 256 MiB, or declares entities.

    Example:
        >>> motif = audiohelix.read_meme_xml("out/chunks/chunk-0001/meme.xml").motifs[0]
        >>> motif.width, motif.e_value, [site.position for site in motif.sites]
    """
    try:
        with Path(path).open("rb") as file:
            _check_size(os.fstat(file.fileno()).st_size, str(path))
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}.") from None
    return parse_meme_xml(content, str(path))


def parse_meme_xml(content: bytes, name: str) -> MemeResult:
    """`name` is what error messages call it."""
    _check_size(len(content), name)
    content = _as_utf8(content)
    for form, sign in _OTHER_FORMS.items():
        if re.match(sign, content[:4000], re.DOTALL | re.IGNORECASE):
            raise InputError(
                f"{name} is {form}, not MEME's XML. Give the meme.xml that MEME writes beside it."
            )
    try:
        root = ElementTree.fromstring(_without_prolog(content, name))
    except (ElementTree.ParseError, expat.ExpatError) as error:
        raise InputError(f"{name} is cut off, or is not XML ({error}).") from None
    if root.tag != "MEME":
        raise InputError(f"{name} is not the output of MEME: it holds <{root.tag[:40]}>.")
    try:
        return _result(root)
    except KeyError as error:
        raise InputError(f"{name} is not a complete output of MEME 5: it lacks {error}.") from None
    except ValueError as error:
        raise InputError(f"{name} is not a valid output of MEME 5: {error}.") from None


def _check_size(size: int, name: str) -> None:
    if size > MAX_BYTES:
        raise InputError(f"{name} is larger than {MAX_BYTES // 2**20} MiB, the limit for MEME's XML.")


def _as_utf8(content: bytes) -> bytes:
    """MEME copies the bytes of file and sequence names as they are, and an editor may save as UTF-16."""
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return content.decode("utf-16" if wide else "utf-8-sig", errors="replace").lstrip().encode()


class _RootFound(Exception):
    pass


def _without_prolog(content: bytes, name: str) -> bytes:
    """Drop the DTD, and with it all that could expand the document or reach outside it."""
    parser = expat.ParserCreate("utf-8")

    def refuse(*_: object) -> None:
        raise InputError(f"{name} declares XML entities, which MEME never does. It was not read.")

    def stop(*_: object) -> None:
        raise _RootFound(parser.CurrentByteIndex)

    parser.EntityDeclHandler = refuse
    parser.StartElementHandler = stop
    try:
        parser.Parse(content, True)
    except _RootFound as root:
        start = root.args[0]
    # Blank lines in its place keep the line numbers in error messages true.
    return b"\n" * content.count(b"\n", 0, start) + content[start:]


def _result(root: Element) -> MemeResult:
    alphabet = _child(root, "training_set/alphabet").findall("letter")
    symbols = {letter.attrib["id"]: letter.attrib["symbol"] for letter in alphabet}
    columns = [letter.attrib["id"] for letter in alphabet if "equals" not in letter.attrib]
    names = {each.attrib["id"]: each.attrib["name"] for each in root.iterfind("training_set/sequence")}
    return MemeResult(
        version=root.attrib["version"],
        letters="".join(symbols[column] for column in columns),
        background=np.array(_row(_child(root, "model/background_frequencies/alphabet_array"), columns)),
        motifs=tuple(_motif(motif, columns, symbols, names) for motif in _child(root, "motifs")),
    )


def _motif(motif: Element, columns: list[str], symbols: dict[str, str], names: dict[str, str]) -> MemeMotif:
    pwm = np.array([_row(row, columns) for row in _child(motif, "probabilities/alphabet_matrix")])
    if not len(pwm) or len(pwm) != int(motif.attrib["width"]):
        raise ValueError(f"a motif of width {motif.attrib['width']} has {len(pwm)} rows")
    sites = (
        MemeSite(
            sequence=names[site.attrib["sequence_id"]],
            position=int(site.attrib["position"]),
            p_value=float(site.attrib["pvalue"]),
            strand=STRANDS[site.get("strand", "none")],
            letters="".join(symbols[letter.attrib["letter_id"]] for letter in _child(site, "site")),
        )
        for site in motif.iterfind("contributing_sites/contributing_site")
    )
    return MemeMotif(
        name=motif.attrib["name"],
        pwm=pwm,
        e_value=float(motif.attrib["e_value"]),
        log10_e_value=_log10(motif.attrib["e_value"]),
        log_likelihood_ratio=float(motif.attrib["llr"]),
        site_count=int(motif.attrib["sites"]),
        sites=tuple(sites),
        letters="".join(symbols[column] for column in columns),
    )


def _row(array: Element, columns: list[str]) -> list[float]:
    values = {value.attrib["letter_id"]: value.text or "" for value in array}
    row = [float(values[column]) for column in columns]
    if not all(0 <= probability <= 1 for probability in row):
        raise ValueError("a probability is not between 0 and 1")
    return row


def _log10(number: str) -> float:
    mantissa, _, exponent = number.lower().partition("e")
    return math.log10(float(mantissa)) + float(exponent or 0) if float(mantissa) else -math.inf


def _child(element: Element, path: str) -> Element:
    found = element.find(path)
    if found is None:
        raise KeyError(path)
    return found
