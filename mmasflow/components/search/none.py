"""No local search: the ants' tours stand as built."""

from mmasflow.base.arrays import Cities
from mmasflow.graph.graph import Graph


class NoSearch:
    """Leave each tour as the ant built it."""

    neighbours = 1
    changes_tours = False

    def improve(self, tour: Cities, graph: Graph, cities: Cities) -> None:
        return
