"""`focused` for a problem with constraints: rounds of annealing, with crossover among their routes.

A round heats its routes and lets them cool. If there are several, they then breed, and the best
is polished. An iteration is one step of a phase.
"""

import math
from functools import cached_property
from typing import Any

import numpy as np

from mmasflow.algorithms.algorithm import Algorithm, RunContext
from mmasflow.algorithms.constrained import pace, tasks
from mmasflow.algorithms.constrained.ground import SLACK, Ground
from mmasflow.algorithms.constrained.pace import BREEDING, POLISHING, Kind, Plan
from mmasflow.algorithms.constrained.plain import plain_spans
from mmasflow.algorithms.constrained.prizes import fitted
from mmasflow.algorithms.constrained.search.model import NO_LIMIT, PRIZE, legs_of
from mmasflow.algorithms.constrained.search.searcher import RATES, Economy
from mmasflow.algorithms.constrained.sequencing import sequenced
from mmasflow.algorithms.constrained.tasks import Outcome, Share
from mmasflow.algorithms.constrained.windows import cut_into_windows
from mmasflow.algorithms.settings import Settings
from mmasflow.base.arrays import Cities, State, saved_array

COUNTED_WORKERS = 2  # that a plan is made for under an iteration budget, whatever there are
STEP_TRIALS, STEP_SWEEPS = 40_000, 1  # a counted step takes the more of these
# A time limit has from 50 to 300 steps, as far as each then takes 20 times its overhead.
FEWEST_STEPS, MOST_STEPS, OVERHEADS_IN_A_STEP, LONGEST_STEP = 50, 300, 20, 2.0
DONORS, BREEDING_STEPS = 3, 16  # that a route meets in a step; of a counted round
TIGHTENING = 0.1  # of the slack, from the start of a route's last cooling to its end
PATIENCE, FEWEST_TO_END = 4, 200  # rounds in a row that find nothing better; the last one's sweeps
SWEEPS_FOR_AN_INDIVIDUAL = 2  # that take as long as a tour of the plain solver's


