"""GeoJSON (RFC 7946): points in, and a route with its stops out."""

import json
import math
import re
from collections.abc import Iterator
from typing import Any

from mmasflow.base.arrays import Cities
from mmasflow.base.crs import crs_text, is_wgs84
from mmasflow.io.limits import refuse_mostly_empty
from mmasflow.io.lines import line_text, read_line
from mmasflow.io.source import Source
from mmasflow.io.tables.columns import named_ends, names_an_axis, weakly_named_ends
from mmasflow.io.tables.numbers import cell_text
from mmasflow.io.tables.table import Table
from mmasflow.problem.problem import Problem

Position = list[float]  # longitude, latitude
Point = tuple[Any, Any, dict[str, Any]]  # x, y and properties

_TYPES = ("Feature", "FeatureCollection", "GeometryCollection", "Point", "MultiPoint")


def is_geojson(data: Any) -> bool:
    """A document, or a list of features or geometries, as from a file with one a line."""
    if isinstance(data, list) and data and isinstance(data[0], dict):
        return data[0].get("type") in _TYPES and is_geojson(data[0])
    is_typed = isinstance(data, dict) and isinstance(data.get("type"), str)
    return is_typed and bool(data.keys() & {"features", "geometry", "geometries", "coordinates"})


def geojson_table(source: Source, data: Any, of_roads: bool) -> Table:
    """A row for each point, or else for each road, with its feature's properties."""
    document = {"features": data} if isinstance(data, list) else data
    try:
        points, others = geojson_points(document)
        roads = _roads(document) if of_roads else []
        systems = {_system_of(each) for each in (data if isinstance(data, list) else [data])}
    except (LookupError, TypeError, AttributeError, ValueError) as error:
        raise source.fault(f"this GeoJSON is malformed ({type(error).__name__}: {error})") from None
    if len(systems) > 1:
        raise source.fault("its features are in several coordinate reference systems")
    kinds = ", ".join(sorted(set(others))[:8])
    if roads:
        return _table_of_roads(source, roads, _known_system(systems.pop()))
    if not points:
        advice = "; for lines as a table of edges, see --revisit" if "Line" in kinds else ""
        raise source.fault(f"this GeoJSON has no points, only: {kinds or 'nothing'}{advice}")
    if others:
        source.warn(f"leaving out {len(others)} features that are not points ({kinds})")
    system = systems.pop()
    meridian, crs = _prime_meridian(source, system), _known_system(system)
    if in_degrees := meridian is not None:
        points = [(_shifted(x, meridian or 0), y, properties) for x, y, properties in points]
    names = dict.fromkeys(name for _, _, properties in points for name in properties)
    kept = [name for name in names if not names_an_axis(str(name))]
    refuse_mostly_empty(source, len(kept) * len(points), sum(len(each[2]) for each in points))
    columns = [[cell_text(properties.get(name)) for *_, properties in points] for name in kept]
    columns += [[cell_text(point[axis]) for point in points] for axis in (0, 1)]
    header = [*map(str, kept), *(["lon", "lat"] if in_degrees else ["x", "y"])]
    return Table(source, columns, header, is_signed=True, crs=None if in_degrees else crs)


def _roads(document: dict[str, Any]) -> list[dict[str, Any]]:
    """The properties of each feature that is not a point, with its line as `geometry`."""
    return [
        (feature.get("properties") or {}) | {"geometry": line_text(read_line(feature["geometry"]))}
        for feature in document.get("features", [document])
        if (feature["geometry"] or {}).get("type") != "Point"
    ]


def _table_of_roads(source: Source, roads: list[dict[str, Any]], crs: str | None) -> Table:
    names = list(dict.fromkeys(name for road in roads for name in road))
    refuse_mostly_empty(source, len(names) * len(roads), sum(map(len, roads)))
    if not (named_ends(names[:50]) or weakly_named_ends(names)):
        source.warn("no properties such as u and v name the ends of its lines; see --columns")
    columns = [[cell_text(road.get(name)) for road in roads] for name in names]
    return Table(source, columns, names, crs=crs)


def _shifted(longitude: Any, meridian: float) -> Any:
    return longitude + meridian if meridian and isinstance(longitude, int | float) else longitude


def _system_of(document: dict[str, Any]) -> str:
    """GeoJSON before RFC 7946 could name one."""
    if not (system := document.get("crs")):
        return "CRS84"
    properties = {"name": system} if isinstance(system, str) else system.get("properties", {})
    return str(properties.get("name") or properties.get("href") or f"EPSG:{properties['code']}")


