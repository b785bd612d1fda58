"""What a local search must do."""

from typing import Protocol

from mmasflow.base.arrays import Cities, Integers
from mmasflow.base.clock import Clock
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
    session(graph)
        Gives a `SearchSession`. It is not used either if a subclass overrides `improve` alone.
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


class SearchSession(Protocol):
    """A local search at work on one graph, in one thread. It may keep what it has built for it.

    Only `improve` is required. The others let it repair each ant by itself, where the solver would
    otherwise give it many ants' changes in one tour. Equal input must give equal output.
    """

    def improve(self, tour: Cities, cities: Cities, clock: Clock, quick: bool) -> None:
        """Shorten a tour in place, as `LocalSearch.improve` does.

        Parameters
        ----------
        tour, cities : ndarray of int32
            A closed tour, and the cities to look at first.
        clock : object
            Return soon after its `expired()` is true. Its `remaining()` gives the seconds left.
        quick : bool
            Whether a rough result will do.
        """

    def try_kicks(
        self, tour: Cities, starts: Cities, steps: Cities, seed: int, clock: Clock
    ) -> int:
        """Perturb a tour near each start in turn, repair it, and undo that if it is longer.

        Parameters
        ----------
        tour, starts : ndarray of int32
            The tour, which is changed in place, and a city for each kick.
        steps : ndarray of int32
            A row of each city's candidates, repeated as often as the trails favour them.
        seed : int
            For all of this call's random choices.
        clock : object
            As for `improve`.

        Returns
        -------
        int
            The kicks that were made, which are fewer if the clock expired.
        """

    def try_edits(self, tour: Cities, paths: Cities, cities: Cities) -> Integers:
        """Lay each ant's path into a tour by itself, repair it, and say what would change.

        Parameters
        ----------
        tour : ndarray of int32
            The tour, which must stay as it is.
        paths, cities : ndarray of int32
            A row for each ant, padded with -1, as a `Construction` that edits gives them.

        Returns
        -------
        ndarray of int64
            For each ant whose tour is no longer, a row for each edge that it changes: the ant's
            row, its whole gain, 1 if the edge is added or 0 if it is removed, and its two cities.
            The gain is ``graph.precision`` times the fall in cost. An ant's rows are together.
        """
