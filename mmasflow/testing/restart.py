"""The conformance suite for restart strategies."""

import numpy as np

from mmasflow.base.arrays import read_only
from mmasflow.components.restart.protocol import RunView
from mmasflow.extension.choice import make_plugin
from mmasflow.testing.suite import HIGH, LOW, N, Suite, expect, random_tour


class RestartSuite(Suite):
    """The tests that every `RestartStrategy` must pass.

    Attributes
    ----------
    plugin : class or str
        The strategy under test, or its registered name.
    options : dict
        Its keyword arguments.
    """

    _kind = "restart"

    def _answers(self, saved_every: int) -> list[bool]:
        """Over a made-up run that settles on one tour after each restart."""
        strategy, answers, restarted = make_plugin(self._kind, self._factory()), [], 0
        candidates = read_only(((np.arange(N)[:, None] + [1, -1, 2, 3]) % N).astype(np.int32))
        for iteration in range(1, 700):
            age = iteration - restarted
            tour = read_only(random_tour(min(age, 30)))
            trails = read_only(np.tile([HIGH, HIGH, HIGH if age < 30 else LOW, LOW], (N, 1)))
            cost, best = 1000 - min(age, 30), read_only(random_tour(30))
            view = RunView(
                iteration=iteration,
                since_restart=age,
                since_improvement=max(0, age - 30),
                best_cost=970,
                best_tour=best,
                iteration_cost=cost,
                iteration_tour=tour,
                tau_min=LOW,
                tau_max=HIGH,
                candidates=candidates,
                trails=trails,
            )
            answers.append(strategy.instance.should_restart(view))
            restarted = iteration if answers[-1] else restarted
            if iteration % saved_every == 0:
                state, strategy = strategy.state(), make_plugin(self._kind, self._factory())
                strategy.restore(state)
        return answers

    def test_answers_are_true_or_false_and_repeat(self) -> None:
        answers = self._answers(10**9)
        expect(all(isinstance(a, bool | np.bool_) for a in answers), "answer True or False")
        expect(answers == self._answers(10**9), "equal runs must get equal answers")

    def test_a_resumed_run_gets_the_same_answers(self) -> None:
        same = self._answers(1) == self._answers(10**9)
        expect(same, "what a strategy remembers must go through state() and restore()")