def _known_system(system: str) -> str | None:
    """Only a code is looked up, so that a file's text is never run as a definition."""
    code = re.search(r"(?i)(EPSG|OGC(?!:def)|ESRI|IGNF)\W+(?:[\d.]+[:/]+)?(\w+)", system[:200])
    return crs_text(system if is_wgs84(system) else code and f"{code[1].upper()}:{code[2]}")


def _prime_meridian(source: Source, system: str) -> float | None:
    """In degrees east of Greenwich. None if the system is a plane."""
    if is_wgs84(system):
        return 0.0
    import pyproj

    known = pyproj.CRS(code) if (code := _known_system(system)) else None
    if known is not None and known.is_geographic:
        if not known.axis_info[0].unit_name.startswith("degree"):
            raise source.fault(f"the angles of {known.name} are not degrees; convert to WGS 84")
        meridian = known.prime_meridian
        if meridian and meridian.longitude:
            source.warn(f"its longitudes count from {meridian.name}, and are brought to Greenwich")
            return math.degrees(meridian.longitude * float(meridian.unit_conversion_factor))
        return 0.0
    name = f"the unknown system {system[:60]}" if known is None else f"{system[:60]} ({known.name})"
    source.warn(f"taking coordinates in {name} as a plane; see --metric")
    return None


def geojson_points(document: dict[str, Any]) -> tuple[list[Point], list[str]]:
    """Each point; and the type of each geometry that has none."""
    points, others = [], []
    waiting: list[tuple[Any, dict[str, Any]]] = [(document, {})]
    while waiting:
        item, properties = waiting.pop()
        if "geometry" in item or (item.get("properties") and "features" not in item):
            properties = dict(item.get("properties") or {})
            if "id" in item:
                properties.setdefault("id", item["id"])
        if "geometry" in item:
            waiting.append((item["geometry"] or {"type": "no geometry"}, properties))
        elif (members := item.get("features", item.get("geometries"))) is not None:
            waiting += [(member, properties) for member in reversed(members)]
        elif item["type"] in ("Point", "MultiPoint") and item["coordinates"]:
            positions = [item["coordinates"]] if item["type"] == "Point" else item["coordinates"]
            points += [(x, y, properties) for x, y, *_ in positions]
        else:
            is_empty = item["type"] in ("Point", "MultiPoint")
            others.append(f"{'empty ' if is_empty else ''}{str(item['type'])[:30]}")
    return points, others


def route_lines(problem: Problem, tour: Cities) -> list[list[Position]]:
    """The route, cut wherever it crosses the date line."""
    streets = problem.streets(tour)
    places = problem.degrees()[tour] if streets is None else problem.in_degrees(streets)
    stops = places[:, ::-1].tolist()
    is_whole = len(stops) > 1 and (problem.open_path or streets is not None)
    lines = [[stops[0]]]
    for lon, lat in stops[1:] + ([] if is_whole else stops[:1]):
        last_lon, last_lat = lines[-1][-1]
        if abs(lon - last_lon) > 180:
            edge = math.copysign(180.0, last_lon)
            span = lon + 2 * edge - last_lon
            crossing = last_lat + (lat - last_lat) * ((edge - last_lon) / span if span else 0.0)
            lines[-1].append([edge, crossing])
            lines.append([[-edge, crossing]])
        lines[-1].append([lon, lat])
    return lines


def _feature(kind: str, coordinates: Any, **properties: Any) -> dict[str, Any]:
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def geojson_text(problem: Problem, tour: Cities, facts: dict[str, Any]) -> str:
    lines = route_lines(problem, tour)
    kind, route = ("LineString", lines[0]) if len(lines) == 1 else ("MultiLineString", lines)
    length = {"length_km" if problem.is_in_kilometres else "length": facts["length"]}
    features = [_feature(kind, route, name=problem.name, **length)]
    places = problem.degrees()[problem.listed(tour), ::-1].tolist()
    for place, properties in zip(places, stop_properties(problem, tour), strict=True):
        features.append(_feature("Point", place) | {"properties": properties})
    return json.dumps({"type": "FeatureCollection", "features": features}) + "\n"


def stop_properties(problem: Problem, tour: Cities) -> Iterator[dict[str, Any]]:
    """Of the tour's stops, and then of those that it leaves out."""
    listed = problem.listed(tour)
    rows = zip(listed.tolist(), (problem.own_rows(listed) + 1).tolist(), strict=True)
    for order, (row, own) in enumerate(rows, 1):
        found: dict[str, Any] = {"order": order, "row": own, "label": problem.label(row)}
        if problem.may_skip:
            is_visited = order <= len(tour)
            found |= {"order": order if is_visited else None, "visited": is_visited}
        for name, cells in problem.columns:
            if name not in found:
                found[name] = cells[row]
            elif cells[row].strip() != found[name]:
                found[f"{name} (input)"] = cells[row]
        yield found
