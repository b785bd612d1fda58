"""The run's local search at work on one instance."""

from mmasflow.base.arrays import Cities
from mmasflow.base.clock import Clock
from mmasflow.components.search.lk.chains import MOST_STEPS, Workspace, new_workspace
from mmasflow.components.search.lk.search import descend, is_lin_kernighan
from mmasflow.extension.plugin import Plugin
from mmasflow.extension.searching import improve_tours
from mmasflow.graph.graph import Graph

CITIES_BETWEEN_CLOCK_CHECKS = 20_000


class Improver:
    def __init__(self, search: Plugin, graph: Graph, clock: Clock) -> None:
        self.search, self.graph, self.clock = search, graph, clock
        self.in_kernel = is_lin_kernighan(search.instance)
        make_workspace = search.instance.workspace if self.in_kernel else new_workspace
        self.workspace: Workspace = make_workspace(graph)

    def descend(self, order: Cities, cities: Cities, depth: int = MOST_STEPS) -> None:
        """Improve `order` around these cities, until that is done or the clock has expired.

        `depth` may hold `lk` to shorter chains than its own.
        """
        if self.in_kernel:
            workspace = self.workspace._replace(depth=min(depth, self.workspace.depth))
            descend(workspace, order, cities, self.clock)
            return
        stride = max(CITIES_BETWEEN_CLOCK_CHECKS, len(order) // 10)
        for start in range(0, len(cities), stride):
            if self.clock.expired():
                return
            improve_tours(
                self.search, order[None], self.graph, cities[None, start : start + stride]
            )
