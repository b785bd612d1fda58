"""The matrix replies of routing services, as tables named `distances` and `durations`.

Those of OSRM, openrouteservice and GraphHopper have that form already. A null is no route.
"""

import dataclasses
from typing import Any

from mmasflow.base.errors import InputError
from mmasflow.io.options import ReadOptions
from mmasflow.io.source import Source

Reply = dict[str, Any]
Cell = dict[str, Any]  # one pair's cost by each measure; empty if there is no route

_MEASURES = {
    "distances": ("distance", "distanceMeters"),
    "durations": ("duration", "time", "times"),
}


_TABLES = ("durations", "distances", "times", "weights")
_SIGNS = {"code", "sources", "destinations", "metadata", "info", "hints"}  # of a service
MOST_NEGATIVE = -100  # metres or seconds that OSRM may report between two close places


def routing_reply(source: Source, data: Any, options: ReadOptions) -> Reply | None:
    if cause := _error_in(data):
        raise source.fault(f"this is an error from a routing service: {cause[:300]!r}")
    try:
        if isinstance(data, list) and data and isinstance(data[0], dict):
            is_routes = any(key in data[0] for key in ("originIndex", "destinationIndex"))
            is_routes = is_routes or str(data[0].get("condition")).startswith("ROUTE_")
            return _tables(source, _google_routes(source, data)) if is_routes else None
        if not isinstance(data, dict):
            return None
        if "origin_addresses" in data and "rows" in data:
            return _google(source, data)
        if "sources_to_targets" in data:
            return _valhalla(source, data)
        if isinstance(data.get("solution"), dict) and data["solution"].keys() & _TABLES:
            return _as_it_is(source, data["solution"], options)  # GraphHopper's batch
        if data.keys() & _SIGNS and any(_is_matrix(data.get(name)) for name in _TABLES):
            return _as_it_is(source, data, options)
    except InputError:
        raise
    except (LookupError, TypeError, AttributeError, ValueError) as error:
        cause = f"{type(error).__name__}: {error}"
        raise source.fault(f"this reply of a routing service is malformed ({cause})") from None
    return None


def _is_matrix(value: Any) -> bool:
    is_rows = isinstance(value, list) and value and all(isinstance(row, list) for row in value)
    return bool(is_rows) and len(set(map(len, value))) == 1


def _error_in(data: Any) -> str:
    """The service's own words, if the reply is an error."""
    if isinstance(data, list):  # Routes ends its stream of elements with the error
        last = data[-1] if data else None
        return _error_in(last) if isinstance(last, dict) and list(last) == ["error"] else ""
    if not isinstance(data, dict):
        return ""
    if isinstance(error := data.get("error"), dict) and isinstance(error.get("message"), str):
        return str(error["message"])
    status = data.get("status")
    has_failed = "origin_addresses" in data and status not in (None, "OK")
    has_data = any(
        value and isinstance(value, list | dict) and key not in ("hints", "info", "metadata")
        for key, value in data.items()
    )
    keys = ("code", "status", "error", "error_message", "message")
    words = [data[key] for key in keys if isinstance(data.get(key), str)]
    return ": ".join(words) if has_failed or not has_data else ""


def _as_it_is(source: Source, data: Reply, options: ReadOptions) -> Reply:
    tables = {name: data[name] for name in _TABLES if _is_matrix(data.get(name))}
    cells = [[cell for row in table for cell in row] for table in tables.values()]
    _warn_of_no_route(source, max((each.count(None) for each in cells), default=0))

    def is_overlap(cell: Any) -> bool:
        is_number = isinstance(cell, int | float)
        return is_number and MOST_NEGATIVE < cell < 0 and cell != options.missing

    if "code" not in data or not (count := sum(sum(map(is_overlap, each)) for each in cells)):
        return data
    source.warn(f"taking {count:,} small negative costs, which OSRM gives close places, as 0")
    return data | {
        name: [[0 if is_overlap(cell) else cell for cell in row] for row in table]
        for name, table in tables.items()
    }


