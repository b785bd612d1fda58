"""The conformance suite for update rules."""

import tempfile
from typing import Any

import numpy as np

from mmasflow.components.pheromone.dense import Dense
from mmasflow.problem.problem import Problem
from mmasflow.run.result import Result
from mmasflow.solver.resume import resume
from mmasflow.solver.solve import solve
from mmasflow.testing.suite import Suite, expect, random_cities


class RuleSuite(Suite):
    """The tests that every `Rule` must pass.

    Attributes
    ----------
    plugin : class or str
        The rule under test, or its registered name.
    options : dict
        Its keyword arguments.
    """

    _kind, _algorithms = "rule", ("mmas",)

    def _run(self, problem: Problem | None = None, **options: Any) -> Result:
        usual: dict[str, Any] = {"iterations": 30, "ants": 5, "local_search": "none"}
        return solve(
            problem or random_cities(40), rule=self._factory(), seed=1, workers=1, **usual | options
        )

    def test_every_kind_of_problem_gets_a_tour(self) -> None:
        """Among them one ant alone, and tours that cost nothing."""
        costs = np.random.default_rng(0).integers(1, 99, (9, 9))
        problems = [random_cities(4), Problem.from_coordinates(np.zeros((8, 2)))]
        problems += [Problem.from_matrix(costs), random_cities(9).with_route(open_path=True)]
        for problem in problems:
            for ants in (1, 5):
                result = self._run(problem, ants=ants, restart="stagnation:after=9,patience=0")
                expect(result.iterations == 30, f"the run stopped early: {result.stopped}")

    def test_the_best_tour_stands_out(self) -> None:
        backend = Dense(40)
        tour = self._run(backend=backend, local_search="3-opt").tour
        on_tour, overall = backend.matrix[tour, np.roll(tour, 1)].mean(), backend.matrix.mean()
        cause = f"the best tour's mean trail, {on_tour:g}, must be above that of all, {overall:g}"
        expect(on_tour > overall, cause)

    def test_a_resumed_run_goes_on_exactly(self) -> None:
        restart = "stagnation:after=8,patience=0"
        unbroken, broken = Dense(40), Dense(40)
        self._run(backend=unbroken, restart=restart)
        with tempfile.TemporaryDirectory() as store:
            self._run(iterations=11, store=store, restart=restart)
            resume(store, iterations=19, rule=self._factory())
            resume(store, iterations=30, rule=self._factory(), backend=broken)
        expect(
            np.array_equal(unbroken.matrix, broken.matrix),
            "what a rule remembers must go through state() and restore(), "
            "and its random numbers must come from run.random",
        )
