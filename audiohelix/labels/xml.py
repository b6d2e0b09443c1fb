"""XML, as ELAN and Sonic Visualiser keep their labels."""

import re
from pathlib import Path
from xml.etree import ElementTree

from audiohelix.common.errors import InputError


def is_xml(text: str) -> bool:
    return bool(re.match(r"\s*<(\?xml|!DOCTYPE|!--|sv\b|ANNOTATION_DOCUMENT\b)", text))


def parse_xml(path: Path, text: str) -> ElementTree.Element:
    if "<!ENTITY" in text:
        raise InputError(f"{path} declares XML entities, which no editor of labels does. It was not read.")
    try:
        root = ElementTree.fromstring(text.lstrip())
    except ElementTree.ParseError as error:
        raise InputError(f"{path} is XML that is damaged or cut off ({error}).") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


def add(parent: ElementTree.Element, tag: str, **values: object) -> ElementTree.Element:
    return ElementTree.SubElement(parent, tag, {name: str(value) for name, value in values.items()})


def xml_text(root: ElementTree.Element, doctype: str = "") -> str:
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{doctype}{ElementTree.tostring(root, "unicode")}\n'
