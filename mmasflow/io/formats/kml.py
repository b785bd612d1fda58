"""KML 2.2 and KMZ: placemarks in, and the stops with their route out."""

import html
import io
import re
import zipfile
from collections import Counter
from collections.abc import Iterable
from typing import Any
from xml.etree.ElementTree import Element, SubElement

import numpy as np

from mmasflow.base.arrays import Cities
from mmasflow.io.formats.geojson import route_lines, stop_properties
from mmasflow.io.formats.markup import add_text, document_text, tag_of, xml_safe
from mmasflow.io.limits import refuse_mostly_empty
from mmasflow.io.source import Source, most_unpacked
from mmasflow.io.tables.columns import names_an_axis
from mmasflow.io.tables.numbers import cell_text
from mmasflow.io.tables.table import Table
from mmasflow.problem.problem import Problem

_NAMESPACE = "http://www.opengis.net/kml/2.2"
_SHAPES = ("LineString", "Polygon", "LinearRing", "Track", "Model")


def unpacked_kmz(source: Source) -> Source:
    """The first KML document of a zip archive. Anything else is given back."""
    if not source.data.startswith(b"PK\x03\x04") or b".kml" not in source.data:
        return source
    with source.reading(), zipfile.ZipFile(io.BytesIO(source.data)) as archive:
        entry = next((each for each in archive.infolist() if each.filename.endswith(".kml")), None)
        if entry is None:
            return source
        if entry.file_size <= most_unpacked(len(source.data)):
            return Source(source.name, archive.read(entry))
    raise source.fault(f"unpacked, its {entry.file_size:,} bytes are more than the limit")


def kml_points(source: Source, root: Element) -> tuple[list[dict[str, str]], Counter[str]]:
    """A record for each point, and the kinds of the placemarks that have none."""
    folder_of = {
        placemark: _text(folder, "name")
        for folder in root.iterfind(".//{*}Folder")
        for placemark in folder.iterfind("{*}Placemark")
    }
    records, others = [], Counter[str]()
    for placemark in root.iterfind(".//{*}Placemark"):
        record = {tag: _text(placemark, tag) for tag in ("name", "description", "address")}
        record["folder"] = folder_of.get(placemark, "")
        for field in placemark.iterfind("{*}ExtendedData//*"):
            name, is_simple = field.get("name", ""), tag_of(field) == "SimpleData"
            value = (field.text or "").strip() if is_simple else _text(field, "value")
            if name and not names_an_axis(name) and (is_simple or tag_of(field) == "Data"):
                is_taken = record.get(name) not in (None, "", value)
                record[f"{name} (data)" if is_taken else name] = value
        points = placemark.findall(".//{*}Point")
        records += [record | _place(source, point, record["name"]) for point in points]
        if not points:
            shapes = (tag for tag in map(tag_of, placemark.iter()) if tag in _SHAPES)
            others[next(shapes, "no coordinates")] += 1
    return records, others


def _text(parent: Element, tag: str) -> str:
    return (parent.findtext(f"{{*}}{tag}") or "").strip()


def _place(source: Source, point: Element, name: str) -> dict[str, str]:
    text = _text(point, "coordinates")
    parts = [part.strip() for part in text.split(",")] if text else ["", ""]
    if len(parts) not in (2, 3) or any(re.search(r"\s", part) for part in parts):
        raise source.fault(f"the placemark {name[:40]!r}: {text[:60]!r} is not longitude,latitude")
    return {"lat": parts[1], "lon": parts[0]}


def read_kml(source: Source, root: Element) -> Table:
    records, others = kml_points(source, root)
    kinds = ", ".join(sorted(others))
    if not records:
        is_link = root.find(".//{*}NetworkLink") is not None
        advice = "; it only links to its data, so export that instead" if is_link else ""
        raise source.fault(f"this KML has no points, only: {kinds or 'nothing'}{advice}")
    if others:
        source.warn(f"leaving out {others.total()} placemarks that are not points ({kinds})")
    filled = dict.fromkeys(name for record in records for name, cell in record.items() if cell)
    names = list(filled | dict.fromkeys(("lat", "lon")))
    refuse_mostly_empty(source, len(names) * len(records), sum(map(len, records)))
    columns = [[record.get(name, "") for record in records] for name in names]
    return Table(source, columns, names, is_signed=True)


def kml_text(problem: Problem, tour: Cities, facts: dict[str, Any]) -> str:
    root = Element("kml", xmlns=_NAMESPACE)
    document = SubElement(root, "Document")
    add_text(document, "name", problem.name)
    style = SubElement(document, "Style", id="route")
    line_style = SubElement(style, "LineStyle")
    add_text(line_style, "color", "ff6d4017")  # as alpha, blue, green, red
    add_text(line_style, "width", "4")
    # Viewers read a balloon as HTML, so it shows only the description, which is escaped.
    add_text(SubElement(style, "BalloonStyle"), "text", "$[description]")
    places = problem.degrees()[problem.listed(tour), ::-1].tolist()
    for place, properties in zip(places, stop_properties(problem, tour), strict=True):
        texts = {name: cell_text(value) for name, value in properties.items()}
        lines = (f"{name}: {text}" for name, text in texts.items() if text)
        stop = _placemark(document, texts["label"], lines)
        data = SubElement(stop, "ExtendedData")
        for name, text in texts.items():
            add_text(SubElement(data, "Data", name=xml_safe(name)), "value", text)
        add_text(SubElement(stop, "Point"), "coordinates", _coordinates([place]))
    route = _placemark(document, "route", [f"length: {problem.format_length(facts['length'])}"])
    parts = SubElement(route, "MultiGeometry")
    for line in route_lines(problem, tour):
        part = SubElement(parts, "LineString")
        add_text(part, "tessellate", "1")
        add_text(part, "coordinates", _coordinates(line))
    return document_text(root)


def _placemark(document: Element, name: str, lines: Iterable[str]) -> Element:
    placemark = SubElement(document, "Placemark")
    add_text(placemark, "name", name)
    add_text(placemark, "description", "<br>".join(map(html.escape, lines)))
    add_text(placemark, "styleUrl", "#route")
    return placemark


def _coordinates(places: list[list[float]]) -> str:
    return " ".join(
        ",".join(np.format_float_positional(x, trim="0") for x in place) for place in places
    )
