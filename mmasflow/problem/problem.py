"""Making a travelling-salesman problem, in its user's terms: their rows and their units."""

import dataclasses
import logging
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypedDict, Unpack

import numpy as np
from numpy.typing import ArrayLike

from mmasflow.base import city_lists
from mmasflow.base.arguments import require
from mmasflow.costs.checked import check_source
from mmasflow.costs.foreign_array import in_memory, opened
from mmasflow.costs.function import CostFunction, Function, PlacedFunction
from mmasflow.costs.matrix import Matrix
from mmasflow.costs.points import Points
from mmasflow.costs.protocol import Costs
from mmasflow.costs.strokes import Strokes
from mmasflow.costs.suspect import warn_of_similarities, warn_of_suspect_costs
from mmasflow.costs.vectors import Vectors, condensed_size
from mmasflow.problem import checks, constraint_checks
from mmasflow.problem.measuring import Measuring

logger = logging.getLogger("mmasflow")

ForEachCity = ArrayLike | Mapping[Any, float]


class Route(TypedDict, total=False):
    """The keywords of `Problem.with_route`."""

    open_path: bool
    start: int | str | None
    end: int | str | None
    fixed_edges: ArrayLike | None
    before: Iterable[Any] | None
    stages: ForEachCity | None
    one_of: Iterable[Iterable[int | str]] | None
    prizes: ForEachCity | None
    max_length: float | None


