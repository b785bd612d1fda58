"""A travelling-salesman problem in its user's terms: their rows and their units."""

import dataclasses
import logging
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypedDict, Unpack, cast

import numpy as np
from numpy.typing import ArrayLike

from mmasflow.base.arguments import require
from mmasflow.base.arrays import Array, Cities, Flags, Floats, is_symmetric
from mmasflow.base.compiled import interpreted
from mmasflow.costs.arcs import Arcs
from mmasflow.costs.checked import check_source, price_pairs
from mmasflow.costs.function import CostFunction, Function, PlacedFunction
from mmasflow.costs.network import Network
from mmasflow.costs.protocol import Costs
from mmasflow.costs.vectors import Vectors, condensed_size
from mmasflow.problem import checks, geometry
from mmasflow.problem.metric import distances
from mmasflow.problem.strokes import Strokes
from mmasflow.problem.suspect_costs import warn_of_similarities, warn_of_suspect_costs

logger = logging.getLogger("mmasflow")

LARGEST_UNCOMPILED = 14  # cities; so few are measured, and solved, with no kernel


def total(lengths: Array) -> int | float:
    """A sum that is exact for whole numbers, however large."""
    if lengths.dtype.kind == "i" and int(lengths.max(initial=0)) * len(lengths) >= 2**63:
        return sum(lengths.tolist())
    with np.errstate(over="ignore"):
        return lengths.sum().item()


def _whole_if_exact(lengths: Floats) -> Array:
    is_whole = (lengths < 2**53).all() and (lengths == np.floor(lengths)).all()
    return lengths.astype(np.int64) if is_whole else lengths


class Route(TypedDict, total=False):
    """The keywords of `Problem.with_route`."""

    open_path: bool
    start: int | str | None
    end: int | str | None
    fixed_edges: ArrayLike | None


