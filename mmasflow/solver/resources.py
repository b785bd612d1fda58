"""What one call of `solve` or `resume` holds open: plugins, workers, store and output files."""

import contextlib
import dataclasses
import logging
import math
import os
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from mmasflow.algorithms.algorithm import Algorithm, RunContext
from mmasflow.algorithms.exact.algorithm import BranchAndCut, DynamicProgramme
from mmasflow.algorithms.exact.dynamic_programme import LARGEST_EXACT
from mmasflow.algorithms.exact.obstacles import REVISIT
from mmasflow.algorithms.first_trails import FirstTrails
from mmasflow.algorithms.mmas.algorithm import AntColony
from mmasflow.algorithms.mmas.colonies.at_will import ColoniesAtWill
from mmasflow.algorithms.mmas.colonies.in_step import ColoniesInStep
from mmasflow.algorithms.mmas.ground import with_usual_numbers
from mmasflow.algorithms.mmas.heuristic import Heuristic
from mmasflow.algorithms.settings import Budget, Settings, default_time_limit
from mmasflow.algorithms.single_tour import SingleTour
from mmasflow.algorithms.trail_algorithm import TrailAlgorithm
from mmasflow.base.arguments import PathLike, require
from mmasflow.base.arrays import Cities, total
from mmasflow.base.clock import Clock
from mmasflow.base.errors import MmasflowError, NoTourError, PluginError
from mmasflow.base.runner import BackendTasks, InterruptedRun
from mmasflow.cluster.placement import Placement
from mmasflow.extension.choice import choice_name, make_plugin, maker_of, resolve
from mmasflow.extension.plugin import Plugin
from mmasflow.extension.searching import has_session
from mmasflow.graph.graph import Graph
from mmasflow.io.output import check_plot_path, check_tour_path
from mmasflow.problem.problem import Problem
from mmasflow.problem.route import from_start
from mmasflow.reduce.chain import Chain
from mmasflow.report.progress import following
from mmasflow.run.history import History, columns_for
from mmasflow.run.interrupts import gentle_interrupts
from mmasflow.run.loop import Callback, Run
from mmasflow.run.plugin_news import PluginNews
from mmasflow.run.result import Result
from mmasflow.solver.argument_types import (
    BackendChoice,
    ConstructionChoice,
    ExchangeChoice,
    RestartChoice,
    RuleChoice,
    SearchChoice,
)
from mmasflow.solver.compiling import load_focused
from mmasflow.solver.constrained import constrained_algorithm, refuse_unfit
from mmasflow.solver.stopping import take_watch

if TYPE_CHECKING:
    from mmasflow.store.writer import StoreWriter

logger = logging.getLogger("mmasflow")

HEURISTIC_SHARE, HEURISTIC_ITERATIONS = 0.25, 40  # the most that `exact` spends on its first tour
ROUGH = "the run was stopped while it prepared, so its tour is only a rough one"


class PluginChoices(NamedTuple):
    backend: BackendChoice
    local_search: SearchChoice
    restart: RestartChoice
    rule: RuleChoice
    construction: ConstructionChoice
    exchange: ExchangeChoice
    heuristic: Heuristic | None = None


