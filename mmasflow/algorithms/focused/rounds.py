"""The rounds of `focused`, and where each one's individuals live.

A small round is one iteration on islands: one for each worker or, on a large instance, one in each
region. A large round is a population that the workers share, over many iterations.
"""

import math

import numpy as np

from mmasflow.algorithms.algorithm import Diagnosis, RunContext
from mmasflow.algorithms.eax.assembly import LATE
from mmasflow.algorithms.focused.algorithm import DEPOSITS, Focused
from mmasflow.algorithms.focused.islands.tasks import (
    Harvest,
    IslandJob,
    merge_islands,
    run_island,
)
from mmasflow.algorithms.focused.pace import (
    DONORS,
    FEWEST_INDIVIDUALS,
    MOST_INDIVIDUALS,
    Life,
    Plan,
)
from mmasflow.algorithms.focused.population.population import Population
from mmasflow.algorithms.focused.population.tasks import GroupsJob, Summary, read_trails
from mmasflow.algorithms.focused.regions.sweep import sweep
from mmasflow.algorithms.settings import Settings
from mmasflow.algorithms.trail_shares import no_trails, trail_shares
from mmasflow.base.arrays import State, saved_array
from mmasflow.base.runner import Node, constant

GROUP_SIZE = 8
# Under an iteration budget: the first population, and the largest. In regions: the largest under
# an iteration budget, and under a time limit.
SMALL_ROUND, LARGE_ROUND = 16, 128
MOST_TOUR_BYTES = 2**28  # of one copy of the population, for each worker
# Islands are better than one population up to so many individuals in all, or while its iterations
# would be too short to repay their round trips.
MOST_ON_ISLANDS, SMALL_WORK = 32, 50_000  # individuals; individuals x cities for each worker
SMALLEST_SHARED = 3000  # individuals x cities, under which threads would only wait for one another
FEWEST_TO_BUILD = 1.5  # with time for fewer individuals on an island, ants only kick the tour
FEWEST_TO_RIVAL = 8  # likewise if it is the user's, which is seldom far from good
# Of the time left, the most that a round takes unless it is the last. Regions need more, as each
# round keeps the borders that those before it leave.
WARM_UP_SHARE, SHARE_IN_REGIONS = 1 / 16, 1 / 2
KICKS_FOR_EACH_CITY, FEWEST_KICKS = 0.05, 50  # in an iteration, once donors have little to give