def _warn_of_no_route(source: Source, pairs: int) -> None:
    if pairs:
        source.warn(f"the service found no route for {pairs:,} pairs, which have no connection")


def choosing_a_measure(reply: Reply, options: ReadOptions) -> ReadOptions:
    """--columns may name it as the service does."""
    for measure, names in _MEASURES.items():
        if len(options.chosen) == 1 and options.chosen[0] in names and measure in reply:
            return dataclasses.replace(options, columns=measure)
    return options


def require_same_places(source: Source, origins: Any, destinations: Any) -> None:
    """A reply may lead from some places to others."""

    def places(listed: Any) -> list[Any]:
        if not isinstance(listed, list):
            return []
        if len(listed) == 1 and isinstance(listed[0], list):  # as older Valhallas nest them
            listed = listed[0] if all(isinstance(each, dict) for each in listed[0]) else listed
        return [
            (each.get("location"), each.get("lat"), each.get("lon"))
            if isinstance(each, dict)
            else each
            for each in listed
        ]

    if places(origins) and places(destinations) and places(origins) != places(destinations):
        raise source.fault("its sources and destinations must be the same places, in one order")


def _google(source: Source, data: Reply) -> Reply:
    """The Distance Matrix API."""
    require_same_places(source, data["origin_addresses"], data.get("destination_addresses"))

    def cell(element: Reply) -> Cell:
        if element.get("status", "OK") != "OK":
            return {}
        return {key: value["value"] for key, value in element.items() if isinstance(value, dict)}

    rows = [list(map(cell, row["elements"])) for row in data["rows"]]
    return _tables(source, rows) | {"labels": data["origin_addresses"]}


def _google_routes(source: Source, elements: list[Reply]) -> list[list[Cell]]:
    """The Routes API, whose elements come in any order, and leave out each field that is 0."""
    has_distances = any("distanceMeters" in element for element in elements)
    cells = {}
    for element in elements:
        cell = {"distance": element.get("distanceMeters", 0)} if has_distances else {}
        for key in element.keys() & {"duration", "staticDuration"}:
            cell[key] = float(element[key].removesuffix("s"))
        has_failed = (element.get("status") or {}).get("code")
        pair = element.get("originIndex", 0), element.get("destinationIndex", 0)
        is_measured = pair[0] == pair[1] or element.keys() & {*cell, "distanceMeters"}
        condition = element.get("condition", "ROUTE_EXISTS" if is_measured else None)
        cells[pair] = cell if condition == "ROUTE_EXISTS" and not has_failed else {}
    return _in_rows(source, cells)


def _valhalla(source: Source, data: Reply) -> Reply:
    require_same_places(source, data.get("sources"), data.get("targets"))
    given = data["sources_to_targets"]
    if isinstance(given, dict):  # as with verbose=false
        return {measure: given[measure] for measure in _MEASURES if measure in given}
    if not all(isinstance(row, list) for row in given):
        given = _in_rows(source, {(each["from_index"], each["to_index"]): each for each in given})
    rows = [[{key: each.get(key) for key in ("distance", "time")} for each in row] for row in given]
    return _tables(source, rows)


def _in_rows(source: Source, cells: dict[tuple[int, int], Cell]) -> list[list[Cell]]:
    n = 1 + max(map(max, cells))
    if len(cells) != n * n or min(map(min, cells)) < 0:
        raise source.fault(f"it has {len(cells):,} pairs, where {n:,} places have {n * n:,}")
    return [[cells[a, b] for b in range(n)] for a in range(n)]


def _tables(source: Source, rows: list[list[Cell]]) -> Reply:
    found = {key for row in rows for cell in row for key in cell if cell[key] is not None}
    if not found:
        raise source.fault("this reply of a routing service holds no distances or durations")
    lacking = (all(x is None for x in cell.values()) for row in rows for cell in row)
    _warn_of_no_route(source, sum(lacking))
    name_of = {name: measure for measure, names in _MEASURES.items() for name in names}
    return {
        name_of.get(key, key): [[cell.get(key) for cell in row] for row in rows]
        for key in sorted(found)[:8]
    }
