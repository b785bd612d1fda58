"""GPX 1.0 and 1.1: waypoints in, and waypoints with a route out."""

from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

from mmasflow.base.arrays import Cities
from mmasflow.io.formats.markup import add_text, document_text
from mmasflow.io.source import Source
from mmasflow.io.tables.columns import names_an_axis
from mmasflow.io.tables.table import Table
from mmasflow.problem.problem import Problem

_NAMESPACE = "http://www.topografix.com/GPX/1/1"
_TEXT_TAGS = ("name", "cmt", "desc", "src", "sym", "type")  # in the schema's order
_TAGS = (*_TEXT_TAGS, "ele", "time")


def gpx_points(source: Source, root: Element) -> tuple[list[Element], list[Element]]:
    """The waypoints, and the points of the routes."""
    waypoints, route = root.findall("{*}wpt"), root.findall("{*}rte/{*}rtept")
    if not waypoints and not route:
        raise source.fault("this GPX has no waypoints or route points; a track is not read")
    return waypoints, route


def gpx_columns(points: list[Element]) -> dict[str, list[str]]:
    texts = {
        tag: [(point.findtext(f"{{*}}{tag}") or "").strip() for point in points] for tag in _TAGS
    }
    axes = {axis: [point.get(axis, "") for point in points] for axis in ("lat", "lon")}
    columns = {"name": texts["name"]} | axes | texts
    return {name: cells for name, cells in columns.items() if name in axes or any(cells)}


def read_gpx(source: Source, root: Element) -> Table:
    """The waypoints or, if there are none, the points of the routes."""
    waypoints, route = gpx_points(source, root)
    places = {(point.get("lat"), point.get("lon")) for point in waypoints}
    if waypoints and (more := {(each.get("lat"), each.get("lon")) for each in route} - places):
        source.warn(f"taking the waypoints, and leaving out {len(more)} other route points")
    columns = gpx_columns(waypoints or route)
    return Table(source, list(columns.values()), list(columns), is_signed=True)


def _texts_of(problem: Problem, row: int) -> dict[str, str]:
    """The user's columns go in the elements of their names, and the others in the description."""
    texts, notes = {"name": problem.label(row)}, []
    for name, cells in problem.columns:
        cell = cells[row].strip()
        if name in _TEXT_TAGS[1:]:
            texts[name] = cell
        elif cell and cell != texts["name"] and not names_an_axis(name):
            notes.append(f"{name}: {cell}")
    texts["desc"] = "\n".join(filter(None, [texts.get("desc"), *notes]))
    return {tag: texts[tag] for tag in _TEXT_TAGS if texts.get(tag)}


def gpx_text(problem: Problem, tour: Cities, facts: dict[str, Any]) -> str:
    root = ElementTree.Element("gpx", version="1.1", creator="mmasflow", xmlns=_NAMESPACE)
    degrees, rows = problem.degrees().tolist(), tour.tolist()

    def add_place(parent: Element, tag: str, lat: float, lon: float) -> Element:
        # The schema takes no exponent, and longitudes below 180 only.
        texts = [
            np.format_float_positional(x, trim="0") for x in (lat, -lon if lon == 180 else lon)
        ]
        return ElementTree.SubElement(parent, tag, lat=texts[0], lon=texts[1])

    def add_point(parent: Element, tag: str, row: int, **more: str) -> None:
        point, texts = add_place(parent, tag, *degrees[row]), _texts_of(problem, row) | more
        for name in filter(texts.get, _TEXT_TAGS):
            add_text(point, name, texts[name])

    for row in rows:
        add_point(root, "wpt", row)
    for row in problem.skipped(tour).tolist():
        add_point(root, "wpt", row, type="left out")
    route = ElementTree.SubElement(root, "rte")
    add_text(route, "name", problem.name)
    for row in rows if problem.open_path else rows + rows[:1]:
        add_point(route, "rtept", row)
    if (streets := problem.streets(tour)) is not None:
        track = ElementTree.SubElement(ElementTree.SubElement(root, "trk"), "trkseg")
        for lat, lon in problem.in_degrees(streets).tolist():
            add_place(track, "trkpt", lat, lon)
    return document_text(root)
