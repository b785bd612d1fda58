"""What a problem holds, and how it measures arcs and tours."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from mmasflow.base import city_lists
from mmasflow.base.arguments import require
from mmasflow.base.arrays import Array, Cities, Flags, Floats, is_symmetric
from mmasflow.base.jit.compiled import interpreted
from mmasflow.costs.arcs import Arcs
from mmasflow.costs.checked import price_pairs
from mmasflow.costs.network import Network
from mmasflow.costs.protocol import Costs
from mmasflow.graph import geometry
from mmasflow.graph.metric import distances
from mmasflow.problem import checks
from mmasflow.problem.strokes import Strokes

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


@dataclass(frozen=True, eq=False, repr=False)
class Measuring:
    """The base of `Problem`, which describes the fields and adds the ways to make one."""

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

    @property
    def can_flip(self) -> bool:
        return self.strokes is not None and self.strokes.reversible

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
        return self._measured(*self._arcs(origins, targets).T.copy())

    def _measured(self, a: Cities, b: Cities) -> Array:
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
            return self._measured(origins, targets)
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
        return city_lists.tour(self._rows(given, "the tour"), self.n)

    def _arcs(self, origins: ArrayLike, targets: ArrayLike) -> Cities:
        return city_lists.arcs(
            self._rows(origins, "origins"), self._rows(targets, "targets"), self.n
        )
