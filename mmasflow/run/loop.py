"""The iteration loop: budgets, history and callbacks."""

import math
from collections.abc import Callable

import numpy as np

from mmasflow.algorithms.algorithm import Algorithm, ScoredTour
from mmasflow.algorithms.constrained.bound import any_lower_bound
from mmasflow.algorithms.exact.dynamic_programme import LARGEST_EXACT
from mmasflow.algorithms.exact.lower_bound import bound_of_optimum, meets
from mmasflow.base.arrays import Array, Cities, total
from mmasflow.base.clock import now
from mmasflow.run.history import DIAGNOSTICS, History, Progress
from mmasflow.run.rescue import Rescue

Callback = Callable[[Progress], bool | None]


class Run:
    def __init__(self, algorithm: Algorithm, history: History, earlier_seconds: float) -> None:
        self.algorithm, self.history, self.earlier_seconds = algorithm, history, earlier_seconds
        self.chain, self.clock = algorithm.chain, algorithm.context.clock
        self.budget = algorithm.context.budget
        self.stopped = ""  # why, once it has
        self.lower_bound: int | float | None = None
        self.diagnostics = (
            History(np.empty(0, DIAGNOSTICS)) if algorithm.context.diagnoses else None
        )
        self.rescue = Rescue(algorithm)
        self._measured: tuple[ScoredTour | None, float] = (None, 0.0)
        self._legs: tuple[ScoredTour | None, Array] = (None, np.empty(0))

    @property
    def seconds(self) -> float:
        return self.earlier_seconds + self.clock.elapsed()

    def best_tour(self) -> Cities:
        return self.chain.decode(self.algorithm.shortest().tour)

    def best_legs(self) -> Array:
        """In the user's units, from the user's data."""
        if (best := self.algorithm.shortest()) is not self._legs[0]:
            self._legs = best, self.chain.problem.known_legs(self.best_tour())
        return self._legs[1]

    def best_length(self) -> float:
        """Measured afresh for each new tour, as the whole numbers may not tell two tours apart."""
        best = self.algorithm.shortest()
        if best is not self._measured[0]:
            # An algorithm that uses no kernels leaves the cost at 0.
            is_known = best.cost and self.chain.is_exact
            length = self.chain.length(best.cost) if is_known else total(self.best_legs())
            self._measured = best, length
        return self._measured[1]

    def best_objective(self) -> float:
        problem, length = self.chain.problem, self.best_length()
        return problem.objective(self.best_tour(), length) if problem.has_prizes else length

    def _length(self, tour: Cities) -> float:
        return total(self.chain.problem.known_legs(self.chain.decode(tour)))

    def prove_bound(self) -> None:
        """Its time is no part of the run's. Ctrl-C cuts it short, and leaves a weaker bound."""
        began = now()
        if self.chain.has_one_tour:
            self.lower_bound = bound_of_optimum(self.best_length())
        else:
            self.lower_bound = any_lower_bound(self.chain, self.clock.interrupted.is_set)
        self.clock.excuse(now() - began)

    @property
    def has_no_tour(self) -> bool:
        """Whether that is proven."""
        bounds = self.lower_bound, self.rescue.bound
        return math.inf in bounds or (self.chain.has_one_tour and self.best_length() == math.inf)

    def iterate(self, callbacks: list[Callback]) -> None:
        self.stopped = self._reason_to_stop()
        while not self.stopped:
            if not self.algorithm.step():
                limit, self.stopped = self.clock.limit, self._reason_to_stop()
                if self.stopped or self.clock.limit == limit:
                    self.stopped = self.stopped or "time limit"
                continue
            progress = self._record()
            answers = [callback(progress) for callback in callbacks]
            self.stopped = self._reason_to_stop() or ("callback" if any(answers) else "")
        if self.stopped == "time limit":
            self.algorithm.run_out_of_time()
        self.algorithm.finish()

    def _reason_to_stop(self) -> str:
        algorithm, iterations, target = self.algorithm, self.budget.iterations, self.budget.target
        if self.chain.has_one_tour:
            return "only tour"
        self.rescue.attempt_if_due()
        if algorithm.bound is not None:
            self.lower_bound = max(algorithm.bound, self.lower_bound or 0)
        bounds = [bound for bound in (self.lower_bound, self.rescue.bound) if bound is not None]
        is_ready = algorithm.bound is None or algorithm.iteration  # `exact` takes an iteration
        if bounds and is_ready and meets(max(bounds), self.best_length()):
            return "optimal"
        if algorithm.is_finished:
            return "optimal" if algorithm.is_optimal else "converged"
        is_unproven = algorithm.settings.algorithm == "exact" and not algorithm.iteration
        if is_unproven and self.chain.closed.reduced.n <= LARGEST_EXACT:
            return ""
        if target is not None and self.best_length() <= target:
            return "target"
        if iterations is not None and self.algorithm.iteration >= iterations:
            return "iterations"
        if self.clock.interrupted.is_set():
            return "interrupted"
        if self.budget.until_converged and algorithm.has_converged and not self.rescue.huge_leg():
            return "converged"
        return "time limit" if self.clock.expired() and not algorithm.is_behind else ""

    def _diagnose(self, diagnostics: History) -> None:
        """Its time is no part of the run's."""
        began, found = now(), self.algorithm.diagnosis()
        is_told = self.chain.is_linear and math.isfinite(found.mean_cost)
        mean = self.chain.length(found.mean_cost) if is_told else math.nan
        diagnostics.append(**found._asdict(), mean_length=mean)
        self.clock.excuse(now() - began)

    def _record(self) -> Progress:
        algorithm, length, seconds = self.algorithm, self.best_length(), self.seconds
        if algorithm.latest is algorithm.best:
            latest = length
        elif self.chain.is_linear:
            latest = self.chain.length(algorithm.latest.cost)
        else:
            latest = self._length(algorithm.latest.tour)
        self.history.append(
            iteration=algorithm.iteration,
            seconds=seconds,
            best_length=length,
            iteration_length=latest,
            best_objective=self.best_objective(),
            **algorithm.trail_facts()._asdict(),
        )
        if self.diagnostics is not None:
            self._diagnose(self.diagnostics)
        spent = self.clock.share_spent()
        if self.budget.iterations:
            spent = max(spent, algorithm.iteration / self.budget.iterations)
        best = algorithm.best.tour
        return Progress(
            algorithm.iteration, seconds, length, min(spent, 1.0), lambda: self.chain.decode(best)
        )