@dataclass(frozen=True, eq=False, repr=False)
class Problem(Measuring):
    """Cities and their distances. Make one with `load`, or a `from_` method.

    A city is its row number, counted from 0.

    Attributes
    ----------
    metric : str
        How distances are found: a name that `from_coordinates` takes, "matrix" or "costs".
    coordinates : ndarray or None
        One row for each city.
    matrix : ndarray or None
        The cost from each city to each other. A matrix on disk or a sparse graph is read whole for
        it, up to 20,000 cities.
    name : str
        Shown in summaries and pictures.
    labels : sequence of str or None
        The cities' own names.
    fixed_edges : ndarray of shape (count, 2)
        The pairs of cities that must be next to each other.
    open_path : bool
        Whether the route ends without returning.
    start : int or None
        The first city, if it is set.
    end : int or None
        The last city, if it is set.
    costs : Costs or None
        The source of the costs, if they are neither a matrix in memory nor points in space.
    """

    @classmethod
    def from_coordinates(
        cls,
        xy: ArrayLike,
        metric: str = "euclidean",
        *,
        name: str = "problem",
        labels: Sequence[object] | None = None,
        **route: Unpack[Route],
    ) -> "Problem":
        """Make a problem from points. No n x n array of distances is ever built.

        Parameters
        ----------
        xy : array of shape (n, dimensions)
            One row for each city. For "great-circle" a row is latitude, longitude in degrees.
        metric : str, default "euclidean"
            "euclidean", "manhattan", "maximum" or "cosine", in any dimension; "great-circle"
            (in kilometres); or one of TSPLIB's rounded metrics, such as "EUC_2D".
        name : str, optional
            Shown in summaries and pictures.
        labels : sequence, optional
            A name for each city; it is kept as text.
        **route
            The keywords of `with_route`.

        Returns
        -------
        Problem
        """
        points = checks.coordinates(xy, metric)
        texts = checks.labels(labels, len(points))
        is_spatial = metric != "cosine" and points.shape[1] in (2, 3)
        if len(points) in (2, 3) and points.shape[1] > 3:
            logger.warning("%d cities in %d dimensions; should it be transposed?", *points.shape)
        held, costs = (
            (Points(points, metric), None) if is_spatial else (None, Vectors(points, metric))
        )
        return cls(metric, points, held, name=name, labels=texts, costs=costs).with_route(**route)

    @classmethod
    def from_segments(
        cls,
        starts: ArrayLike,
        ends: ArrayLike,
        reversible: bool = True,
        *,
        home: ArrayLike | None = None,
        name: str = "problem",
        labels: Sequence[object] | None = None,
        **route: Unpack[Route],
    ) -> "Problem":
        """Make a problem whose cities are strokes, and whose length is the travel with the pen up.

        Parameters
        ----------
        starts, ends : arrays of shape (n, 2)
            Where each stroke begins and ends. Its shape in between does not matter.
        reversible : bool, default True
            Whether a stroke may be drawn from its end to its start. `Result.flipped` says which
            are. The `start` and the `end` of an open path are never flipped.
        home : pair of numbers, optional
            Where the pen starts. It becomes row n, a stroke of no length that every tour begins
            with. The pen also returns there, unless `open_path` is given.
        name : str, optional
            Shown in summaries and pictures.
        labels : sequence, optional
            A name for each stroke; it is kept as text.
        **route
            The keywords of `with_route`. Only strokes that are not reversible take `fixed_edges`.

        Returns
        -------
        Problem
        """
        points = checks.segments(starts, ends)
        texts, start = checks.labels(labels, len(points)), None
        if home is not None:
            start, texts = len(points), texts and [*texts, "home"]
            points = np.append(points, np.tile(checks.point(home, "home"), (1, 2, 1)), axis=0)
            require(route.get("start") is None, "give home or start, not both")
            route = _with_home(route, start)
        problem = cls("euclidean", name=name, labels=texts, start=start)
        return problem.with_strokes(Strokes(points, bool(reversible))).with_route(**route)

    @classmethod
    def from_matrix(
        cls,
        m: ArrayLike,
        *,
        missing: float | None = None,
        name: str = "problem",
        labels: Sequence[object] | None = None,
        **route: Unpack[Route],
    ) -> "Problem":
        """Make a problem from costs, symmetric or not.

        Parameters
        ----------
        m : array of shape (n, n)
            ``m[a, b]`` is the cost from a to b. Infinity, or a masked cell, means no
            connection. The diagonal is ignored. A zarr, Dask or h5py array or a memory map is read
            a block at a time. SciPy's condensed distances will do too.
        missing : float, optional
            Another value that means no connection, such as 0, -1 or 9999.
        name : str, optional
            Shown in summaries and pictures.
        labels : sequence, optional
            A name for each city; it is kept as text.
        **route
            The keywords of `with_route`.

        Returns
        -------
        Problem
        """
        m = opened(m, name)
        if costs := checks.unheld_matrix(m, missing):
            return cls.from_costs(costs, name=name, labels=labels, **route)
        given = city_lists.numbers(in_memory(m), "a matrix", masked=np.inf)
        if given.ndim == 1 and (n := condensed_size(len(given))):
            square = np.zeros((n, n), given.dtype)
            square[~np.tri(n, dtype=np.bool_)] = given
            given = square + square.T
        if given.ndim == 2:
            warn_of_similarities(given, given.diagonal(), name)
        matrix = checks.matrix(given, missing, name)
        warn_of_suspect_costs(matrix, name)
        texts = checks.labels(labels, len(matrix))
        return cls("matrix", held=Matrix(matrix), name=name, labels=texts).with_route(**route)

    @classmethod
    def from_function(
        cls,
        cost: CostFunction,
        n: int,
        *,
        symmetric: bool | None = None,
        coordinates: ArrayLike | None = None,
        name: str = "problem",
        labels: Sequence[object] | None = None,
        **route: Unpack[Route],
    ) -> "Problem":
        """Make a problem whose costs are asked for as they are needed.

        Parameters
        ----------
        cost : callable
            ``cost(origins, targets)`` takes two arrays of cities, and gives the cost of each pair.
            Infinity means no connection. It may be called from several threads at once.
        n : int
            The number of cities.
        symmetric : bool, optional
            True spares asking for a pair both ways. By default the solver finds out.
        coordinates : array of shape (n, 2) or (n, 3), optional
            Rough positions. Only pairs that lie near each other are then asked for, and not all.
        name : str, optional
            Shown in summaries and pictures.
        labels : sequence, optional
            A name for each city; it is kept as text.
        **route
            The keywords of `with_route`.

        Returns
        -------
        Problem
        """
        require(callable(cost), "cost must be a function of two arrays of cities")
        problem = cls.from_costs(Function(cost, n, symmetric), name=name, labels=labels, **route)
        if coordinates is None:
            return problem
        points = checks.coordinates(coordinates, "euclidean")
        require(points.shape in ((n, 2), (n, 3)), f"coordinates need {n} rows of 2 or 3 numbers")
        return dataclasses.replace(
            problem, coordinates=points, costs=PlacedFunction(cost, points, symmetric)
        )

    @classmethod
    def from_network(
        cls,
        graph: object,
        stops: object = None,
        weight: str | None = None,
        *,
        skip_unreachable: bool = False,
        **route: Unpack[Route],
    ) -> "Problem":
        """Make a problem in which a cost is a shortest path, and any node may be passed again.

        Parameters
        ----------
        graph : SciPy sparse matrix, networkx or osmnx graph, table of edges, matrix, or path
            The roads. A file holds a table of edges, or a DIMACS graph.
        stops : iterable, data frame, path or Problem, optional
            The nodes to visit, by the graph's own ids; by default all. City 0 is the first. Or a
            table of places: each is snapped to the nearest node, and keeps its row and columns.
        weight : str, optional
            The edges' attribute or column that is their cost. By default "weight", or "length".
        skip_unreachable : bool, default False
            Leave out the stops that the roads do not lead to and back from, and name them.
        **route
            The keywords of `with_route`. A node's label is its id as text.

        Returns
        -------
        Problem
        """
        from mmasflow.io.loading import load_network

        return load_network(graph, stops, weight, skip_unreachable, route)

    @classmethod
    def from_costs(
        cls,
        costs: Costs,
        *,
        name: str = "problem",
        labels: Sequence[object] | None = None,
        **route: Unpack[Route],
    ) -> "Problem":
        """Make a problem from a source of costs of your own.

        Parameters
        ----------
        costs : Costs
            Anything with `n`, `symmetric` and `pairs(origins, targets)`.
        name : str, optional
            Shown in summaries and pictures.
        labels : sequence, optional
            A name for each city; it is kept as text.
        **route
            The keywords of `with_route`.

        Returns
        -------
        Problem
        """
        check_source(costs)
        texts = checks.labels(labels, costs.n)
        metric = "matrix" if hasattr(costs, "as_matrix") else "costs"
        return cls(metric, name=name, labels=texts, costs=costs).with_route(**route)

    def with_route(
        self,
        *,
        open_path: bool = False,
        start: int | str | None = None,
        end: int | str | None = None,
        fixed_edges: ArrayLike | None = None,
        before: Iterable[Any] | None = None,
        stages: ForEachCity | None = None,
        one_of: Iterable[Iterable[int | str]] | None = None,
        prizes: ForEachCity | None = None,
        max_length: float | None = None,
    ) -> "Problem":
        """Make a copy with more constraints.

        Parameters
        ----------
        open_path : bool, default False
            Do not return to the first city.
        start, end : int or str, optional
            The first and the last city: a row number from 0 or, as text, a label. An `end`
            other than `start` makes the route an open path.
        fixed_edges : array of shape (count, 2), optional
            Pairs of cities, as rows or labels, that must be next to each other; in that order, if
            the problem is asymmetric.
        before : list of pairs, optional
            In each pair of rows or labels, the first city comes before the second, if both are
            visited. Either may be a list of cities. On a closed tour the order counts from
            `start`, or else holds in the tour as it is listed.
        stages : array or dict, optional
            A number for each city. Lower ones come first.
        one_of : list of lists, optional
            Sets of cities. Exactly one city of each is visited.
        prizes : array or dict, optional
            A number for each city. A city in no set is left out if it costs more than its prize.
            An infinite prize means that it is required.
        max_length : float, optional
            Collect the most prize within this length.

        Returns
        -------
        Problem
        """
        first = self.start if start is None else self._city(start, "start")
        last = self.end if end is None else self._city(end, "end")
        if last is not None and last == first:
            last = None
            require(not open_path or self.n == 1, "an open path cannot end at its start")
        edges = self.fixed_edges
        if fixed_edges is not None:
            added = city_lists.city_pairs(self._rows(fixed_edges, "fixed_edges"), self.n)
            require(not (len(added) and self.can_flip), "reversible strokes take no fixed edges")
            edges = np.concatenate([edges, added])
        is_open = bool(self.open_path or open_path or last is not None)
        constraints = constraint_checks.with_more(self, before, stages, one_of, prizes, max_length)
        found = dataclasses.replace(
            self,
            open_path=is_open,
            start=first,
            end=last,
            fixed_edges=edges,
            constraints=constraints,
        )
        # The search for such a route measures one-way strokes itself, so they need no pricing.
        is_measured = constraints and self.strokes
        return dataclasses.replace(found, held=self.strokes, costs=None) if is_measured else found

    def with_strokes(self, strokes: Strokes) -> "Problem":
        middles, costs = strokes.ends.mean(axis=1), strokes.as_costs()
        held = strokes if strokes.reversible else self.held
        return dataclasses.replace(
            self, metric="euclidean", coordinates=middles, held=held, costs=costs, strokes=strokes
        )

    def __repr__(self) -> str:
        return f"Problem({self.name!r}, {self.n} {self.noun}, {self.metric})"


def _with_home(route: Route, home: int) -> Route:
    """The pen's home comes before every stage, and has no prize. It need not be given either."""
    found: Any = dict(route)
    for name, value in (("stages", -math.inf), ("prizes", 0.0)):
        given = found.get(name)
        if isinstance(given, Mapping) and len(given) == home:
            found[name] = {**given, home: value}
        elif given is not None and np.shape(given) == (home,):
            found[name] = np.append(city_lists.numbers(given, name), value)
    return found
