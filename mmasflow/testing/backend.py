"""The conformance suite for backends."""

import contextlib
import unittest
from collections.abc import Iterator
from typing import Any, ClassVar

import numpy as np

from mmasflow.algorithms.trails import Trails
from mmasflow.base.arrays import Floats
from mmasflow.components.pheromone.dense import Dense
from mmasflow.extension.choice import make_plugin
from mmasflow.testing.suite import HIGH, LOW, N, Suite, expect, graph_of, random_cities, random_tour


class BackendSuite(Suite):
    """The tests that every `Backend` must pass.

    One that has ``approximate = True`` may confuse or lose arcs, so a repeated tour need only
    stand out on average. All else must hold.

    Attributes
    ----------
    plugin : class or str
        The backend under test, or its registered name.
    options : dict
        Its keyword arguments.
    exact : bool, default False
        Whether to hold it to the dense matrix, cell for cell.
    tolerance : float, default 1e-5
        The relative error that a trail may have, which is enough for single precision.
    """

    exact: ClassVar[bool] = False
    tolerance: ClassVar[float] = 1e-5
    _kind = "backend"

    @contextlib.contextmanager
    def _backend(self) -> Iterator[Any]:
        plugin = make_plugin(self._kind, self._factory(), N)
        backend = plugin.instance
        try:
            graph = graph_of(random_cities(N), N - 1)
            Trails(plugin, graph.neighbours).introduce(graph.neighbour_costs.copy, 1)
            yield backend
        finally:
            getattr(backend, "close", lambda: None)()

    @staticmethod
    def _read(backend: Any) -> Floats:
        origins, targets = np.nonzero(~np.eye(N, dtype=bool))
        trails = np.asarray(backend.lookup(origins.astype(np.int32), targets.astype(np.int32)))
        expect(trails.shape == origins.shape, "lookup must give one trail for each arc")
        matrix = np.full((N, N), float(backend.background))
        matrix[origins, targets] = trails
        return matrix

    @staticmethod
    def _iterate(backend: Any, seeds: range | list[int]) -> None:
        for seed in seeds:
            backend.evaporate(0.2)
            backend.deposit(random_tour(seed), 1.5)
            backend.clamp(LOW, HIGH)

    def _expect_close(
        self, found: Floats, wanted: Floats | float, rule: str, tolerance: float | None = None
    ) -> None:
        tolerance = self.tolerance if tolerance is None else tolerance
        found, wanted = np.broadcast_arrays(found, wanted)
        errors = np.nan_to_num(np.abs(found / wanted - 1), nan=np.inf)
        a, b = map(int, np.unravel_index(errors.argmax(), errors.shape))
        expect(
            errors[a, b] <= tolerance,
            f"{rule}: the arc ({a}, {b}) has {found[a, b]:.17g}, not {wanted[a, b]:.17g} "
            f"(the tolerance is {tolerance:g})",
        )

    def test_reset_levels_every_trail(self) -> None:
        with self._backend() as backend:
            for level in (HIGH, 1.0):
                backend.reset(level)
                self._expect_close(self._read(backend), level, "reset must level every trail")
                self._iterate(backend, range(3))

    def test_trails_are_symmetric_and_within_the_limits(self) -> None:
        with self._backend() as backend:
            backend.reset(HIGH)
            for seed in [*range(5), *[7] * 25]:
                self._iterate(backend, [seed])
                trails = self._read(backend)
                self._expect_close(trails, trails.clip(LOW, HIGH), "clamp must hold the limits")
                self._expect_close(trails, trails.T, "a deposit must go both ways")

    def test_a_repeated_tour_stands_out(self) -> None:
        with self._backend() as backend:
            backend.reset(HIGH)
            self._iterate(backend, [3] * 12)
            tour, trails, used = random_tour(3), self._read(backend), np.zeros((N, N), bool)
            used[tour, np.roll(tour, 1)] = used[np.roll(tour, 1), tour] = True
            expect(backend.nbytes > 0, "nbytes must count the trails")
            if getattr(backend, "approximate", False):
                cause = "the tour's mean trail must be above that of the other arcs"
                rest = trails[~used & ~np.eye(N, dtype=bool)].mean()
                expect(trails[used].mean() > rest * (1 + self.tolerance), cause)
                return
            lowest, background = trails[used].min(), float(backend.background)
            cause = f"each edge, the last too, must rise above {background:g}; one has {lowest:g}"
            expect(lowest > background, cause)
            others = np.where(used, background, trails)
            self._expect_close(others, background, "other arcs must be the background")

    def test_restore_continues_exactly(self) -> None:
        with self._backend() as first, self._backend() as second:
            first.reset(HIGH)
            self._iterate(first, range(8))
            state = make_plugin(self._kind, first).state()
            second.restore({name: array.copy() for name, array in state.items()})
            for seeds in (range(0), range(8, 12), range(12, 40)):
                for backend in (first, second):
                    self._iterate(backend, seeds)
                wanted, found = self._read(first), self._read(second)
                self._expect_close(found, wanted, "a restored backend must give the same trails", 0)

    def test_an_exact_backend_equals_the_dense_matrix(self) -> None:
        if not self.exact:
            raise unittest.SkipTest("the suite does not set exact = True")
        with self._backend() as backend:
            dense, ends = Dense(N), random_tour(0).reshape(2, -1)
            for each in (backend, dense):
                each.reset(HIGH)
                self._iterate(each, [*range(30), *[2] * 10])
                if hasattr(backend, "assign"):
                    each.assign(ends[0].copy(), ends[1].copy(), np.linspace(LOW, HIGH, N // 2))
                    self._iterate(each, [0])
            cause = "an exact backend must equal the dense matrix"
            self._expect_close(self._read(backend), self._read(dense), cause)
