"""`mmas` for a problem with constraints. Its trails, rules and restarts are those of any colony."""

from typing import NamedTuple

import numpy as np

from mmasflow.algorithms.algorithm import RunContext, ScoredTour
from mmasflow.algorithms.constrained.ants import Senses, build_route
from mmasflow.algorithms.constrained.ground import Ground
from mmasflow.algorithms.constrained.prizes import fitted
from mmasflow.algorithms.constrained.search.model import ENTRANCE, EXIT, FIRST_STAGE, NO_LIMIT
from mmasflow.algorithms.constrained.search.searcher import Economy
from mmasflow.algorithms.constrained.sequencing import completed, sequenced
from mmasflow.algorithms.constrained.tasks import WorkerData
from mmasflow.algorithms.mmas.ant_task import Batch, Outcome, best_first
from mmasflow.algorithms.mmas.colony import Colony
from mmasflow.algorithms.mmas.ground import with_usual_numbers
from mmasflow.algorithms.settings import Settings
from mmasflow.base.arrays import Cities, State
from mmasflow.base.clock import Clock
from mmasflow.base.randomness import stream_from
from mmasflow.graph.graph import Graph
from mmasflow.graph.metric import distances

OVERSHOOT = 1.15  # of the limit, for an ant whose route a local search will shorten
LEAST_COST = 0.1  # against the scale of the legs


class AntsJob(NamedTuple):
    batch: Batch
    senses: Senses
    economy: Economy
    searches: bool


def run_ants(data: WorkerData, job: AntsJob, clock: Clock) -> list[tuple[Cities, Cities]]:
    """Each ant's route as it was built, and as it ended."""
    model, news, routes = data.model, job.batch.news, []
    with data.searcher() as searcher:
        for ant in job.batch.ants:
            if clock.expired():
                break
            random = np.random.default_rng((news["seed"], news["iteration"], ant))
            first = 0 if model.is_anchored else int(random.choice(data.firsts))
            route = build_route(model, job.senses, news["trails"], first, stream_from(random))
            built = route = sequenced(model, completed(model, route))
            if job.searches:
                searcher.load(route, job.economy, random)
                searcher.descend(clock)
                route = searcher.route()
            routes.append((built, fitted(model, route, job.economy.limit)))
    return routes[:-1] if clock.expired() else routes


class ConstrainedColony(Colony):
    """Its tours are those of `Visits`, so a trail leads from one city to the next."""

    def __init__(self, context: RunContext, settings: Settings) -> None:
        plugins = context.construction, context.rule, context.search
        settings = with_usual_numbers(settings, *plugins, context.chain.problem.n)
        self.ground = Ground(
            context.chain, context.runner, context.clock, settings.seed, settings.candidates
        )
        self.context, self.settings = context, settings

    def _settle(self, first: Cities) -> None:
        """The candidates depend on the layout, which the first route decides."""
        super().__init__(self.context, self.settings, self._graph(), 1)
        self._first, ground = first, self.ground
        self._economy = ground.first_economy(first)
        self._senses = self._new_senses(ground.scale(first))

    def start(self, initial_tour: Cities | None) -> None:
        first, best = self.ground.start(initial_tour)
        self._settle(first)
        super().start(best.tour)

    def state(self) -> State:
        return super().state() | self.ground.state() | self.ground.state_of("routes", [self._first])

    def restore(self, state: State) -> None:
        self.ground.restore(state)
        self._settle(*self.ground.saved_routes(state, "routes"))
        super().restore(state)

    def _graph(self) -> Graph:
        """A city's candidates are the first cities of the stops that are near it."""
        stops, model, costs = self.ground.stops, self.ground.model, self.ground.judge.costs
        n, width = stops.problem.n, model.near.shape[1]
        own = np.arange(2 * n, dtype=np.int32)[:, None]
        neighbours, points = (
            own.repeat(width, axis=1),
            np.append(costs.entrances[:n], costs.exits[:n]),
        )
        for side, rows, others in (
            (ENTRANCE, stops.first, stops.last),
            (EXIT, stops.last, stops.first),
        ):
            near = model.near[model.nodes[rows < n, side]]
            found, ports = others[model.starts[:-1]][near], rows[rows < n] + n * side
            neighbours[ports] = np.where(
                (near >= 0) & (found < n), found + n * (1 - side), ports[:, None]
            )
        lengths = distances(costs.metric, points.repeat(width), points[neighbours].ravel())
        lengths = np.where(
            neighbours == own, costs.metric.infinite_cost, lengths.reshape(-1, width)
        )
        return self.context.chain.reduced._replace(neighbours=neighbours, neighbour_costs=lengths)

    def _new_senses(self, scale: float) -> Senses:
        stops, model, limit = self.ground.stops, self.ground.model, self.ground.limit
        if self.searches and limit != NO_LIMIT:
            limit = min(int(limit * OVERSHOOT), NO_LIMIT - 1)
        n, required = stops.problem.n, np.flatnonzero(~model.is_optional)
        stages = np.maximum.reduceat(model.nodes[:, FIRST_STAGE], model.starts[:-1])[required]
        stop_of = np.append(stops.stop_of[:n], np.int32(-1))
        weights = self.settings.alpha, self.settings.beta, self.settings.q0
        alpha, beta, q0 = (float(each or 0) for each in weights)
        return Senses(
            np.where(stops.last < n, stops.last + n, -1).astype(np.int32),
            stop_of,
            np.column_stack([stages, required])[np.argsort(stages, kind="stable")],
            alpha,
            beta,
            q0,
            LEAST_COST * scale,
            self._economy.rate,
            limit,
        )

    def _run_ants(self, batches: list[Batch]) -> list[Outcome]:
        ground = self.ground
        economy = self._economy._replace(limit=ground.limit, slack=float(NO_LIMIT))
        jobs = [AntsJob(batch, self._senses, economy, self.searches) for batch in batches]
        routes = [each for part in self.context.runner.map("ants", run_ants, jobs) for each in part]
        leaders = sorted((route for _, route in routes), key=ground.rank)[: self.rule.ranks]
        built = [
            self.chain.encode(ground.stops.decode(each))
            for each, _ in routes
            if self.rule.wants_built
        ]
        return [Outcome(len(routes), best_first(map(ground.scored, leaders), None), built, [], [])]

    def _scored(self, tour: Cities) -> ScoredTour:
        return self.ground.judge.scored(self.chain.decode(tour))

    def _saved_tours(self, state: State, name: str) -> list[ScoredTour]:
        return self.ground.judge.saved(state, name)