class FocusedRounds(Focused):
    def __init__(self, context: RunContext, settings: Settings) -> None:
        super().__init__(context, settings)
        self.population = Population(context.runner, self.n)
        self.life: Life | None = None  # of that population
        individuals = settings.colonies
        is_renewed = getattr(context.restart.instance, "restarts_converged", False)
        self.is_renewed = (
            bool(is_renewed) and (individuals or FEWEST_INDIVIDUALS) >= FEWEST_INDIVIDUALS
        )
        self.has_islands = self.is_timed and self.is_renewed and not (individuals or settings.ants)

    def diagnosis(self) -> Diagnosis:
        """Only a population that is shared among the workers reports its costs."""
        costs = self.population.costs
        return super().diagnosis()._replace(mean_cost=costs.mean() if len(costs) else np.nan)

    def state(self) -> State:
        maturity = self.life.maturity if self.life else 0.0
        own = {"colonies": self.population.tours(), "maturity": np.array([maturity])}
        return super().state() | own

    def restore(self, state: State) -> None:
        super().restore(state)
        costs = np.array([cost for cost, _ in self._saved_tours(state, "colonies")], np.int64)
        maturity = float(saved_array(state, "maturity", np.float64, (1,), 0)[0])
        if (size := len(costs)) and not self.has_only_regions:
            self.population.load(state["colonies"], costs)
            clock = self.context.clock
            plan = Plan(size, size, clock.remaining() if self.is_timed else math.inf)
            self.life = Life(plan, clock, size, maturity)

    def step(self) -> bool:
        if self.life:
            return self._step_population(self.life)
        workers, pace = self.context.runner.workers, self.pace
        affordable = pace.affordable(workers)
        on_islands = max(
            FEWEST_INDIVIDUALS * workers, MOST_ON_ISLANDS, SMALL_WORK * workers / self.n
        )
        if self.has_only_regions or (self.has_islands and self.is_cut and affordable <= on_islands):
            most = LARGE_ROUND if self.is_timed else SMALL_ROUND
            plan = pace.plan(workers, FEWEST_INDIVIDUALS, most, SHARE_IN_REGIONS)
            return self._step_islands(plan, min(plan.most, affordable))
        first = FEWEST_INDIVIDUALS * (1 if self.is_cut and self.has_islands else workers)
        first = first if self.is_timed else SMALL_ROUND
        plan = pace.plan(workers, first, self._most(workers), WARM_UP_SHARE * self.is_renewed)
        if self.has_islands and (size := min(plan.most, affordable)) <= on_islands:
            return self._step_islands(plan, size)
        self.life = Life(plan, self.context.clock)
        return self._step_population(self.life)

    def _most(self, workers: int) -> int:
        most = min(max(SMALL_ROUND, self.n // 2), MOST_INDIVIDUALS)
        if not self.is_timed:
            return min(most, LARGE_ROUND)
        if self.context.budget.until_converged and self.is_renewed:
            most = min(most, workers * self.patience)
        return max(2, min(most, workers * MOST_TOUR_BYTES // (4 * self.n)))

    def _step_islands(self, plan: Plan, size: float) -> bool:
        """`size` is the number of individuals that the plan is expected to come to."""
        if plan.seconds < self.pace.overhead:
            return False
        clock, workers, ants = self.context.clock, self.context.runner.workers, self.settings.ants
        began, sharing = clock.elapsed(), 1 if self.is_cut else workers
        most = max(plan.most // sharing, 2) if size / sharing >= FEWEST_TO_BUILD else 0
        if self.is_given and self.pace.affordable(workers) < FEWEST_TO_RIVAL * sharing:
            most = 0
        plan = plan._replace(fewest=min(plan.fewest, most), most=most)
        kicks = ants / self.n if ants else KICKS_FOR_EACH_CITY * max(most, 1)
        # Reading the trails of so many cities would hold the workers up for more than they give.
        is_guided = ants or not (most and self.has_only_regions)
        trails = trail_shares(self._read_trails()) if is_guided else no_trails(self.n)
        job = IslandJob(0, plan, kicks, trails, self._steering())
        if self.is_cut:
            tour, tallies = sweep(self.context, self.graph, self.candidates, self.best.tour, job)
            harvest = Harvest([self._scored(tour)], tallies)
        else:
            is_shared = max(size / workers, 1) * self.n >= SMALLEST_SHARED
            harvest = self._run_islands(job, workers if is_shared else 1)
        if not self.is_timed and clock.expired():
            self.unsaved_best = harvest.tours[0]
            return False
        individuals, ants, seconds = np.sum(harvest.tallies, axis=0).tolist()
        individuals /= len(harvest.tallies) if self.is_cut else 1
        self.size = round(individuals) or self.size or 1
        self._finish_iteration(harvest.tours[0], harvest.tours[:DEPOSITS], int(ants))
        self._count_fresh_starts(round(individuals))
        self.pace.overhead = clock.elapsed() - began - seconds / min(workers, len(harvest.tallies))
        if individuals:
            self.pace.individual_seconds = seconds / max(individuals, 1)
        return True

    def _run_islands(self, job: IslandJob, count: int) -> Harvest:
        if count > 1 and not self.iteration:  # the guess of the overhead leaves out merging
            job = job.within(job.plan.seconds - self.pace.overhead)
        islands = [
            Node("island", run_island, (job._replace(number=number), self.best.tour), slot=number)
            for number in range(count)
        ]
        last = Node("merge", merge_islands, job.steering, islands) if count > 1 else islands[0]
        with self.context.clock.phase("ants"):
            harvest: Harvest = self.context.runner.fetch([last])[0]
        return harvest

    def _step_population(self, life: Life) -> bool:
        clock, workers = self.context.clock, self.context.runner.workers
        count = life.to_build(workers)
        with clock.phase("ants"):
            summary = self._build(life, count, workers) if count else self._improve(life, workers)
        if not summary.is_finished:
            self.unsaved_best = summary.best
            return False
        self.size, age = life.size, clock.elapsed() - life.began
        is_too_late = self.is_timed and clock.remaining() < age / 4  # for a rival to this one
        must_restart = self.is_renewed and life.maturity >= 1 and not is_too_late
        if must_restart and not life.plan.is_timed:
            self.pace.individual_seconds = age * workers / life.size
        self._finish_iteration(summary.best, summary.sample, summary.ants, must_restart)
        return True

    def _build(self, life: Life, count: int, workers: int) -> Summary:
        """The first population goes on from the first tour, and a lone individual from the best."""
        clock, began = self.context.clock, self.context.clock.elapsed()
        given = self.best.tour if self.iteration == 0 or self.settings.colonies == 1 else None
        summary = self.population.grow(count, self._steering(), given, DEPOSITS)
        if summary.is_finished:
            life.built(count, workers, clock.elapsed() - began)
        return summary

    def _improve(self, life: Life, workers: int) -> Summary:
        life.shed(workers)
        clock, before, size = self.context.clock, self.population.costs, life.size
        has_champion = life.maturity >= LATE and size >= FEWEST_INDIVIDUALS
        trails = Node("trails", read_trails, self._read_trails())
        shared: list[Node] = [trails, constant("champion", self.best if has_champion else None)]
        job = GroupsJob(
            first=0,
            groups=[],
            size=size,
            donors=DONORS,
            kicks=self._kicks(life) / size,
            maturity=life.maturity,
            steering=self._steering(),
        )
        groups, began = self._groups(size, workers), clock.elapsed()
        summary = self.population.improve(job, groups, shared, DEPOSITS)
        if summary.is_finished:
            costs = summary.costs
            has_gained = costs.sum(dtype=float) < before.sum(dtype=float)
            life.met(DONORS, min(workers, groups), clock.elapsed() - began, has_gained)
            if size >= FEWEST_INDIVIDUALS and costs.min() == costs.max():
                life.maturity = max(life.maturity, 1.0)
        return summary

    def _groups(self, size: int, workers: int) -> int:
        if not self.is_timed:
            return max(1, size // GROUP_SIZE)
        return max(1, min(size // 2, workers * max(1, round(size / GROUP_SIZE / workers))))

    def _kicks(self, life: Life) -> float:
        """They are all that is left once the individuals have nothing to learn from one another."""
        if self.settings.ants:
            return self.settings.ants
        is_spent = life.size < FEWEST_INDIVIDUALS or life.maturity >= 1
        return max(KICKS_FOR_EACH_CITY * self.n, FEWEST_KICKS) if is_spent else 0

    def _start_over(self) -> None:
        self.population.clear()
        self.life = None
