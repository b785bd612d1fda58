"""What the XML formats share."""

import re
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from mmasflow.io.limits import too_many_rows
from mmasflow.io.source import Source
from mmasflow.problem.checks import MAX_CITIES

_NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")
_FIRST_TAG = re.compile(r"<(?:\w+:)?([A-Za-z][\w.-]*)")
_MARKUP = re.compile(
    r"\s*<(\?xml|!--|!doctype|(\w+:)?(gpx|kml|html|table|svg|osm)\b)", re.IGNORECASE
)
_ADVICE = {
    "svg": "to order a drawing for a plotter, install the plugin mmasflow-vpype and run "
    "`vpype read IN.svg mmasflow write OUT.svg`",
    "osm": "load it with osmnx.graph_from_xml, and give that to Problem.from_network",
}


def looks_like_markup(text: str) -> bool:
    return bool(_MARKUP.match(text))


def declared_encoding(data: bytes) -> str | None:
    found = re.match(rb"""<\?xml[^>]*encoding=["']([\w-]+)""", data)
    name = found[1].decode() if found else "utf"
    return None if name.lower().startswith("utf") else name


def parse_markup(source: Source, text: str) -> Element:
    """The root of a GPX or KML document. Any other is refused."""
    from defusedxml.ElementTree import fromstring

    found = _FIRST_TAG.search(re.sub(r"<!--.*?(-->|\Z)", "", text[:100_000], flags=re.DOTALL))
    tag = found[1] if found else "gpx"
    if tag not in ("gpx", "kml"):
        form = tag.upper() if tag.lower() in ("html", *_ADVICE) else "XML"
        advice = _ADVICE.get(tag.lower(), "save it as GPX, KML, GeoJSON or CSV")
        raise source.fault(f"this is {form} (<{tag[:40]}>); {advice}")
    if text.count("<wpt" if tag == "gpx" else "<Placemark") > MAX_CITIES:
        raise too_many_rows(source)
    try:
        return fromstring(text.lstrip())
    except (SyntaxError, ValueError) as error:
        raise source.fault(f"this {tag.upper()} cannot be read: {error}") from None


def tag_of(element: Element) -> str:
    """Less its namespace."""
    return element.tag.rpartition("}")[2]


def xml_safe(text: str) -> str:
    return _NOT_XML.sub("\ufffd", text)


def add_text(parent: Element, tag: str, text: str) -> None:
    ElementTree.SubElement(parent, tag).text = xml_safe(text)


def document_text(root: Element) -> str:
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(root, "unicode")}\n'