@dataclass(frozen=True, eq=False, repr=False)
class Problem:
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
    start, end : int or None
        The first and the last city, if they are set.
    costs : Costs or None
        The source of the costs, if they are neither a matrix in memory nor points in space.
    """

    metric: str
    coordinates: Floats | None = None  # beside a matrix, they serve pictures only
    held: Array | None = None  # the matrix, if it is in memory
    name: str = "problem"
    labels: Sequence[str] | None = None
    columns: Sequence[tuple[str, Sequence[str]]] = ()  # the source table, as text
    fixed_edges: Cities = field(default_factory=lambda: np.empty((0, 2), np.int32))
    open_path: bool = False
    start: int | None = None
    end: int | None = None
    costs: Costs | None = None  # beside it, coordinates are vectors, or serve pictures only
    priced: Arcs | None = None  # those that a run has asked `costs` for, unless it has the matrix
    strokes: Strokes | None = None  # beside them, coordinates are their middles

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
        costs = None if is_spatial else Vectors(points, metric)
        return cls(metric, points, name=name, labels=texts, costs=costs).with_route(**route)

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
        if costs := checks.unheld_matrix(m, missing):
            return cls.from_costs(costs, name=name, labels=labels, **route)
        given = checks.numbers(m, "a matrix", masked=np.inf)
        if given.ndim == 1 and (n := condensed_size(len(given))):
            square = np.zeros((n, n), given.dtype)
            square[~np.tri(n, dtype=np.bool_)] = given
            given = square + square.T
        if given.ndim == 2:
            warn_of_similarities(given, given.diagonal(), name)
        matrix = checks.matrix(given, missing, name)
        warn_of_suspect_costs(matrix, name)
        texts = checks.labels(labels, len(matrix))
        return cls("matrix", held=matrix, name=name, labels=texts).with_route(**route)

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
        stops: Iterable[object] | None = None,
        weight: str | None = None,
        **route: Unpack[Route],
    ) -> "Problem":
        """Make a problem in which a cost is a shortest path, and any node may be passed again.

        Parameters
        ----------
        graph : SciPy sparse matrix, networkx or osmnx graph, table of edges, or path
            The roads. A file holds a table of edges, or a DIMACS graph.
        stops : iterable, optional
            The nodes to visit, by the graph's own ids; by default all. City 0 is the first.
        weight : str, optional
            The edges' attribute or column that is their cost. By default "weight", or "length".
        **route
            The keywords of `with_route`. A stop's label is its id as text.

        Returns
        -------
        Problem
        """
        from mmasflow.io.loading import load

        return load(
            cast(Any, graph), columns=weight and [weight], revisit=True, stops=stops
        ).with_route(**route)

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

        Returns
        -------
        Problem
        """
        first = self.start if start is None else checks.city(start, self.n, self.labels, "start")
        last = self.end if end is None else checks.city(end, self.n, self.labels, "end")
        if last is not None and last == first:
            last = None
            require(not open_path or self.n == 1, "an open path cannot end at its start")
        edges = self.fixed_edges
        if fixed_edges is not None:
            added = checks.city_pairs(self._rows(fixed_edges, "fixed_edges"), self.n)
            require(not (len(added) and self.can_flip), "reversible strokes take no fixed edges")
            edges = np.concatenate([edges, added])
        is_open = bool(self.open_path or open_path or last is not None)
        routed = dataclasses.replace(
            self, open_path=is_open, start=first, end=last, fixed_edges=edges
        )
        if self.held is not None:
            vars(routed)["symmetric"] = self.symmetric  # which takes a pass over it to find
        return routed

    def with_strokes(self, strokes: Strokes) -> "Problem":
        middles, costs = strokes.ends.mean(axis=1), strokes.as_costs()
        return dataclasses.replace(
            self, metric="euclidean", coordinates=middles, costs=costs, strokes=strokes
        )

    @property
    def can_flip(self) -> bool:
        return self.strokes is not None and self.strokes.reversible

    def as_points(self) -> "Problem":
        """Reversible stroke s becomes the points 2s and 2s + 1, with a fixed edge between them."""
        if self.strokes is None or not self.can_flip:
            return self
        return Problem(
            self.metric,
            self.strokes.ends.reshape(-1, 2),
            fixed_edges=np.arange(2 * self.n, dtype=np.int32).reshape(-1, 2),
            open_path=self.open_path,
            start=None if self.start is None else 2 * self.start,
            end=None if self.end is None else 2 * self.end + 1,
        )

    def flipped(self, tour: Cities) -> Flags:
        """For each place in the tour, whether its stroke is drawn from its end to its start."""
        if self.strokes is None:
            return np.zeros(len(tour), np.bool_)
        ends = [city for city in (self.start, self.end) if city is not None and self.open_path]
        return self.strokes.flipped(tour, self.open_path, ends)

    @property
    def noun(self) -> str:
        return "strokes" if self.strokes else "cities"

    @property
    def n(self) -> int:
        """The number of cities."""
        if costs := self.priced or self.costs:
            return int(costs.n)
        source = self.coordinates if self.held is None else self.held
        assert source is not None
        return len(source)

    @cached_property
    def matrix(self) -> Array | None:
        read = getattr(self.costs, "as_matrix", None)
        if self.held is not None or read is None or self.n > checks.MAX_MATRIX_CITIES:
            return self.held
        return checks.matrix(read(), is_ours=True)

    @cached_property
    def symmetric(self) -> bool | None:
        """Whether every cost is the same both ways. None if only a run can tell."""
        costs = self.priced or self.costs
        if self.held is None and (costs is None or costs.symmetric is not None):
            return costs is None or costs.symmetric
        return None if self.matrix is None else is_symmetric(self.matrix)

    @property
    def geographic(self) -> bool:
        """Whether the coordinates are latitudes and longitudes."""
        return self.metric in ("great-circle", "GEO") or getattr(self.costs, "geographic", False)

    @property
    def knows_every_arc(self) -> bool:
        """As against a run's choice of a source's arcs."""
        return self.priced is None or self.priced.lists_all

    def degrees(self) -> Floats:
        """A geographic problem's latitudes and longitudes, the latter from -180 to 180."""
        assert self.geographic and self.coordinates is not None
        points = (
            geometry.geo_degrees(self.coordinates) if self.metric == "GEO" else self.coordinates
        )
        return np.where(np.abs(points) > 180, points - 360 * np.sign(points), points)

    def format_length(self, length: float) -> str:
        """A length as text, with its unit if that is known."""
        text = str(length) if isinstance(length, int) else f"{length:.12g}"
        return f"{text} km" if self.geographic and self.costs is None else text

    def label(self, city: int) -> str:
        """Name a city.

        Parameters
        ----------
        city : int
            Its row number from 0.

        Returns
        -------
        str
            Its own label or, if there are none, its row counted from 1.
        """
        return str(city + 1) if self.labels is None else str(self.labels[city])

    def distances(self, origins: ArrayLike, targets: ArrayLike) -> Array:
        """Measure arcs.

        Parameters
        ----------
        origins, targets : arrays of int or str
            The two ends of each arc, as rows or labels; equally many.

        Returns
        -------
        ndarray
            The distance from each origin to its target, in the problem's units.
        """
        a, b = self._arcs(origins, targets).T.copy()
        if self.strokes is not None:
            return self.strokes.travel(a, b)
        if self.held is not None:
            return self.held[a, b].astype(np.int64 if self.held.dtype.kind == "i" else float)
        if self.priced or self.costs:
            return self._from_source(a, b)
        assert self.coordinates is not None
        if self.metric in geometry.REAL_METRICS:
            ends = (self.coordinates.take(each, axis=0) for each in (a, b))
            return geometry.real_distances(self.metric, *ends)
        metric, _ = geometry.spatial_metric(self.metric, self.coordinates)
        measure = interpreted(distances) if self.n <= LARGEST_UNCOMPILED else distances
        return np.where(a == b, 0, measure(metric, a, b))

    def known_lengths(self, origins: Cities, targets: Cities) -> Array:
        """As `distances`, but an arc that is not priced counts as missing."""
        if self.priced is None:
            return self.distances(origins, targets)
        return _whole_if_exact(self.priced.pairs(origins, targets))

    def known_legs(self, tour: Cities) -> Array:
        return self._legs(tour, self.known_lengths)

    def _legs(self, tour: Cities, measure: Callable[[Cities, Cities], Array]) -> Array:
        if self.strokes is None:
            legs = measure(tour, np.roll(tour, -1))
        else:
            drawn = self.strokes.drawn(tour, self.flipped(tour))
            legs = np.hypot(*(np.roll(drawn[:, 0], -1, axis=0) - drawn[:, 1]).T)
        return legs[:-1] if self.open_path else legs

    def _from_source(self, origins: Cities, targets: Cities) -> Array:
        lengths = (self.priced or Arcs(self.n, None)).known(origins, targets)
        if (lacking := np.isnan(lengths)).any():
            require(self.costs, "a stored run has only its own arcs; the others need their source")
            lengths[lacking] = price_pairs(
                cast(Costs, self.costs), origins[lacking], targets[lacking]
            )
        return _whole_if_exact(lengths)

    def legs(self, tour: ArrayLike) -> Array:
        """Measure each leg of a tour.

        Parameters
        ----------
        tour : array of int or str
            Each row number or label once, in the order of travel.

        Returns
        -------
        ndarray
            The last leg leads home, unless the path is open.
        """
        return self._legs(self._tour(tour), self.distances)

    def length(self, tour: ArrayLike) -> int | float:
        """Measure a tour.

        Parameters
        ----------
        tour : array of int or str
            Each row number or label once, in the order of travel.

        Returns
        -------
        int or float
            An int under TSPLIB rounding or a whole-number matrix.
        """
        return total(self.legs(tour))

    def nodes_along(self, tour: Cities) -> Cities | None:
        """On a road network, every node that the route passes, counted from 0."""
        if not isinstance(self.costs, Network):
            return None
        return self.costs.nodes_along(tour if self.open_path else np.append(tour, tour[0]))

    def walk(self, tour: Cities) -> list[Any]:
        nodes = self.nodes_along(tour)
        if nodes is None:
            return (tour if self.open_path else np.append(tour, tour[0])).tolist()
        return list(map(cast(Network, self.costs).ids.__getitem__, nodes.tolist()))

    def streets(self, tour: Cities) -> Floats | None:
        """The coordinates of `nodes_along`, if the nodes have any."""
        positions = self.costs.positions if isinstance(self.costs, Network) else None
        return None if positions is None else positions[self.nodes_along(tour)]

    def _rows(self, cities: ArrayLike, role: str) -> ArrayLike:
        return checks.as_rows(cities, self.n, self.labels, role)

    def _tour(self, given: ArrayLike) -> Cities:
        return checks.tour(self._rows(given, "the tour"), self.n)

    def _arcs(self, origins: ArrayLike, targets: ArrayLike) -> Cities:
        return checks.arcs(self._rows(origins, "origins"), self._rows(targets, "targets"), self.n)

    def __repr__(self) -> str:
        return f"Problem({self.name!r}, {self.n} {self.noun}, {self.metric})"
