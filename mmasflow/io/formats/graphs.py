"""networkx graphs and SciPy sparse matrices, as lists of pairs."""

from numbers import Real
from typing import Any

import numpy as np

from mmasflow.base.arrays import Floats
from mmasflow.io.options import ReadOptions
from mmasflow.io.source import Source
from mmasflow.io.tables.columns import names_a_cost
from mmasflow.io.tables.costs import read_costs
from mmasflow.io.tables.edges import Edges, problem_from_edges
from mmasflow.io.tables.table import Table
from mmasflow.problem import checks
from mmasflow.problem.problem import Problem


def from_graph(graph: Any, options: ReadOptions) -> Problem:
    """The cities are the nodes, in the graph's order. Of parallel edges the cheapest counts."""
    source, row_of = Source("the graph"), {node: row for row, node in enumerate(graph)}
    edges = [(a, b, data) for a, b, data in graph.edges(data=True) if a != b]
    name = _cost_attribute(source, [data for *_, data in edges], options)
    if name is None:
        source.warn("its edges have no weight, so each costs 1")
        name, edges = "steps", [(a, b, {"steps": 1}) for a, b, _ in edges]
    for a, b, data in edges:
        if not isinstance(data.get(name), Real):
            raise source.fault(f"the edge from {a!r} to {b!r} has no number as its {name!r}")
    origins, targets = (np.array([row_of[edge[end]] for edge in edges], np.int64) for end in (0, 1))
    if not graph.is_directed() and not options.directed:
        origins, targets = np.maximum(origins, targets), np.minimum(origins, targets)
    table = Table(source, [np.array([data[name] for *_, data in edges], np.float64)])
    costs = read_costs(table, [0], options, square=False)[:, 0]
    directed = graph.is_directed() if options.directed is None else options.directed
    placing = _positions(graph) if options.revisit else (None, False)
    return problem_from_edges(
        table, Edges(list(graph), origins, targets, costs, directed, name, *placing), options
    )


def _positions(graph: Any) -> tuple[Floats | None, bool]:
    """From `x` and `y`, as osmnx has them, or from `pos`. Also whether they are degrees."""
    given = [data.get("pos", (data.get("x"), data.get("y"))) for _, data in graph.nodes(data=True)]
    try:
        points = np.array(given, np.float64).reshape(len(given), -1)[:, :2]
    except (TypeError, ValueError):
        return None, False
    if points.shape[1] != 2 or not np.isfinite(points).all():
        return None, False
    is_degrees = str(graph.graph.get("crs", "")).lower().endswith(":4326")
    return points[:, ::-1].copy() if is_degrees else points, is_degrees


def _cost_attribute(source: Source, edges: list[dict[str, Any]], options: ReadOptions) -> Any:
    """None if the graph is unweighted."""
    if options.chosen:
        name = options.chosen[-1]
        return name if any(name in data for data in edges) else str(name)
    names = {name for data in edges for name, value in data.items() if isinstance(value, Real)}
    if "weight" in names or not edges:
        return "weight"
    if "length" in names and options.revisit:
        return "length"
    if not names:  # a cost that is text, as in a file that was read raw, must not count as 1
        texts = (key for data in edges for key in data if names_a_cost(str(key)))
        return next(texts, None)
    if len(names) > 1:
        listed = ", ".join(sorted(map(str, names)))
        keyword = "weight" if options.revisit else "columns"
        raise source.fault(
            f"its edges have no weight; choose a cost with {keyword}=, from: {listed}"
        )
    return names.pop()


def from_sparse(matrix: Any, options: ReadOptions) -> Problem:
    """A cell that is not stored is no connection, as in `scipy.sparse.csgraph`."""
    source, shape = Source("the sparse matrix"), matrix.shape
    if len(shape) != 2 or shape[0] != shape[1]:
        raise source.fault(f"a matrix must be square, not of shape {shape}")
    checks.city_count(shape[0], is_matrix=False)  # before its rows take any memory
    cells = matrix.tocsr().tocoo()
    table = Table(
        source, [cells.data if cells.dtype.kind == "f" else cells.data.astype(np.float64)]
    )
    costs, directed = read_costs(table, [0], options, square=False)[:, 0], options.directed
    if options.revisit and directed is None:  # a street is one-way unless just one half is given
        directed = bool((cells.row < cells.col).any() and (cells.row > cells.col).any())
    edges = Edges(range(cells.shape[0]), cells.row, cells.col, costs, directed, "value")
    return problem_from_edges(table, edges, options)
