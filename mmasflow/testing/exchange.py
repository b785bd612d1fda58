"""The conformance suite for exchanges."""

import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import cloudpickle
import numpy as np

from mmasflow.algorithms.algorithm import ScoredTour
from mmasflow.algorithms.mmas.colonies.checked_exchange import period_of, received, senders
from mmasflow.base.arrays import read_only
from mmasflow.components.exchange.protocol import ExchangeView
from mmasflow.extension.choice import make_plugin
from mmasflow.solver.resume import resume
from mmasflow.solver.solve import solve
from mmasflow.testing.suite import N, Suite, expect, graph_of, random_cities, random_tour


class ExchangeSuite(Suite):
    """The tests that every `Exchange` must pass.

    Attributes
    ----------
    plugin : class or str
        The exchange under test, or its registered name.
    options : dict
        Its keyword arguments.
    """

    _kind = "exchange"
    _algorithms = ()

    def _run(self, periods: float, **options: Any) -> Any:
        period = min(period_of(make_plugin(self._kind, self._factory())), 30)
        colonies: dict[str, Any] = {"colonies": 4, "ants": 3, "local_search": "none", "seed": 1}
        iterations = int(periods * period)
        return solve(
            random_cities(40),
            exchange=self._factory(),
            iterations=iterations,
            **colonies,
            **options,
        )

    def test_it_can_be_sent_to_workers(self) -> None:
        cloudpickle.loads(cloudpickle.dumps(make_plugin(self._kind, self._factory())))

    def test_senders_are_colonies_and_repeat(self) -> None:
        def chosen(count: int) -> list[list[int]]:
            exchange = make_plugin(self._kind, self._factory())
            costs = read_only(np.random.default_rng(count).integers(900, 910, count))
            view = partial(ExchangeView, colonies=count, costs=costs, leader=int(costs.argmin()))
            at = period_of(exchange)
            return [senders(exchange, view(each, iteration=at, seed=1)) for each in range(count)]

        for count in (2, 3, 50):
            expect(chosen(count) == chosen(count), "equal runs must get equal senders")

    def test_it_takes_up_a_valid_tour_or_none(self) -> None:
        """Also where all the tours are alike."""
        graph = graph_of(random_cities(N), 8)
        for seeds in ((0, 1, 2, 3), (0, 0, 0, 0), (0, 1, 2)):
            best, found, *others = (ScoredTour(graph.cost(t), t) for t in map(random_tour, seeds))
            exchange = make_plugin(self._kind, self._factory())
            received(exchange, graph, (best, found), others, np.random.default_rng(0))

    def test_the_tour_does_not_depend_on_the_workers(self) -> None:
        same = np.array_equal(self._run(3.5, workers=1).tour, self._run(3.5, workers=3).tour)
        expect(same, "the same seed must give the same tour; draw from the views' `random` alone")

    def test_a_resumed_run_is_the_same(self) -> None:
        whole = self._run(4.5)
        with tempfile.TemporaryDirectory() as folder:
            self._run(2.5, store=Path(folder, "run.zarr"))
            resumed = resume(
                Path(folder, "run.zarr"), iterations=whole.iterations, exchange=self._factory()
            )
        same = np.array_equal(
            resumed.history["iteration_length"], whole.history["iteration_length"]
        )
        expect(same, "what an exchange remembers must go through state() and restore()")
