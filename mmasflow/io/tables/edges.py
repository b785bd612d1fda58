"""A problem from a graph's edges: a small matrix, a sparse graph, or a road network."""

import dataclasses
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from mmasflow.base.arrays import Array, Floats
from mmasflow.costs import checked, noise
from mmasflow.costs.arcs import Arcs
from mmasflow.costs.matrix import Matrix
from mmasflow.costs.network import Network
from mmasflow.costs.streets import Line, Streets, positions_at_ends
from mmasflow.io.options import ReadOptions
from mmasflow.io.snapping import snapped
from mmasflow.io.source import Source
from mmasflow.io.stops import lists_nodes, stop_nodes
from mmasflow.io.tables.matrices import describe_matrix
from mmasflow.io.tables.table import Table
from mmasflow.problem import checks
from mmasflow.problem.problem import Problem

DENSE = 0.25  # with this share of all pairs, a matrix is no larger than a list of them


class Edges(NamedTuple):
    """Edge e leads from the node `origins[e]` to the node `targets[e]`."""

    ids: Sequence[Any]  # of the nodes
    origins: Array
    targets: Array
    costs: Array  # NaN for no connection
    directed: bool | None  # whether an edge that is given one way only is one-way
    cost_name: str
    rows: Array | None = None  # of the table, for each edge; by default they are in step
    positions: Floats | None = None  # of the nodes, as x and y
    lines: Sequence[Line] = ()  # of the edges
    crs: str | None = None  # of the positions and the lines

    def row(self, edge: Any) -> int:
        return int(edge if self.rows is None else self.rows[edge])


def problem_from_edges(table: Table, edges: Edges, options: ReadOptions) -> Problem:
    with table.located():
        checks.city_count(len(edges.ids), is_matrix=False)
    if len(edges.ids) > 2 * len(edges.costs) + checked.LARGEST_READ_WHOLE:
        edges = _without_lone_nodes(table, edges, options)
    n, name = len(edges.ids), table.source.stem
    arcs, count = _arcs(table, edges, options), f"{len(edges.costs):,} pairs by {edges.cost_name}"
    if options.revisit:
        problem = _on_roads(table.source, edges, arcs, options)
        table.source.understood(f"{count}, as roads between {problem.n:,} stops")
        return problem
    is_dense = len(edges.costs) > DENSE * n * n and n <= checks.MAX_MATRIX_CITIES
    if n > checked.LARGEST_READ_WHOLE and not is_dense:
        table.source.understood(f"{count}, as a sparse graph of {n:,} cities")
        return Problem.from_costs(arcs, name=name, labels=edges.ids)
    matrix = checks.matrix(arcs.as_matrix(), is_ours=True)
    problem = Problem("matrix", held=Matrix(matrix), name=name, labels=list(map(str, edges.ids)))
    table.source.understood(f"{count}, as {describe_matrix(problem)}")
    return problem


def _on_roads(source: Source, edges: Edges, arcs: Arcs, options: ReadOptions) -> Problem:
    streets, given = _streets(edges, arcs), options.stops
    if options.read_places and not lists_nodes(edges.ids, given, streets is not None):
        roads = Network(arcs, np.empty(0, np.int32), edges.ids, streets)
        return snapped(source, options.read_places(), roads, arcs)
    stops = stop_nodes(source, edges.ids, given)
    labels = [edges.ids[stop] for stop in stops.tolist()]
    network = Network(arcs, stops, edges.ids, streets)
    problem = Problem.from_costs(network, name=source.stem, labels=labels)
    if streets is None:
        return problem
    return dataclasses.replace(problem, coordinates=streets.positions[stops], crs=streets.crs)


def roads_from_matrix(source: Source, problem: Problem, options: ReadOptions) -> Problem:
    """Each finite cell is a road. With no labels, a file's nodes are numbered from 1."""
    if (matrix := problem.matrix) is None:
        raise source.fault(
            "--revisit is for a graph, pairs of places, or a matrix that fits in memory"
        )
    if len(problem.fixed_edges):
        raise source.fault("its fixed edges cannot be kept with --revisit")
    first = int(bool(source.data))
    ids = problem.labels or range(first, first + problem.n)
    a, b = np.nonzero((matrix < np.inf) & ~np.eye(problem.n, dtype=np.bool_))
    edges = Edges(ids, a, b, matrix[a, b], True, "the matrix")
    return problem_from_edges(Table(source, []), edges, options)


