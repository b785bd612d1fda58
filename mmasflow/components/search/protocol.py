"""What a local search must do."""

from typing import Protocol

from mmasflow.base.arrays import Cities
from mmasflow.graph.graph import Graph


class LocalSearch(Protocol):
    """Improves tours. Made as `cls(**options)`, pickled to workers, and called from many threads.

    Notes
    -----
    These members are optional:

    neighbours : int, default 20
        The length of the neighbour lists that it wants under `mmas`.
    candidate_set : {"nearest", "alpha"}
        Whether those hold the nearest or the alpha-nearest cities.
    changes_tours : bool, default True
        False makes `mmas` use its trail limits and rho for runs with no local search.
    improve_many(tours, graph, cities)
        Does what `improve` does, for each row of `tours` and of `cities`, in one call. It is not
        used if a subclass overrides `improve` alone.
    """

    def improve(self, tour: Cities, graph: Graph, cities: Cities) -> None:
        """Shorten a tour in place. Equal input must give equal output.

        If it leaves `tour` as it was and returns a shorter one, that is taken.

        Parameters
        ----------
        tour : ndarray of int32
            A closed tour of the graph's cities.
        graph : Graph
            The costs, neighbour lists and fixed edges. Fixed edges must stay: they stand for the
            user's constraints and, under `focused`, for the tour outside the region.
        cities : ndarray of int32
            The cities to look at first; the others' don't-look bits may start set.
        """