class Annealing(Algorithm):
    def __init__(self, context: RunContext, settings: Settings) -> None:
        super().__init__(context, settings)
        self.ground = Ground(self.chain, context.runner, context.clock, settings.seed)
        self.clock, self.is_timed = context.clock, context.budget.iterations is None
        self.workers = context.runner.workers if self.is_timed else COUNTED_WORKERS
        self.routes: list[Cities] = []  # of the round in hand
        self.rates: list[float] = []  # one for each of them
        self.sweeps, self.is_last, self.size = 0.0, False, 1
        self.phase, self.progress, self.fruitless = 0, 0.0, 0
        self._sweep_seconds = 0.0  # that all workers together take for one
        self._overhead = math.inf  # the seconds by which the last timed step was late

    def start(self, initial_tour: Cities | None) -> None:
        self.champion, self.best = self.ground.start(initial_tour, may_anneal=True)
        self.rate, self.scale = self.ground.first_economy(self.champion).rate, 1.0

    @property
    def has_converged(self) -> bool:
        return self.fruitless >= PATIENCE and self.sweeps >= FEWEST_TO_END

    @cached_property
    def kind(self) -> Kind:
        ground, model = self.ground, self.ground.model
        spans = plain_spans(model, ground.by_stage(model.starts[:-1].astype(np.int32)))
        has_paths = 2 * sum(span.stop - span.start for span in spans) > ground.stops.count
        is_plain = ground.is_plain and ground.judge.costs.suits_plain_solver
        return Kind(
            ground.stops.count,
            model.has_optional,
            len(model.precedences) > 0,
            has_paths,
            ground.judge.costs.metric.table.is_sparse,
            is_plain,
            model.is_reversible,
        )

    @property
    def plan(self) -> Plan:
        return pace.plan_round(self.kind, self.sweeps, self.workers)

    def step(self) -> bool:
        before = self._snapshot()
        if not self.routes:
            self._begin_round()
        with self.clock.phase("ants"):
            found = [self._order_paths, self._heat, self._breed, self._heat][self.phase]()
        route = min(found, key=self.ground.rank)
        latest = self.ground.scored(route)
        if self.clock.expired() and not self.is_timed:
            self.unsaved_best = min(latest, self.shortest(), key=lambda each: each.cost)
            vars(self).update(before)
            return False
        self.iteration, self.latest = self.iteration + 1, latest
        self.champion = min(self.champion, route, key=self.ground.rank)
        if latest.cost < self.best.cost:
            self.best, self.fruitless = latest, -1
        if self.progress >= 1:
            self._end_phase()
        return True

    def _snapshot(self) -> dict[str, Any]:
        names = ("routes", "rates", "rate", "scale", "sweeps", "phase", "progress", "ants")
        return {name: getattr(self, name) for name in names}

    def _begin_round(self) -> None:
        ground = self.ground
        self.sweeps = min(max(2 * self.sweeps, pace.FIRST_SWEEPS), pace.MOST_SWEEPS * self.workers)
        if self.is_timed and self._sweep_seconds:
            affordable = self.clock.remaining() / self._sweep_seconds
            self.is_last = self.sweeps > pace.WARM_UP_SHARE * affordable
            self.sweeps = affordable if self.is_last else self.sweeps
        plan, random = self.plan, self._random()
        self.routes = [self.champion]
        if plan.size > 1:
            self.routes = [ground.random_route(random) for _ in range(plan.size)]
        self.rates, self.scale = [self.rate] * plan.size, ground.scale(self.champion)
        self.phase, self.progress = int(np.flatnonzero(plan.shares)[0]), 0.0

    def _end_phase(self) -> None:
        self.rate = float(np.median(self.rates))
        later = [
            phase for phase, share in enumerate(self.plan.shares) if share and phase > self.phase
        ]
        if not later:
            self.routes, self.rates, self.fruitless = [], [], self.fruitless + 1
            return
        self.phase, self.progress = later[0], 0.0
        if self.phase == POLISHING:
            self.routes = [min([*self.routes, self.champion], key=self._energy)]
        self.rates = [self.rate] * len(self.routes)

    def _random(self) -> np.random.Generator:
        return np.random.default_rng(self._key)

    @property
    def _key(self) -> tuple[int, int]:
        return self.settings.seed, self.iteration

    def _economy(self, rate: float, tightness: float = 0.0) -> Economy:
        slack = SLACK * max(self.ground.limit, 1) * TIGHTENING**tightness
        return Economy(rate, self.ground.limit, max(slack, self.scale))

    def _energy(self, route: Cities) -> float:
        model, (rate, limit, slack) = self.ground.model, self._economy(self.rate)
        length = int(legs_of(model, route).sum())
        penalty = (
            0.0 if limit == NO_LIMIT else max(length - limit + slack, 0) ** 2 / (2 * slack) - length
        )
        return length + penalty - rate * int(model.nodes[route, PRIZE].sum())

    def _corrected(self, economy: Economy, routes: list[Cities]) -> float:
        """The rate that brings these routes to their limit, as in an augmented Lagrangian."""
        if economy.limit == NO_LIMIT:
            return economy.rate
        length = np.mean([legs_of(self.ground.model, route).sum() for route in routes])
        slope = np.clip(1 + (length - economy.limit) / economy.slack, 0.5, 2)
        return float(np.clip(economy.rate / math.sqrt(slope), *RATES))

    def _phase_seconds(self) -> float:
        """That are left for this phase, if the round takes all the time."""
        shares = self.plan.shares
        left = shares[self.phase] * (1 - self.progress)
        return self.clock.remaining() * left / (left + sum(shares[self.phase + 1 :]))

    def _stride(self) -> tuple[float, float, float]:
        """The progress after this step, and the sweeps and the seconds that it may take."""
        if self.is_timed and self.is_last:
            left, limit = self._phase_seconds(), self.clock.limit
            seconds = max(OVERHEADS_IN_A_STEP * self._overhead, limit / MOST_STEPS)
            seconds = min(seconds, limit / FEWEST_STEPS, LONGEST_STEP)
            steps = max(1, round(left / seconds))
            return (
                1.0 if steps == 1 else self.progress + (1 - self.progress) / steps,
                math.inf,
                left / steps,
            )
        sweeps = self.sweeps * self.plan.shares[self.phase]
        steps = math.ceil(sweeps / max(STEP_SWEEPS, STEP_TRIALS / self.kind.stops))
        seconds = pace.WARM_UP_SHARE * self.clock.remaining() if self.is_timed else math.inf
        progress = (round(self.progress * steps) + 1) / steps
        if self.is_timed and not self._sweep_seconds:  # which tells what the time left is worth
            return 1.0, sweeps, seconds / 2
        return min(progress, 1.0), sweeps / steps, seconds

    def _temperature(self, progress: float) -> float:
        return pace.temperature(self.kind, self.plan, self.phase, progress)

    def _heat(self) -> list[Cities]:
        (progress, sweeps, seconds), began = self._stride(), self.clock.elapsed()
        is_single, workers = len(self.routes) == 1, self.context.runner.workers
        economies = [self._economy(rate, progress * is_single) for rate in self.rates]
        shares = list(map(Share, range(len(self.routes)), self.routes, economies))
        if is_single:
            shares = self._windows(economies[0]) or [
                shares[0]._replace(number=each) for each in range(self.workers)
            ]
        is_cut = shares[0].window is not None
        groups = _dealt(shares, workers)
        job = tasks.Heating(
            [],
            self._key,
            sweeps / (1 if is_cut else len(shares)),
            seconds,
            (self._temperature(self.progress), self._temperature(progress)),
            self.scale,
            not is_cut,
        )
        outcomes = self._run(
            "annealing", tasks.heat, [job._replace(shares=each) for each in groups]
        )
        trials = sum(outcome.trials for outcome in outcomes)
        self.ants, self.progress = self.ants + trials, progress
        self._sweep_seconds = (self.clock.elapsed() - began) * self.kind.stops / max(trials, 1)
        if math.isinf(sweeps):
            self._overhead = self.clock.elapsed() - began - seconds
        if is_cut:
            model = self.ground.model
            self.routes = [sequenced(model, np.concatenate([each.route for each in outcomes]))]
            self.rates = [self._corrected(economies[0], self.routes)]
            best = sequenced(model, np.concatenate([each.best for each in outcomes]))
            return [fitted(model, each, self.ground.limit) for each in (best, self.routes[0])]
        kept = outcomes
        if is_single:
            kept = [min(outcomes, key=lambda each: self._energy(each.route))]
        elif not self.kind.has_optional:  # with prizes, breeding needs all their variety
            kept = self._resampled(outcomes, *job.temperatures)
        self.routes, self.rates = [each.route for each in kept], [each.rate for each in kept]
        return [outcome.best for outcome in outcomes]

    def _resampled(self, outcomes: list[Outcome], hot: float, cold: float) -> list[Outcome]:
        """Population annealing: as they cool, good routes are copied in place of poor ones."""
        energies = np.array([self._energy(each.route) for each in outcomes]) / self.scale
        weights = np.exp((energies - energies.min()) * (1 / hot - 1 / cold)).cumsum()
        draws = (np.arange(len(outcomes)) + self._random().random()) / len(outcomes)
        return [outcomes[each] for each in np.searchsorted(weights, draws * weights[-1])]

    def _windows(self, economy: Economy) -> list[Share]:
        """Each has a part of the limit and of the slack, in proportion to its stops."""
        (route,), model, random = self.routes, self.ground.model, self._random()
        count = pace.windows_for(self.kind._replace(stops=len(route)), self.workers)
        if count == 1:
            return []
        route, windows = cut_into_windows(model, route, count, random)
        legs, shares = legs_of(model, route), []
        for number, window in enumerate(windows):
            own, part = economy, (window.last - window.first) / len(route)
            if economy.limit != NO_LIMIT:
                limit = legs[window.first : window.last].sum() + part * (economy.limit - legs.sum())
                own = Economy(economy.rate, math.floor(limit), economy.slack * part)
            shares.append(Share(number, route, own, window))
        return shares

    def _breed(self) -> list[Cities]:
        routes, began = self.routes, self.clock.elapsed()
        economy, random, left = self._economy(self.rates[0]), self._random(), self._phase_seconds()
        shares = [Share(number, route, economy) for number, route in enumerate(routes)]
        donors = [
            (number + random.integers(1, len(routes), DONORS)) % len(routes)
            for number in range(len(routes))
        ]
        jobs = [
            tasks.Breeding(
                group,
                self._key,
                [[routes[each] for each in donors[share.number]] for share in group],
                self.scale,
            )
            for group in _dealt(shares, self.context.runner.workers)
        ]
        outcomes = self._run("crossover", tasks.breed, jobs)
        self.routes = [outcome.route for outcome in outcomes]
        self.rates = [self._corrected(economy, self.routes)] * len(routes)
        self.ants += DONORS * len(routes)
        if self.is_timed and self.is_last:
            self.progress += (1 - self.progress) * (self.clock.elapsed() - began) / max(left, 1e-9)
        else:
            self.progress += 1 / BREEDING_STEPS
        if all(map(np.array_equal, routes, self.routes)):
            self.progress = 1.0
        return [outcome.best for outcome in outcomes]

    def _order_paths(self) -> list[Cities]:
        ground, is_last = self.ground, self.is_timed and self.is_last
        seconds = self._phase_seconds() if is_last else math.inf
        individuals = math.ceil(self.sweeps / SWEEPS_FOR_AN_INDIVIDUAL)
        route = ground.with_plain_paths(self.routes[0], self._key, seconds, individuals)
        route = self.context.runner.map(
            "descent", tasks.descended, [Share(0, route, self._economy(self.rate))]
        )[0]
        self.routes, self.progress = [min(route, self.routes[0], key=ground.rank)], 1.0
        return self.routes

    def _run(self, name: str, task: Any, jobs: list[Any]) -> list[Outcome]:
        """The outcomes, in the order of their shares' numbers."""
        parts = self.context.runner.map(name, task, jobs)
        numbered = {
            share.number: outcome
            for job, part in zip(jobs, parts, strict=True)
            for share, outcome in zip(job.shares, part, strict=True)
        }
        return [numbered[number] for number in range(len(numbered))]

    def state(self) -> State:
        counters = [
            self.iteration,
            self.ants,
            self.phase,
            self.fruitless + 1,
            self.is_last,
            self.workers,
        ]
        return (
            self.ground.state()
            | self.ground.state_of("routes", [self.champion, *self.routes])
            | {
                "best_tours": self.best.tour[None],
                "counters": np.array(counters, np.int64),
                "round": np.array([self.sweeps, self.progress, self.scale, self.rate, *self.rates]),
            }
        )

    def restore(self, state: State) -> None:
        self.ground.restore(state)
        (self.best,) = self.ground.judge.saved(state, "best_tours")
        self.champion, *self.routes = self.ground.saved_routes(state, "routes")
        counters = saved_array(state, "counters", np.int64, (6,), 0).tolist()
        self.iteration, self.ants, self.phase, fruitless, is_last, workers = counters
        self.fruitless, self.is_last = fruitless - 1, bool(is_last)
        numbers = saved_array(state, "round", np.float64, (4 + len(self.routes),), 0).tolist()
        self.sweeps, self.progress, self.scale, self.rate, *self.rates = numbers
        is_sound = self.phase <= POLISHING and self.plan.shares[self.phase] and self.progress < 1
        if workers != self.workers or not (
            is_sound and self.scale and (self.phase != BREEDING or len(self.routes) > 1)
        ):
            self.routes, self.rates = [], []  # the round was planned for other workers


def _dealt(shares: list[Share], workers: int) -> list[list[Share]]:
    """In turn, so that the short first and last windows go to the same worker."""
    return [shares[first::workers] for first in range(min(workers, len(shares)))]
