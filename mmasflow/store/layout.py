"""The format of the run store, as docs/store.md describes it."""

import dataclasses
import json
import zlib
from typing import Any

import numpy as np
import zarr
from zarr.codecs import ZstdCodec

from mmasflow.base.arrays import Array, State, saved_array
from mmasflow.base.crs import crs_text
from mmasflow.base.packed_text import PackedText
from mmasflow.costs.arcs import Arcs
from mmasflow.costs.matrix import Matrix
from mmasflow.costs.points import Points
from mmasflow.costs.strokes import Strokes
from mmasflow.problem import checks
from mmasflow.problem.problem import Problem

FORMAT = "mmasflow-run"
VERSION = 4
HISTORY_CHUNK = 8192
_CHUNK_BYTES = 2**24
_SYMMETRIES = (False, True, None)


def checksum(*arrays: Array) -> int:
    """zarr reads a missing chunk as zeros, so every array is checked against one of these."""
    total = 0
    for array in arrays:
        total = zlib.crc32(np.ascontiguousarray(array).reshape(-1).view(np.uint8).data, total)
    return total


def json_checksum(value: Any) -> int:
    return zlib.crc32(json.dumps(value, sort_keys=True).encode())


def write_arrays(root: zarr.Group, path: str, arrays: State) -> dict[str, int]:
    """Write a new group, and give each array's checksum."""
    group = root.create_group(path, overwrite=True)
    # The checksums are of the bytes as they are read back.
    arrays = {name: np.asarray(each, each.dtype.newbyteorder("=")) for name, each in arrays.items()}
    for name, array in arrays.items():
        chunks = [max(1, size) for size in array.shape]
        if array.nbytes > _CHUNK_BYTES:
            chunks[0] = max(1, len(array) * _CHUNK_BYTES // array.nbytes)
        stored = group.create_array(
            name,
            shape=array.shape,
            dtype=array.dtype,
            chunks=tuple(chunks),
            compressors=ZstdCodec(level=1),
        )
        if array.size:
            stored[...] = array
    return {name: checksum(array) for name, array in arrays.items()}


def read_arrays(root: zarr.Group, path: str, checksums: dict[str, int]) -> State:
    arrays = {name: read_array(root, f"{path}/{name}", ...) for name in checksums}
    for name, array in arrays.items():
        if checksum(array) != checksums[name]:
            raise ValueError(f"{path}/{name} fails its checksum")
    return arrays


def array_at(root: zarr.Group, path: str) -> Any:
    return root[path]


def read_array(root: zarr.Group, path: str, selection: Any) -> Array:
    return np.array(array_at(root, path)[selection], order="C")


def problem_parts(problem: Problem) -> tuple[dict[str, Any], State]:
    """A problem as attributes and arrays. Its text is JSON, kept as UTF-8 bytes."""
    names = ("metric", "open_path", "start", "end")
    arrays = {
        name: getattr(problem, name) for name in ("coordinates", "fixed_edges", "source_rows")
    }
    if isinstance(problem.held, Matrix):
        arrays["matrix"] = problem.held.cells
    if strokes := problem.strokes:
        arrays |= {
            "strokes.ends": strokes.ends,
            "strokes.reversible": np.array([strokes.reversible]),
        }
    constraints = problem.constraints
    if constraints:
        parts = ("before", "stages", "sets", "prizes")
        arrays |= {f"constraints.{name}": getattr(constraints, name) for name in parts}
    text = json.dumps({"labels": problem.labels, "columns": problem.columns}, default=list)
    arrays["text"] = np.frombuffer(text.encode(), np.uint8)
    if problem.costs is not None and getattr(problem.coordinates, "shape", (0, 0))[1] != 2:
        arrays["coordinates"] = None  # vectors are the source's, and no help to a picture
    if isinstance(priced := problem.held, Arcs):
        arrays |= {
            f"arcs.{name}": getattr(priced, name) for name in ("keys", "lengths", "positions")
        }
        arrays["arcs.facts"] = np.array(
            [priced.n, _SYMMETRIES.index(priced.symmetric), priced.lists_all], np.int64
        )
    is_own_source = problem.costs is None or isinstance(problem.costs, Arcs) or problem.strokes
    present = {name: array for name, array in arrays.items() if array is not None}
    attributes = {name: getattr(problem, name) for name in names}
    if constraints and constraints.max_length is not None:
        attributes["max_length"] = constraints.max_length
    if problem.crs is not None:
        attributes["crs"] = problem.crs
    return attributes | {"name": str(problem.name), "needs_source": not is_own_source}, present


def _arcs_from(arrays: State) -> Arcs:
    n, symmetric, lists_all = saved_array(
        arrays, "arcs.facts", np.int64, (3,), 0, checks.MAX_CITIES
    ).tolist()
    keys = saved_array(arrays, "arcs.keys", np.int64, (None,), 0, n * n - 1)
    positions = saved_array(arrays, "arcs.positions", np.float64, (n, 3))
    arcs = Arcs(n, _SYMMETRIES[symmetric], keys, arrays["arcs.lengths"], bool(lists_all), positions)
    (origins, targets), lengths = arcs.ends(), arcs.lengths
    is_sound = lengths.dtype == np.float64 and lengths.shape == keys.shape and (lengths >= 0).all()
    is_ordered = (np.diff(keys) > 0).all() and (
        origins > targets if arcs.symmetric else origins != targets
    ).all()
    if not (n and is_sound and is_ordered):
        raise ValueError("its arcs are impossible")
    return arcs


def _with_constraints(problem: Problem, arrays: State, max_length: Any) -> Problem:
    """They pass the same checks as a user's."""
    n, one_of = problem.n, []
    if "constraints.sets" in arrays:
        sets = saved_array(arrays, "constraints.sets", np.int32, (n,), -1, n - 1)
        one_of = np.split(np.argsort(sets, kind="stable"), np.bincount(sets + 1).cumsum()[:-1])[1:]
    before: Any = saved_array(
        arrays, "constraints.before", np.int32, (None, 2), 0, n + len(one_of) - 1
    )
    if before.max(initial=0) >= n:
        before = [
            [each if each < n else one_of[each - n] for each in pair] for pair in before.tolist()
        ]
    stages, prizes = (arrays.get(f"constraints.{name}") for name in ("stages", "prizes"))
    return problem.with_route(
        before=before, stages=stages, one_of=one_of, prizes=prizes, max_length=max_length
    )


def problem_from(attributes: dict[str, Any], arrays: State) -> Problem:
    text = json.loads(arrays["text"].tobytes())
    if "matrix" in arrays or "arcs.keys" in arrays:
        points = arrays.get("coordinates")
        if "matrix" in arrays:
            problem = Problem(
                "matrix", points, Matrix(checks.matrix(arrays["matrix"], is_ours=True))
            )
        else:
            arcs = _arcs_from(arrays)
            metric, costs = ("matrix", arcs) if arcs.lists_all else ("costs", None)
            problem = Problem(metric, points, arcs, costs=costs)
        if points is not None and (points.shape != (problem.n, 2) or not np.isfinite(points).all()):
            raise ValueError("the coordinates do not fit the costs")
    else:
        problem = Problem.from_coordinates(arrays["coordinates"], attributes["metric"])
    if "strokes.ends" in arrays:
        ends = saved_array(arrays, "strokes.ends", np.float64, (problem.n, 2, 2))
        reversible = bool(saved_array(arrays, "strokes.reversible", np.bool_, (1,))[0])
        is_priced = not isinstance(problem.held, Points)
        if is_priced and (reversible or "constraints.before" in arrays):
            raise ValueError("its strokes do not fit its costs")
        problem = problem.with_strokes(Strokes(checks.segments(ends[:, 0], ends[:, 1]), reversible))
        problem = problem if is_priced else dataclasses.replace(problem, held=problem.strokes)
    columns = [(str(name), PackedText.of(list(map(str, cells)))) for name, cells in text["columns"]]
    if any(len(cells) != problem.n for _, cells in columns):
        raise ValueError("the source columns do not fit the cities")
    if "source_rows" in arrays:
        rows = saved_array(arrays, "source_rows", np.int64, (problem.n,), 0, 2**62)
        problem = dataclasses.replace(problem, source_rows=rows)
    route = {name: attributes[name] for name in ("open_path", "start", "end")}
    if "constraints.before" in arrays:
        problem = _with_constraints(problem, arrays, attributes.get("max_length"))
    return dataclasses.replace(
        problem.with_route(fixed_edges=arrays["fixed_edges"], **route),
        name=attributes["name"],
        labels=checks.labels(text["labels"], problem.n),
        columns=columns,
        crs=crs_text(attributes.get("crs")),
    )
