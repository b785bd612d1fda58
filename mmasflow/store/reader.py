"""Opening a run store, and checking all that is read."""

import json
import os
from typing import Any, NamedTuple

import numpy as np
import zarr

from mmasflow.algorithms.settings import Budget, Settings
from mmasflow.algorithms.trail_map import TrailMap
from mmasflow.base import city_lists
from mmasflow.base.arrays import Array, State, total, unnest
from mmasflow.graph.graph import Graph
from mmasflow.problem.route import check_tour
from mmasflow.reduce.chain import Chain, restored
from mmasflow.run.history import DIAGNOSTICS, columns_for
from mmasflow.run.result import Result
from mmasflow.store import layout
from mmasflow.store.guarded_store import open_root
from mmasflow.store.head import check_head
from mmasflow.store.location import Location
from mmasflow.store.migrations import migrate


class Stored(NamedTuple):
    result: Result
    budget: Budget
    state: State
    chain: Chain[Graph]
    head: dict[str, Any]


def read_store(given: str | os.PathLike[str]) -> Stored:
    location = Location(given)
    attributes = read_attributes(location)
    if attributes is None:
        raise location.fault("there is no mmasflow run store here")
    if "head" not in attributes and has_run(spare := location.spare()):  # cut off in an overwrite
        location, attributes = spare, read_attributes(spare) or {}
    version = attributes.get("format_version")
    if isinstance(version, int) and version > layout.VERSION:
        raise location.fault(
            f"the store has format version {version}, newer than the {layout.VERSION} "
            "that this mmasflow reads; upgrade mmasflow"
        )
    if "head" not in attributes:
        raise location.fault(
            "the run stopped before its first checkpoint; solve it with --overwrite"
        )
    try:
        if (
            type(version) is not int
            or version < 1
            or layout.json_checksum(attributes["head"]) != attributes["checksum"]
        ):
            raise ValueError("its attributes fail their checksum")
        check_head(attributes["head"])
        return _read(open_root(location, "r"), attributes["head"])
    except MemoryError as error:
        raise location.fault(f"cannot read the store: {error}") from error
    except Exception as error:  # zarr and its codecs report damage in many ways
        raise location.fault(f"the store is damaged: {error}") from error


def has_run(location: Location) -> bool:
    return "head" in (read_attributes(location) or {})


def read_attributes(location: Location) -> dict[str, Any] | None:
    """The root attributes, or None if what is there is not a run store."""
    if "zarr.json" not in location.entries():
        return None
    location.refuse_links()
    with location.reaching("read"):
        text = location.read("zarr.json")
    try:
        attributes = json.loads(text)["attributes"]
        return attributes if attributes.get("format") == layout.FORMAT else None
    except (RecursionError, ValueError, LookupError, TypeError, AttributeError) as error:
        raise location.fault(f"the store is damaged: zarr.json: {error}") from error


def _read(root: zarr.Group, head: dict[str, Any]) -> Stored:
    sums = head["checksums"]
    problem = layout.problem_from(
        head["problem"], layout.read_arrays(root, "problem", sums["problem"])
    )
    state = migrate(layout.read_arrays(root, head["checkpoint"], sums["checkpoint"]))
    tour = city_lists.tour(state.pop("tour"), problem.n, problem.may_skip)
    if problem.constraints:
        check_tour(problem, tour)
    # Version 1 has no map, but only the backend's state, which it would take the plugin to read.
    chain, trails = restored(problem, state), unnest("map", state)
    result = Result(
        problem=problem,
        tour=tour,
        length=total(problem.known_legs(tour)),
        history=_read_history(root, columns_for(problem), head["iterations"], sums["history"]),
        trail_map=TrailMap.from_state(trails, chain) if trails else None,
        diagnostics=_diagnostics(state, head["iterations"]),
        lower_bound=head.get("lower_bound"),
        settings=Settings(**head["settings"]),
        **{name: head[name] for name in ("seconds", "ants", "stopped", "phases", "details")},
    )
    if (result.lower_bound or 0) > result.length:
        raise ValueError("its lower bound is above its tour's length")
    return Stored(result, Budget(**head["budget"]), state, chain, head)


def _diagnostics(state: State, iterations: int) -> Array | None:
    if "diagnostics" not in state:
        return None
    cells = state["diagnostics"]
    if cells.dtype != np.float64 or cells.shape != (iterations, len(DIAGNOSTICS.names or ())):
        raise ValueError("its diagnostics do not fit its history")
    return cells.view(DIAGNOSTICS)[:, 0]


def _read_history(root: zarr.Group, columns: np.dtype, count: int, expected: int) -> Array:
    if layout.array_at(root, "history/iteration").shape[0] < count:
        raise ValueError("the history is too short")
    rows = np.empty(count, columns)
    for name in columns.names or ():
        rows[name] = layout.read_array(root, f"history/{name}", slice(count))
    if layout.checksum(rows) != expected:
        raise ValueError("the history fails its checksum")
    return rows
