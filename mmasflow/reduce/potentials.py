"""Node potentials: the part of the costs that every tour pays, which must not steer a search."""

import numpy as np

from mmasflow.base.arrays import Integers, State, saved_array
from mmasflow.graph.graph import Graph
from mmasflow.graph.metric import DIRECTED, with_potentials
from mmasflow.reduce.reduction import Reduction


class Potentials(Reduction[Graph]):
    """Each city's potential is taken off all of its edges, which leaves their reduced costs."""

    def __init__(self, graph: Graph, potentials: Integers) -> None:
        self.reduced = graph._replace(metric=with_potentials(graph.metric, potentials))
        edges_that_cost = 1 if graph.metric.kind == DIRECTED else 2  # at each city
        self.offset = edges_that_cost * sum(potentials.tolist())

    def state(self) -> State:
        return {"fees": self.reduced.metric.fees}

    @classmethod
    def restored(cls, graph: Graph, state: State) -> "Potentials | None":
        if "fees" not in state:
            return None
        shape, most = graph.metric.fees.shape, graph.metric.infinite_cost
        return cls(graph, saved_array(state, "fees", np.int64, shape, -most, most))