class RunResources(contextlib.ExitStack):
    """Making one checks the options, so that a bad one is refused before any cost is priced."""

    def __init__(
        self,
        problem: Problem,
        settings: Settings,
        choices: PluginChoices,
        budget: Budget,
        clock: Clock,
        output: str | os.PathLike[str] | None,
        plot: str | os.PathLike[str] | None,
    ) -> None:
        super().__init__()
        if output is not None:
            check_tour_path(output, problem)
        if plot is not None:
            check_plot_path(plot)
        self.settings, self.budget, self.clock = settings, budget, clock
        self.output, self.plot = output, plot
        self.watch = take_watch()
        self.watch.write = partial(_write, output, plot)
        self.store: StoreWriter | None = None
        self._is_limit_chosen = False
        self.search = make_plugin("local search", choices.local_search)
        self.restart = make_plugin("restart", choices.restart)
        self.rule = make_plugin("rule", choices.rule)
        self.construction = make_plugin("construction", choices.construction)
        self.exchange = make_plugin("exchange", choices.exchange)
        self.heuristic, self._backend_choice = choices.heuristic, choices.backend
        if isinstance(choices.backend, str):  # it is made later, as it needs the reduced size
            resolve("backend", choices.backend)

    def show_rough(self, problem: Problem, tours: list[Cities]) -> None:
        """So that a caller who stops the run while it prepares gets some tour."""
        if not (self.watch.is_watched and tours):
            return
        measure = problem.known_legs if problem.held else problem.legs
        length, tour = min(((total(measure(each)), each) for each in tours), key=lambda at: at[0])
        history = np.empty(0, columns_for(problem))
        result = Result(
            problem, from_start(problem, tour), length, history, 0.0, 0, "", self.settings, {}
        )
        self.watch.show(lambda: self._as_stopped(dataclasses.replace(result, warnings=[ROUGH])))

    def _as_stopped(self, result: Result) -> Result:
        if result.problem.constraints:
            refuse_unfit(result)
        if math.isinf(result.length):
            raise NoTourError("it was stopped before a tour avoided the missing connections")
        seconds = self.clock.elapsed()
        return dataclasses.replace(result, stopped="interrupted", seconds=seconds)

    def _best_so_far(self, run: Run) -> Result:
        """Another thread calls this while the run goes on, so it leaves the trails alone."""
        problem, algorithm, tour = self.chain.problem, run.algorithm, run.best_tour()
        length, phases = total(problem.known_legs(tour)), dict(self.clock.phases)
        facts = run.history.rows, 0.0, algorithm.ants, "", algorithm.settings, phases
        return self._as_stopped(Result(problem, tour, length, *facts, lower_bound=run.lower_bound))

    def try_backend(self, n: int) -> None:
        """Only a backend can judge the values of its options, so one is made and let go."""
        if isinstance(self._backend_choice, str) and ":" in self._backend_choice:
            backend = make_plugin("backend", self._backend_choice, n).instance
            if hasattr(backend, "close"):
                backend.close()

    def choose_limit(self, cities: int) -> None:
        """For a user who gave no budget."""
        limit, target = default_time_limit(cities), self.budget.target
        self.budget = Budget(None, limit, target, until_converged=target is None)
        self.clock.limit, self._is_limit_chosen = limit, True
        logger.info("no budget given: running for %g s at most (--time-limit, --iterations)", limit)

    def count_tours(self, tours: int, n: int) -> None:
        """Turn a budget in tours into one in iterations, which does not exceed it."""
        settings = with_usual_numbers(self.settings, self.construction, self.rule, self.search, n)
        each = (settings.ants or 1) * (settings.colonies or 1)
        require(tours >= each, f"one iteration builds {each:,} tours, which is more than {tours:,}")
        iterations = min(
            tours // each, math.inf if self.budget.iterations is None else self.budget.iterations
        )
        self.budget = dataclasses.replace(self.budget, iterations=int(iterations))

    def run(
        self,
        chain: Chain[Graph],
        placement: Placement,
        callback: Callback | None,
        first_tour: Cities | None,
        bound: bool,
        first_trails: FirstTrails | None = None,
        diagnoses: bool = False,
    ) -> Result:
        self.watch.go_on()
        self.chain, self.backend = chain, self._backend(chain.reduced.n)
        runner = self.enter_context(contextlib.closing(placement.open(self.clock)))
        self.enter_context(gentle_interrupts(self.clock))
        is_usual = self.settings.algorithm == "focused" and has_session(self.search)
        is_usual = is_usual and not (chain.has_one_tour or chain.problem.constraints)
        if is_usual and placement.cluster is None:
            is_over = self.clock.interrupted.is_set if self._is_limit_chosen else self.clock.expired
            load_focused(self.chain.reduced, is_over)
        if self._is_limit_chosen:  # on a small problem, starting up would take all of it
            self.clock.limit += self.clock.elapsed()
        if hasattr(self.backend.instance, "use_runner"):
            self.backend.instance.use_runner(BackendTasks(runner))
        saved = self.store.stored.state if self.store and self.store.stored else None
        context = RunContext(
            chain=chain,
            backend=self.backend,
            search=self.search,
            restart=self.restart,
            rule=self.rule,
            construction=self.construction,
            heuristic=self.heuristic,
            runner=runner,
            clock=self.clock,
            budget=self.budget,
            saved=saved,
            first_trails=first_trails,
            diagnoses=diagnoses or "diagnostics" in (saved or {}),
        )
        own = [self.search, self.construction, self.restart, self.rule, self.exchange]
        self._news = PluginNews([self.backend, *own])
        show = following(self.clock)
        self.watch.go_on()
        run = self._begin(context, first_tour)
        self.watch.show(lambda: self._best_so_far(run))
        if run.algorithm.bound is not None:
            run.lower_bound = max(run.algorithm.bound, run.lower_bound or 0)
        elif run.lower_bound is None and (bound or self._proves_length):
            run.prove_bound()
        callbacks: list[Callback] = [self.watch.go_on, show, *([callback] if callback else [])]
        if store := self.store:
            store.begin(run, self._result(run))
            callbacks.append(lambda _: store.after_iteration(run, lambda: self._result(run)))
        is_saved = True
        runner.keep_time(True)
        try:
            run.iterate(callbacks)
            if placement.cluster is not None and not all(plugin.is_built_in for plugin in own):
                self._news.ask_workers(runner)
            runner.keep_time(False)
        except InterruptedRun:
            is_interrupted = self.clock.interrupted.is_set()
            run.stopped = "interrupted" if is_interrupted else "time limit"
            # From the middle of an update of the trails, the last checkpoint stands.
            is_saved = not is_interrupted and run.algorithm.iteration == len(run.history.rows)
        except MmasflowError as error:
            run.stopped = "error"
            with contextlib.suppress(MmasflowError):
                error.result = self._deliver(run)
            raise
        try:
            result = self._deliver(run)  # first, as a remote store may not answer
        finally:
            if store and is_saved:
                with contextlib.suppress(InterruptedRun):
                    store.checkpoint(run, self._result(run))
        return result

    @property
    def _proves_length(self) -> bool:
        return self.settings.algorithm == "exact" and not self.chain.problem.has_prizes

    def _backend(self, n: int) -> Plugin[Any]:
        """With several colonies, it is what makes a backend on each one's worker."""
        choice = self._backend_choice
        if self.settings.has_colonies:
            return Plugin("backend", choice_name(choice), maker_of("backend", choice))
        backend = make_plugin("backend", choice, n)
        if hasattr(backend.instance, "close"):
            self.callback(backend.instance.close)
        return backend

    def _begin(self, context: RunContext, first_tour: Cities | None) -> Run:
        stored = self.store.stored if self.store else None
        algorithm: Algorithm | None
        if stored is None:
            algorithm = self._algorithm(context)
            self.callback(algorithm.close)
            algorithm.start(first_tour)
            run = Run(algorithm, History(np.empty(0, columns_for(self.chain.problem))), 0.0)
        else:
            algorithm = None
            try:
                algorithm = self._algorithm(context)
                self.callback(algorithm.close)
                algorithm.restore(stored.state)
                if algorithm.iteration != stored.result.iterations:
                    raise ValueError("its history does not fit its checkpoint")
            except (ValueError, KeyError) as error:
                if isinstance(error, PluginError) and not algorithm:
                    raise
                assert self.store
                raise self.store.location.fault(f"the store is damaged: {error}") from error
            run = Run(algorithm, History(stored.result.history), stored.result.seconds)
            run.lower_bound = stored.result.lower_bound
            if stored.result.diagnostics is not None:
                run.diagnostics = History(stored.result.diagnostics)
            self.clock.phases.update(stored.result.phases)
        self.clock.phases["setup"] += self.clock.elapsed() - (
            0 if stored else self.clock.phases.get("pricing", 0)
        )
        return run

    def _algorithm(self, context: RunContext) -> Algorithm:
        if self.chain.problem.constraints:
            return constrained_algorithm(context, self.settings)
        if self.chain.has_one_tour:
            return SingleTour(context, self.settings)
        if self.settings.algorithm == "exact":
            if self.chain.closed.reduced.n <= LARGEST_EXACT:
                return DynamicProgramme(context, self.settings)
            return BranchAndCut(context, self.settings, lambda: self._heuristic(context))
        if self.settings.has_colonies:
            kind = ColoniesAtWill if self.budget.iterations is None else ColoniesInStep
            return kind(context, self.settings, self.exchange)
        if self.settings.algorithm == "mmas":
            return AntColony(context, self.settings)
        from mmasflow.algorithms.focused.rounds import FocusedRounds

        return FocusedRounds(context, self.settings)

    def _heuristic(self, context: RunContext) -> TrailAlgorithm:
        """`focused`, for the tour that `exact` starts from."""
        from mmasflow.algorithms.focused.rounds import FocusedRounds

        load_focused(self.chain.reduced, self.clock.expired)
        seconds = min(
            HEURISTIC_SHARE * self.clock.remaining(), default_time_limit(self.chain.reduced.n)
        )
        budget = Budget(None, max(seconds, 1e-9), until_converged=True)
        if self.budget.iterations is not None:
            budget, seconds = Budget(HEURISTIC_ITERATIONS), math.inf
        search, clock = make_plugin("local search", "lk"), self.clock.within(seconds)
        return FocusedRounds(
            context._replace(search=search, clock=clock, budget=budget), self.settings
        )

    def _result(self, run: Run) -> Result:
        algorithm, problem, tour = run.algorithm, self.chain.problem, run.best_tour()
        details = self._news.details | algorithm.details | algorithm.context.runner.details
        return Result(
            problem=problem,
            tour=tour,
            length=total(run.best_legs()),
            history=run.history.rows,
            seconds=run.seconds,
            ants=algorithm.ants,
            stopped=run.stopped,
            settings=algorithm.settings,
            phases=dict(self.clock.phases),
            details=details,
            trail_map=algorithm.trail_map(),
            lower_bound=run.lower_bound,
            diagnostics=None if run.diagnostics is None else run.diagnostics.rows,
            warnings=self._news.warnings,
        )

    def _deliver(self, run: Run) -> Result:
        result = self._result(run)
        legs = run.best_legs()
        if result.problem.constraints:
            refuse_unfit(result)
        elif math.isinf(result.length):
            gaps = int((legs == math.inf).sum())
            require(gaps, "the tour's length is beyond the largest floating-point number")
            if run.has_no_tour:
                raise NoTourError(
                    f"it is proven that no tour avoids the missing connections{REVISIT}"
                )
            raise NoTourError(
                f"no tour that avoids the missing connections was found (the best needs {gaps}); "
                "it is not proven that none exists, so try more time, or --algorithm exact"
                f"{REVISIT}"
            )
        elif not self.chain.has_one_tour and (
            cause := self.chain.integer_costs.lost_precision(legs)
        ):
            logger.warning("precision is lost, and a shorter tour may be missed: %s", cause)
        if self.output is not None or self.plot is not None:
            self.watch.claim()
        _write(self.output, self.plot, result)
        return result


def _write(output: PathLike | None, plot: PathLike | None, result: Result) -> None:
    try:
        if output is not None:
            result.save(output)
        if plot is not None:
            result.plot(plot)
    except MmasflowError as error:
        error.result = result
        raise
