"""What a problem holds, and how it measures arcs and tours."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from mmasflow.base import city_lists
from mmasflow.base.arguments import require
from mmasflow.base.arrays import (
    Array,
    Cities,
    Flags,
    Floats,
    is_symmetric,
    rolled,
    total,
    whole_if_exact,
)
from mmasflow.base.crs import converted
from mmasflow.costs import noise
from mmasflow.costs.arcs import Arcs
from mmasflow.costs.checked import price_pairs
from mmasflow.costs.matrix import Matrix
from mmasflow.costs.network import Network
from mmasflow.costs.protocol import Costs, HeldCosts
from mmasflow.costs.strokes import Strokes
from mmasflow.graph import geometry
from mmasflow.problem import checks
from mmasflow.problem.constraints import Constraints

logger = logging.getLogger("mmasflow")


@dataclass(frozen=True, eq=False, repr=False)
class Measuring:
    """The base of `Problem`, which describes the fields and adds the ways to make one."""

    metric: str
    coordinates: Floats | None = None  # beside a matrix, they serve pictures only
    held: HeldCosts | None = None  # of a source, only once a run has priced it
    name: str = "problem"
    labels: Sequence[str] | None = None
    columns: Sequence[tuple[str, Sequence[str]]] = ()  # the source table, as text
    fixed_edges: Cities = field(default_factory=lambda: np.empty((0, 2), np.int32))
    open_path: bool = False
    start: int | None = None
    end: int | None = None
    constraints: Constraints | None = None
    costs: Costs | None = None  # beside it, coordinates are vectors, or serve pictures only
    strokes: Strokes | None = None  # beside them, coordinates are their middles
    source_rows: Array | None = None  # the user's row of each city, if some rows were skipped
    frame: Any = None  # the source table as the user's kind of data frame, if it was one
    crs: str | None = None  # which ties coordinates in a plane to the globe
    warned_of: set[str] = field(default_factory=set)  # shared with this problem's copies

    @property
    def can_flip(self) -> bool:
        return self.strokes is not None and self.strokes.reversible

    @property
    def may_skip(self) -> bool:
        """Whether a route may leave cities out."""
        return self.constraints is not None and self.constraints.may_skip

    @property
    def has_prizes(self) -> bool:
        return self.constraints is not None and self.constraints.prizes is not None

    def objective(self, tour: Cities, length: int | float) -> int | float:
        """What is minimised, for a tour of this length."""
        return self.constraints.objective(tour, length) if self.constraints else length

    def skipped(self, tour: Cities) -> Cities:
        return self.constraints.skipped(tour) if self.constraints else tour[:0]

    def listed(self, tour: Cities) -> Cities:
        """The cities as an output lists them: the tour, and then those that it leaves out."""
        return np.append(tour, self.skipped(tour))

    def prize(self, tour: Cities) -> int | float | None:
        return self.constraints.prize(tour) if self.constraints and self.has_prizes else None

    def choice_facts(self, tour: Cities, length: int | float) -> dict[str, Any]:
        """What a route leaves out and collects, ready for JSON."""
        facts: dict[str, Any] = {"visited": len(tour)} if self.may_skip else {}
        if self.has_prizes:
            facts |= {"prize": self.prize(tour), "objective": self.objective(tour, length)}
        return facts

    def describe_choice(self, tour: Cities) -> str:
        text = f"{len(tour):,} visited, {self.n - len(tour):,} left out"
        if self.has_prizes:
            text += f"; prize {self.prize(tour):.12g} of {self.prize(self.listed(tour)):.12g}"
        return text

    def flipped(self, tour: Cities) -> Flags:
        """For each place in the tour, whether its stroke is drawn from its end to its start."""
        if self.strokes is None:
            return np.zeros(len(tour), np.bool_)
        return self.strokes.flipped(tour, self.open_path, self.start, self.end)

    @property
    def noun(self) -> str:
        return "strokes" if self.strokes else "cities"

    @property
    def n(self) -> int:
        """The number of cities."""
        return int(self._known.n)

    @property
    def _known(self) -> HeldCosts | Costs:
        return self.held or cast(Costs, self.costs)

    @cached_property
    def matrix(self) -> Array | None:
        if isinstance(self.held, Matrix):
            return self.held.cells
        read = getattr(self.costs, "as_matrix", None)
        if read is None or self.n > checks.MAX_MATRIX_CITIES:
            return None
        return checks.matrix(read(), is_ours=True)

    @cached_property
    def symmetric(self) -> bool | None:
        """Whether every cost is the same both ways. None if only a run can tell."""
        if self._known.symmetric is not None:
            return self._known.symmetric
        return None if self.matrix is None else is_symmetric(self.matrix)

    @property
    def geographic(self) -> bool:
        """Whether the coordinates are latitudes and longitudes."""
        return self.metric in ("great-circle", "GEO") or getattr(self.costs, "geographic", False)

    @property
    def knows_every_arc(self) -> bool:
        """As against a run's choice of a source's arcs."""
        return not isinstance(self.held, Arcs) or self.held.lists_all

    @property
    def is_on_earth(self) -> bool:
        """Whether the cities' latitudes and longitudes are known."""
        return self.geographic or self.crs is not None

    @property
    def is_in_kilometres(self) -> bool:
        return self.geographic and self.costs is None

    def degrees(self) -> Floats:
        assert self.coordinates is not None
        return self.in_degrees(self.coordinates)

    def in_degrees(self, points: Floats) -> Floats:
        """Places in the terms of `coordinates`, as latitudes and as longitudes from -180 to 180."""
        if not self.geographic:
            assert self.crs is not None
            points = converted(points, self.crs)[:, ::-1]
        elif self.metric == "GEO":
            points = geometry.geo_degrees(points)
        return np.where(np.abs(points) > 180, points - 360 * np.sign(points), points)

    def own_rows(self, cities: Array) -> Array:
        """The rows of the user's table, from 0, that these cities came from."""
        return cities if self.source_rows is None else self.source_rows[cities]

    def format_length(self, length: float) -> str:
        """A length as text, with its unit if that is known."""
        text = str(length) if isinstance(length, int) else f"{length:.12g}"
        return f"{text} km" if self.is_in_kilometres else text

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
        origins, targets = self._arcs(origins, targets).T.copy()
        if self.strokes is not None:
            return self.strokes.travel(origins, targets)
        if self.held and self.knows_every_arc:
            return self.held.pairs(origins, targets)
        arcs = cast(Arcs, self.held or Arcs(self.n, None))
        lengths = arcs.known(origins, targets)
        if (lacking := np.isnan(lengths)).any():
            require(self.costs, "a stored run has only its own arcs; the others need their source")
            source = cast(Costs, self.costs)
            lengths[lacking] = price_pairs(source, origins[lacking], targets[lacking])
        return whole_if_exact(lengths)

    def known_legs(self, tour: Cities) -> Array:
        """As `legs`, but an arc that is not priced counts as missing."""
        assert self.held
        return self._legs(tour, self.held.pairs)

    def _legs(self, tour: Cities, measure: Callable[[Cities, Cities], Array]) -> Array:
        if self.strokes is None:
            legs = measure(tour, rolled(tour, -1))
        else:
            drawn = self.strokes.drawn(tour, self.flipped(tour))
            legs = np.hypot(*(rolled(drawn[:, 0], -1) - drawn[:, 1]).T)
        return legs[:-1] if self.open_path else legs

    def legs(self, tour: ArrayLike) -> Array:
        """Measure each leg of a tour.

        Parameters
        ----------
        tour : array of int or str
            Each row number or label once, in the order of travel. With sets or prizes, some may
            be left out.

        Returns
        -------
        ndarray
            The last leg leads home, unless the path is open.
        """
        legs = self._legs(self._tour(tour), self.distances)
        may_be_rounded = self.costs and ((legs >= 2**53) & (legs <= 2.0**64)).any()
        if may_be_rounded and noise.ROUNDED not in self.warned_of:
            self.warned_of.add(noise.ROUNDED)
            logger.warning("%s: %s", self.name, noise.ROUNDED)
        return legs

    def length(self, tour: ArrayLike) -> int | float:
        """Measure a tour.

        Parameters
        ----------
        tour : array of int or str
            Each row number or label once, in the order of travel. With sets or prizes, some may
            be left out.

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
        """The line that the route follows on a road network, if its nodes have coordinates."""
        streets = self.costs.streets if isinstance(self.costs, Network) else None
        return None if streets is None else streets.along(cast(Cities, self.nodes_along(tour)))

    def _city(self, given: Any, role: str) -> int:
        if isinstance(self.costs, Network) and isinstance(given, str):
            is_passed = given not in (self.labels or ()) and given in map(str, self.costs.ids)
            require(not is_passed, f"{role}: the node {given!r} is not among the stops (--stops)")
        return checks.city(given, self.n, self.labels, role)

    def _rows(self, cities: ArrayLike, role: str) -> ArrayLike:
        return checks.as_rows(cities, self.n, self.labels, role)

    def _tour(self, given: ArrayLike) -> Cities:
        return city_lists.tour(self._rows(given, "the tour"), self.n, self.may_skip)

    def _arcs(self, origins: ArrayLike, targets: ArrayLike) -> Cities:
        return city_lists.arcs(
            self._rows(origins, "origins"), self._rows(targets, "targets"), self.n
        )
