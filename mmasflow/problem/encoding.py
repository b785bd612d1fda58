"""Every problem as the one kind the solver knows: a symmetric closed tour with fixed edges.

An open path gains a hub at no distance from any city, and is cut there. In an asymmetric
problem each city becomes an entrance and an exit joined by a fixed edge (Jonker and Volgenant).
A reversible stroke becomes its two ends, joined likewise. A missing connection costs more than any
tour without one.
"""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from mmasflow.base.arguments import require
from mmasflow.base.arrays import Array, Cities, Flags, Floats, Integers, State, bands
from mmasflow.base.errors import InputError, NoTourError
from mmasflow.graph import geometry
from mmasflow.graph.metric import DIRECTED, MATRIX, Metric
from mmasflow.problem.costs import WholeCosts, sparse_costs, whole_costs
from mmasflow.problem.levelling import levelled
from mmasflow.problem.measuring import total
from mmasflow.problem.problem import Problem
from mmasflow.problem.route import forced_edges, start_to_end
from mmasflow.problem.twins import Places, find_places

COARSE = 32  # an edge of fewer whole units than this is measured too roughly to search with
REVISIT = "; if cities may be passed again, see --revisit (Problem.from_network)"


class Encoding:
    """A stop is a city or, with `places`, a set of twins. The last stop of a path is its hub.

    The costs are those of `level`, as `levelled` gives it, if there is one.
    """

    def __init__(
        self,
        problem: Problem,
        places: Places | None = None,
        level: tuple[Problem, int] | None = None,
    ) -> None:
        self.problem, self.places = problem, places
        self._plain = problem.as_points()
        self._costed, self._level_offset = level or (self._plain, 0)
        self._hub = len(places.firsts) if places else self._plain.n
        self.stops = self._hub + problem.open_path
        self.directed = not self._costed.symmetric
        self.n = 2 * self.stops if self.directed else self.stops
        self.missing_cost: float = np.inf
        self.is_linear = True  # whether a cost is its length times `scale`, rounded
        self._faithful_up_to = np.inf
        self.metric, self.scale = self._metric()
        self.fixed = self._fixed_partners()

    def contracted(self) -> "Encoding":
        """With fewer cities, where that is exact."""
        if self.has_one_tour or self.problem.can_flip:
            return self
        level = levelled(self.problem)
        places = find_places(level[0] if level else self.problem)
        return Encoding(self.problem, places, level) if places or level else self

    def state(self) -> State:
        """How it is contracted."""
        state = self.places.state() if self.places else {}
        return state if self._costed is self._plain else state | {"levelled": np.ones(1, bool)}

    @cached_property
    def shared_length(self) -> int | float:
        """Of every tour, that no cost covers: mainly the legs within places."""
        if self.problem.can_flip:  # the costs include the strokes themselves
            return -total(self._plain.distances(*self._plain.fixed_edges.T))
        if self.places is None:
            return self._level_offset
        firsts = self.places.firsts[self.places.place_of]
        return self._level_offset + total(self._costed.distances(firsts, np.arange(len(firsts))))

    def plain_numbers(self) -> Cities:
        """For each of its cities, the number that an encoding with no `places` gives it."""
        n = self._plain.n
        rows = np.append(self.places.firsts if self.places else np.arange(n), n)[: self.stops]
        exits = rows + n + self.problem.open_path
        return (np.append(rows, exits) if self.directed else rows).astype(np.int32)

    def _stop_of(self, city: int) -> int:
        if self.places is None:
            return city
        return self._hub if city == self._plain.n else int(self.places.place_of[city])

    @cached_property
    def has_one_tour(self) -> bool:
        return self.stops <= (2 if self.directed else 3) or bool((self.fixed < 0).sum() <= 2)

    @property
    def exact(self) -> bool:
        """Whether a cost is the length itself."""
        matrix = self.problem.held
        if matrix is None:  # on priced arcs, a tour's cost may hold missing connections
            return self.problem.metric in geometry.TSPLIB_METRICS
        return matrix.dtype.kind == "i" and self.is_linear and self.scale == 1

    def length(self, cost: float) -> float:
        """A cost in the user's units, to within the rounding of its edges, if `is_linear`."""
        return np.inf if cost >= self.missing_cost else cost / self.scale + self.shared_length

    def fee_total(self, fees: Integers) -> int:
        """What these fees take off every tour. An entrance or an exit has one edge that costs."""
        return sum(fees.tolist()) * (1 if self.directed else 2)

    def first_fees(self) -> Integers:
        """Those under which a source's arcs were chosen, or else 0."""
        priced, most = self.problem.priced, self.metric.table.missing_cost // 4
        if priced is None or priced.fees is None:
            return self.metric.fees
        leaving, entering = np.pad(priced.fees, ((0, 0), (0, self.stops - priced.n))) * self.scale
        fees = np.append(entering, leaving) if self.directed else leaving
        return fees.clip(-most, most).astype(np.int64)

    def lost_precision(self, tour: Cities) -> str:
        """How the whole numbers may have misled the search for this decoded tour, if they did."""
        if self.exact or self.has_one_tour:
            return ""
        legs = self.problem.known_legs(tour).astype(np.float64)
        if legs.max() > self._faithful_up_to:
            return "the costs span too wide a range to compare the largest of them exactly"
        resolution = COARSE / self.scale
        if self.scale >= 1 and not self.metric.spatial and (legs == np.floor(legs)).all():
            return ""
        longest_of_three = np.maximum.reduce([legs, np.roll(legs, 1), np.roll(legs, 2)])
        blurred = np.count_nonzero((longest_of_three > 0) & (longest_of_three < resolution))
        if blurred > len(legs) // 100:
            return (
                f"beside the longest distance, those under {resolution:.3g} cannot be told apart; "
                "solve the tight cluster on its own, or remove the outlier"
            )
        return ""

    def stop_lengths(self) -> Array:
        """From each stop to each other, in the user's units."""
        n, rows = self._hub, self.plain_numbers()[: self._hub]
        square = self._costed.known_lengths(np.repeat(rows, n), np.tile(rows, n)).reshape(n, n)
        return np.pad(square, (0, self.stops - n))

    def as_stops(self, tour: Cities) -> Cities:
        """With each entrance and exit as one stop, in the direction of travel."""
        if not self.directed:
            return tour
        if tour[(np.argmin(tour) + 1) % self.n] != self.stops:
            tour = tour[::-1]
        return tour[tour < self.stops]

    def from_stops(self, tour: Cities) -> Cities:
        return np.column_stack([tour, tour + self.stops]).ravel() if self.directed else tour

    def decode(self, tour: Cities) -> Cities:
        problem, tour = self._plain, self.as_stops(tour)
        first = self._hub if problem.open_path else self._stop_of(problem.start or 0)
        tour = np.roll(tour, -int(np.argmax(tour == first)))[int(problem.open_path) :]
        tour = start_to_end(problem, self.places.expand(tour) if self.places else tour)
        return np.array(tour[::2] // 2 if self.problem.can_flip else tour, np.int32)

    def encode(self, given: ArrayLike) -> Cities:
        problem = self.problem
        tour = problem._tour(given)
        if problem.open_path:
            require(problem.start in (None, tour[0]), "the tour has another start")
            require(problem.end in (None, tour[-1]), "the tour has another end")
        tour = problem.along_points(tour)
        tour = self.places.contract(tour) if self.places else tour
        tour = self.from_stops(np.append(tour, np.int32(self._hub)) if problem.open_path else tour)
        partners = self.fixed[tour]
        kept = (partners == np.roll(tour, 1)[:, None]) | (partners == np.roll(tour, -1)[:, None])
        require((kept | (partners < 0)).all(), "the tour leaves out a fixed edge")
        return tour

    def _metric(self) -> tuple[Metric, float]:
        problem = self._costed
        if problem.held is not None:
            whole, points = whole_costs(problem.held, self.stops), np.empty((0, 2))
        elif problem.priced is not None:
            whole = sparse_costs(problem.priced, self.stops)
            points = self._sparse_points(whole)
        else:
            assert problem.coordinates is not None and problem.costs is None
            points = problem.coordinates[self.places.firsts if self.places else slice(None)]
            metric, scale = geometry.spatial_metric(problem.metric, points)
            return metric._replace(points=self._with_hub(metric.points)), scale
        self.missing_cost, self.is_linear = whole.table.missing_cost or np.inf, whole.is_linear
        self._faithful_up_to = whole.faithful_up_to
        if self.missing_cost < np.inf and problem.held is not None:
            self._require_connections(problem.held)
        rows = self.plain_numbers()[: self.stops]
        rows = np.append(rows, rows + problem.n + 1) if self.directed else rows
        kind, fees = DIRECTED if self.directed else MATRIX, np.zeros(self.n, np.int64)
        infinite_cost = self.stops * whole.dearest + 1
        return Metric(kind, points, rows, whole.table, fees, 0.0, infinite_cost), whole.scale

    def _with_hub(self, points: Floats) -> Floats:
        return np.vstack([points, np.full((int(self.problem.open_path), points.shape[1]), np.nan)])

    def _sparse_points(self, whole: WholeCosts) -> Floats:
        """No two are further apart than a missing connection costs."""
        assert self.problem.priced and self.problem.priced.positions is not None
        positions = self.problem.priced.positions
        scale = min(whole.scale, whole.table.missing_cost / (geometry.extent(positions) or 1.0))
        points = self._with_hub((positions - positions.min(axis=0)) * scale)
        return np.vstack([points, points]) if self.directed else points

    def _require_connections(self, matrix: Array) -> None:
        if self.problem.open_path or self.stops == 1:
            return
        ways_out = np.concatenate([np.isfinite(band).sum(axis=1) for band in bands(matrix)])
        ways_in = sum(np.isfinite(band).sum(axis=0) for band in bands(matrix))
        for ways, way in ((ways_out, "from"), (ways_in, "to")):
            for city in np.flatnonzero(ways == 1):
                label = self.problem.label(int(city))
                cause = f"there is no connection {way} city {label}"
                raise NoTourError(f"it is proven that no tour exists: {cause}{REVISIT}")

    def _fixed_partners(self) -> Cities:
        problem, hub, stop_of = self._plain, self._hub, self._stop_of
        edges = [(stop_of(a), stop_of(b)) for a, b in forced_edges(problem)]
        require(all(a != b for a, b in edges), "a fixed edge joins a city to itself")
        if self.directed:
            inner = [(city, city + self.stops) for city in range(self.stops)]
            edges = inner + [(a + self.stops, b) for a, b in edges]
        partners = np.full((self.n, 2), -1, np.int32)
        other_end: dict[int, int] = {}
        distinct = sorted({(min(edge), max(edge)) for edge in edges})
        for a, b in distinct:
            for city, partner in ((a, b), (b, a)):
                if partners[city, 1] >= 0:
                    label = problem.label(city % self.stops % hub)
                    raise InputError(f"city {label} has too many fixed edges")
                partners[city, int(partners[city, 0] >= 0)] = partner
            head, tail = other_end.get(a, a), other_end.get(b, b)
            closes_early = head == b and (len(distinct) < self.n or (a, b) != distinct[-1])
            require(not closes_early, "the fixed edges close a loop short of a full tour")
            other_end[head], other_end[tail] = tail, head
        return partners


def arcs_as_rows(
    problem: Problem, origins: Cities, targets: Cities, is_directed: bool
) -> tuple[Cities, Cities, Flags]:
    """Encoded arcs in the user's rows and direction, and which of them the problem has at all."""
    if problem.can_flip:
        origins, targets = origins // 2, targets // 2
    stops = problem.n + problem.open_path
    is_real = np.ones(len(origins), bool)
    if is_directed:
        origins, targets = np.maximum(origins, targets) - stops, np.minimum(origins, targets)
        is_real = origins >= 0
    is_real &= (origins != targets) & (np.maximum(origins, targets) < problem.n)
    return origins, targets, is_real