def _without_lone_nodes(table: Table, edges: Edges, options: ReadOptions) -> Edges:
    """Memory must follow the edges that are there, and not a declared number of nodes."""
    used, ends = np.unique(np.append(edges.origins, edges.targets), return_inverse=True)
    if options.stops is None:
        cause = f"it declares {len(edges.ids):,} nodes, and only {len(used):,} have an edge"
        raise table.fault(f"{cause}, so no tour exists; to visit some of them, see --stops")
    origins, targets = ends.reshape(2, -1)
    positions = None if edges.positions is None else edges.positions[used]
    ids = [edges.ids[node] for node in used.tolist()]
    return edges._replace(ids=ids, origins=origins, targets=targets, positions=positions)


def _streets(edges: Edges, arcs: Arcs) -> Streets | None:
    a, b, positions = edges.origins, edges.targets, edges.positions
    if positions is None and edges.lines:
        positions = positions_at_ends(a, b, edges.lines, arcs.n)
    if positions is None:
        return None
    streets = Streets(positions, edges.crs)
    if edges.lines:
        costs = np.where(np.isnan(edges.costs), np.inf, edges.costs)
        back = np.flatnonzero(arcs.known(b, a) == costs) if not edges.directed else a[:0]
        lines = [*edges.lines, *(edges.lines[edge] for edge in back.tolist())]
        ends = np.append(a, b[back]), np.append(b, a[back])
        streets.add_lines(*ends, np.append(costs, costs[back]), lines)
    return streets


def _arcs(table: Table, edges: Edges, options: ReadOptions) -> Arcs:
    a, b, n = edges.origins, edges.targets, len(edges.ids)
    costs = np.where(a == b, 0, np.where(np.isnan(edges.costs), np.inf, edges.costs)).astype(
        np.float64
    )
    if edges.costs.dtype.kind in "iu" and edges.costs.max(initial=0) > 2**53:
        table.warn(noise.ROUNDED)
    noise.clip_negative_noise(costs, table.source.name)
    for row in np.flatnonzero(costs < 0)[:1]:
        advice = "if it means no connection, say so with --missing"
        raise table.fault(f"the cost {costs[row]:g} is negative; {advice}", edges.row(row))
    arcs = Arcs(n, False, lists_all=True).with_more(a, b, costs)
    dearer = np.flatnonzero((arcs.known(a, b) < costs) & np.isfinite(costs))
    if len(dearer) and not options.revisit:  # on roads, the shortest way is what a cost means
        pair = f"{str(edges.ids[a[dearer[0]]])!r} to {str(edges.ids[b[dearer[0]]])!r}"
        cause = f"{pair} is given again, with another cost; the cheapest counts"
        table.warn(f"{cause}, and {len(dearer)} dearer ones are left out", edges.row(dearer[0]))
    (a, b), costs = arcs.ends(), arcs.lengths
    back = arcs.known(b, a)
    one_way = np.isnan(back)
    is_same = noise.nearly_equal(costs, back, noise.typical_cost(costs), edges.costs.dtype)[
        ~one_way
    ].all()
    if options.revisit and edges.directed is None and not is_same and one_way.mean() > 0.5:
        cause = "most roads are listed once, so all are taken as two-way"
        table.warn(f"{cause}, and of parallel ones the cheapest counts; see --directed")
        return Arcs(n, True, lists_all=True).with_more(a, b, costs)
    directed = not is_same if edges.directed is None else edges.directed
    if edges.directed is None and one_way.any() and not one_way.all():
        reading = "one-way; see --undirected" if directed else "two-way; see --directed"
        table.warn(f"taking the {one_way.sum()} pairs with no way back listed as {reading}")
    if is_same and not (directed and np.isfinite(costs[one_way]).any()):
        if (costs != back)[~one_way].any():
            table.warn("the costs differ each way by rounding alone; taking the lesser")
        return Arcs(n, True, lists_all=True).with_more(a, b, costs)
    return arcs if directed else arcs.with_more(b[one_way], a[one_way], costs[one_way])
