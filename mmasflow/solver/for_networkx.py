"""`networkx_method`: the solver as networkx's `traveling_salesman_problem` calls one."""

from collections.abc import Hashable
from numbers import Real
from typing import Any

from mmasflow.base.arguments import require
from mmasflow.io.loading import load
from mmasflow.solver.solve import solve


def networkx_method(
    graph: Any, weight: Any = "weight", source: Hashable | None = None, **options: Any
) -> list[Any]:
    """Find a short cycle through a graph, as `method=` of `traveling_salesman_problem`.

    Parameters
    ----------
    graph : networkx graph
        Directed or not. networkx hands over a complete one.
    weight : str, default "weight"
        The edges' attribute that is their cost. If no edge has it, "weight" is taken, as networkx
        may have renamed it so. In a graph with no costs at all, each edge costs 1.
    source : node, optional
        Where the cycle begins. By default, at the graph's first node.
    **options
        Those of `solve`, such as `time_limit` and `seed`.

    Returns
    -------
    list
        The nodes in the order of travel, and the first one again. It is empty if the graph is.
    """
    nodes = list(graph)
    if not nodes:
        return []
    require(source is None or source in graph, f"the source {source!r} is no node of the graph")
    require(not options.keys() & {"open_path", "end"}, "for a path, give networkx cycle=False")
    names = {
        name
        for *_, data in graph.edges(data=True)
        for name, value in data.items()
        if isinstance(value, Real) or name == weight
    }
    if weight not in names and names:
        require("weight" in names, f"no edge of the graph has {weight!r}")
        weight = "weight"
    problem = load(graph, columns=[weight] if names else None)
    cycle = [nodes[row] for row in solve(problem, **options).tour]
    first = 0 if source is None else cycle.index(source)
    return cycle[first:] + cycle[: first + 1]
