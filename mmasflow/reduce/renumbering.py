"""The cities in another order, so that neighbours share the processor's cache."""

from mmasflow.base import city_lists
from mmasflow.base.arrays import Cities, State, inverse, looked_up, places_among
from mmasflow.graph.graph import Graph, bare_graph
from mmasflow.reduce.reduction import Reduction


class Renumbering(Reduction[Graph]):
    """City c is the one that was `originals[c]`."""

    def __init__(self, graph: Graph, originals: Cities) -> None:
        self._originals, fixed = originals, graph.fixed
        if fixed.max() >= 0:
            fixed = places_among(originals, fixed.take(originals, axis=0))
        self.reduced = bare_graph(graph.metric.restricted(originals), fixed)

    def encode(self, tour: Cities) -> Cities:
        return inverse(self._originals)[tour]

    def decode(self, tour: Cities) -> Cities:
        return self._originals[tour]

    def decode_arcs(self, origins: Cities, targets: Cities) -> tuple[Cities, Cities]:
        return looked_up(self._originals, origins), looked_up(self._originals, targets)

    def state(self) -> State:
        return {"originals": self._originals}

    @classmethod
    def restored(cls, graph: Graph, state: State) -> "Renumbering | None":
        if "originals" not in state:
            return None
        return cls(graph, city_lists.tour(state["originals"], graph.n))
