"""A problem from a graph's edges: a small matrix, a sparse graph, or a road network."""

import dataclasses
import os
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from mmasflow.base.arrays import Array, Cities, Floats
from mmasflow.costs import checked, noise
from mmasflow.costs.arcs import Arcs
from mmasflow.costs.matrix import Matrix
from mmasflow.costs.network import Network
from mmasflow.io.options import ReadOptions
from mmasflow.io.source import Source
from mmasflow.io.tables.matrices import describe_matrix
from mmasflow.io.tables.table import Table
from mmasflow.problem import checks
from mmasflow.problem.problem import Problem

DENSE = 0.25  # with this share of all pairs, a matrix is no larger than a list of them


class Edges(NamedTuple):
    """Row r of its table is the edge from node `origins[r]` to `targets[r]`."""

    ids: Sequence[Any]
    origins: Array
    targets: Array
    costs: Array  # NaN for no connection
    directed: bool | None  # whether an edge that is given one way only is one-way
    cost_name: str
    positions: Floats | None = None
    geographic: bool = False


def problem_from_edges(table: Table, edges: Edges, options: ReadOptions) -> Problem:
    n, name = len(edges.ids), table.source.stem
    with table.located():
        checks.city_count(n, is_matrix=False)
    arcs, count = _arcs(table, edges, options), f"{len(edges.costs):,} pairs by {edges.cost_name}"
    if options.revisit:
        stops = _stops(table.source, edges.ids, options.stops)
        network = Network(arcs, stops, edges.ids, edges.positions, edges.geographic)
        table.source.understood(f"{count}, as roads between {len(stops):,} stops")
        problem = Problem.from_costs(
            network, name=name, labels=[edges.ids[stop] for stop in stops.tolist()]
        )
        points = None if edges.positions is None else edges.positions[stops]
        return dataclasses.replace(problem, coordinates=points)
    is_dense = len(edges.costs) > DENSE * n * n and n <= checks.MAX_MATRIX_CITIES
    if n > checked.LARGEST_READ_WHOLE and not is_dense:
        table.source.understood(f"{count}, as a sparse graph of {n:,} cities")
        return Problem.from_costs(arcs, name=name, labels=edges.ids)
    matrix = checks.matrix(arcs.as_matrix(), is_ours=True)
    problem = Problem("matrix", held=Matrix(matrix), name=name, labels=list(map(str, edges.ids)))
    table.source.understood(f"{count}, as {describe_matrix(problem)}")
    return problem


def _arcs(table: Table, edges: Edges, options: ReadOptions) -> Arcs:
    a, b, n = edges.origins, edges.targets, len(edges.ids)
    costs = np.where(a == b, 0, np.where(np.isnan(edges.costs), np.inf, edges.costs)).astype(
        np.float64
    )
    noise.clip_negative_noise(costs, table.source.name)
    for row in np.flatnonzero(costs < 0)[:1]:
        advice = "if it means no connection, say so with --missing"
        raise table.fault(f"the cost {costs[row]:g} is negative; {advice}", int(row))
    arcs = Arcs(n, False, lists_all=True).with_more(a, b, costs)
    dearer = np.flatnonzero((arcs.known(a, b) < costs) & np.isfinite(costs))
    if len(dearer) and not options.revisit:  # on roads, the shortest way is what a cost means
        pair = f"{str(edges.ids[a[dearer[0]]])!r} to {str(edges.ids[b[dearer[0]]])!r}"
        cause = f"{pair} is given again, with another cost; the cheapest counts"
        table.warn(f"{cause}, and {len(dearer)} dearer ones are left out", dearer[0] % table.height)
    (a, b), costs = arcs.ends(), arcs.lengths
    back = arcs.known(b, a)
    one_way = np.isnan(back)
    is_same = noise.nearly_equal(costs, back, noise.typical_cost(costs), edges.costs.dtype)[
        ~one_way
    ].all()
    directed = not is_same if edges.directed is None else edges.directed
    if edges.directed is None and one_way.any() and not one_way.all():
        reading = "one-way; see --undirected" if directed else "two-way; see --directed"
        table.warn(f"taking the {one_way.sum()} pairs with no way back listed as {reading}")
    if is_same and not (directed and np.isfinite(costs[one_way]).any()):
        if (costs != back)[~one_way].any():
            table.warn("the costs differ each way by rounding alone; taking the lesser")
        return Arcs(n, True, lists_all=True).with_more(a, b, costs)
    return arcs if directed else arcs.with_more(b[one_way], a[one_way], costs[one_way])


def _stops(source: Source, ids: Sequence[Any], given: Any) -> Cities:
    if given is None:
        return np.arange(len(ids), dtype=np.int32)
    is_file = isinstance(given, str | os.PathLike)
    if is_file:
        source = Source.read(given)
        given = [line.strip().strip('"') for line in source.text().split("\n") if line.strip()]
    node_of: dict[Any, int] = {checks.composed(str(each)): node for node, each in enumerate(ids)}
    node_of |= {each: node for node, each in enumerate(ids)}
    listed = given.tolist() if hasattr(given, "tolist") else list(given)
    listed = [checks.composed(each) if isinstance(each, str) else each for each in listed]
    if is_file and len(listed) > 1 and listed[0] not in node_of and not listed[0][-1:].isdecimal():
        source.warn(f"taking {listed.pop(0)[:40]!r} as a header")
    stops = []
    for each in listed:
        node = node_of.get(each, node_of.get(str(each))) if each.__hash__ else None
        if node is None:
            hint = "; give one node a line, spelled as in the network" if is_file else ""
            raise source.fault(f"the stop {str(each)[:40]!r} is no node of the network{hint}")
        stops.append(node)
    distinct = list(dict.fromkeys(stops))
    if not stops:
        raise source.fault("there are no stops")
    if len(distinct) < len(stops):
        source.warn(f"{len(stops) - len(distinct)} stops repeat another, and are left out")
    return np.array(distinct, np.int32)
