"""networkx graphs and SciPy sparse matrices, as lists of pairs."""

from numbers import Real
from typing import Any

import numpy as np

from mmasflow.base.arrays import Floats
from mmasflow.base.crs import WGS84, crs_text
from mmasflow.io.lines import read_line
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
    values = np.array([data[name] for *_, data in edges])
    table = Table(source, [values if values.dtype.kind in "iu" else values.astype(np.float64)])
    costs = read_costs(table, [0], options, square=False)[:, 0]
    directed = graph.is_directed() if options.directed is None else options.directed
    if not graph.is_directed() and any(_is_one_way(data) for *_, data in edges):
        source.warn("it is undirected, so its one-way edges are taken as two-way; give a DiGraph")
    found = Edges(list(graph), origins, targets, costs, directed, name)
    if options.revisit:
        lines = [read_line(data.get("geometry")) for *_, data in edges]
        found = found._replace(
            positions=_positions(graph),
            lines=lines if any(line is not None for line in lines) else (),
            crs=crs_text(graph.graph.get("crs"))
            or (WGS84 if options.metric == "great-circle" else None),
        )
    return problem_from_edges(table, found, options)


def _is_one_way(edge: dict[Any, Any]) -> bool:
    return str(edge.get("oneway")).lower() in ("true", "yes", "1", "-1")


def _positions(graph: Any) -> Floats | None:
    """From `x` and `y`, as osmnx has them, or from `pos`."""
    given = [data.get("pos", (data.get("x"), data.get("y"))) for _, data in graph.nodes(data=True)]
    try:
        points = np.array(given, np.float64).reshape(len(given), -1)[:, :2]
    except (TypeError, ValueError):
        return None
    return points if points.shape[1] == 2 and np.isfinite(points).all() else None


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
    cells = matrix.tocoo(copy=True)
    cells.sum_duplicates()
    is_number = cells.dtype.kind in "iuf"
    table = Table(source, [cells.data if is_number else cells.data.astype(np.float64)])
    costs, directed = read_costs(table, [0], options, square=False)[:, 0], options.directed
    if directed is None and (cells.row < cells.col).any() and (cells.row > cells.col).any():
        keys, backs = (
            a.astype(np.int64) * shape[0] + b for a, b in (cells.coords, cells.coords[::-1])
        )
        if options.revisit:  # a street is one-way unless just one half is given
            directed = True
        elif not np.isin(backs[backs != keys], keys).any():
            source.warn("no pair is stored both ways, so each is taken as two-way; see directed=")
    edges = Edges(range(cells.shape[0]), cells.row, cells.col, costs, directed, "value")
    return problem_from_edges(table, edges, options)
