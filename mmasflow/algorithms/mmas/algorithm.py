"""The classic ant colony algorithm: the paper's Max-Min Ant System, or another update rule."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from mmasflow.algorithms.algorithm import Algorithm, RunContext, ScoredTour
from mmasflow.algorithms.mmas.ant_task import Batch, Outcome, WorkerData, best_first, run_ants
from mmasflow.algorithms.mmas.checked_rule import CheckedRule
from mmasflow.algorithms.mmas.construction import make_construction_data, nearest_neighbour_tour
from mmasflow.algorithms.mmas.heuristic import heuristic_shares
from mmasflow.algorithms.settings import Settings
from mmasflow.algorithms.trails import Trails
from mmasflow.base.arrays import Cities, Floats, State, nest, read_only, saved_array, unnest
from mmasflow.candidates.alpha import alpha_graph
from mmasflow.candidates.kdtree import build_tree, nearest_cities
from mmasflow.extension.searching import neighbour_count, wants_alpha_set
from mmasflow.problem.graph import Graph, make_graph, most_neighbours
from mmasflow.rule.protocol import Ant, RuleView

LEAF_SIZE = 64  # ants search among visited cities, which are quicker to pass over than nodes


class ClassicAnts(Algorithm):
    def __init__(self, context: RunContext, settings: Settings) -> None:
        super().__init__(context)
        self.rule = CheckedRule(context.rule, context.backend)
        self.searches = getattr(context.search.instance, "changes_tours", True)
        with context.rule.guarded():
            settings = settings.with_defaults(**self.rule.defaults)
        self.settings = settings = settings.with_defaults(
            rule="mmas",
            ants=25,
            candidates=20,
            alpha=1.0,
            beta=2.0,
            rho=0.2 if self.searches else 0.02,
            q0=0.0,
        )
        assert settings.ants and settings.candidates and settings.rho
        assert settings.alpha is not None and settings.beta is not None
        self.ant_count, self.rho = settings.ants, settings.rho
        self._limits = (0.0, math.inf)
        self.heuristic: Floats | None = None  # the user's, on the candidates
        metric, fixed, self.n = context.encoding.metric, context.encoding.fixed, context.encoding.n
        tree = build_tree(metric, self.n, LEAF_SIZE)

        def nearest(count: int) -> Graph:
            count = min(count, most_neighbours(metric, self.n))
            return make_graph(metric, fixed, nearest_cities(tree, metric, count))

        search_graph = self.graph = graph = nearest(settings.candidates)
        wanted = neighbour_count(context.search)
        if wants_alpha_set(context.search):
            search_graph = alpha_graph(tree, metric, fixed, wanted)
        elif wanted != settings.candidates:
            search_graph = nearest(wanted)
        self.construction = make_construction_data(
            graph, tree, settings.alpha, settings.beta, settings.q0 or 0.0
        )
        self.trails = Trails(context.backend, graph.neighbours)
        self.trails.introduce(metric, settings.seed)
        self.search_graph = search_graph

    def limits(self) -> tuple[float, float]:
        return self._limits

    def start(self, initial_tour: Cities | None) -> None:
        if heuristic := self.context.heuristic:
            problem = self.context.encoding.problem
            self.heuristic = heuristic_shares(heuristic, problem, self.graph.neighbours)
        tour = initial_tour
        if tour is None:
            tour = nearest_neighbour_tour(self.construction, self.settings.seed)
        self.best = self.restart_best = ScoredTour(self.construction.graph.cost(tour), tour)
        self._share()
        self._reset_trails()

    def state(self) -> State:
        own = {} if self.heuristic is None else {"heuristic": self.heuristic}
        return super().state() | own | nest("rule", self.context.rule.state())

    def restore(self, state: State) -> None:
        super().restore(state)
        self.context.rule.restore(unnest("rule", state))
        if self.settings.heuristic is not None:
            shape = self.graph.neighbours.shape
            self.heuristic = saved_array(state, "heuristic", np.float64, shape, 0, 1)
        self._share()
        self.snapshot = self.trails.read()

    def _share(self) -> None:
        context, rule = self.context, self.rule
        if self.heuristic is not None:
            visibility = self.heuristic**self.construction.beta
            self.construction = self.construction._replace(visibility=visibility)
        context.runner.share(
            WorkerData(
                context.search, self.construction, self.search_graph, rule.ranks, rule.wants_built
            )
        )

    def step(self) -> bool:
        runner, clock = self.context.runner, self.context.clock
        tasks = min(runner.workers, self.ant_count)
        # On threads the first task starts soonest, so it takes an odd ant.
        bounds = [math.ceil(self.ant_count * task / tasks) for task in range(tasks + 1)]
        batches = [
            Batch(self.snapshot, self.settings.seed, self.iteration + 1, range(*ants))
            for ants in pairwise(bounds)
        ]
        with clock.phase("ants"):
            outcomes: list[Outcome] = runner.map("ants", run_ants, batches)
        ranked = best_first((ant for each in outcomes for ant in each.ranked), self.rule.ranks)
        if sum(each.finished for each in outcomes) < self.ant_count:
            self.unsaved_best = ranked[0] if ranked else None
            return False
        self._record(ranked[0], self.ant_count)
        with clock.phase("pheromone"):
            view = self._view(ranked, [tour for each in outcomes for tour in each.built])
            self._limits = self.rule.update(self.trails, self.snapshot, view)
            self.snapshot = self.trails.read()
            if self._restart_is_due():
                self._count_fresh_starts(1)
                self._reset_trails()
        return True

    def _reset_trails(self) -> None:
        self.restarted_at = self.iteration
        self.trails.reset(self.rule.first_trail(self._view([], [])))
        self.snapshot = self.trails.read()

    def _view(self, ranked: Sequence[ScoredTour], built: Sequence[Cities]) -> RuleView:
        def ant(scored: ScoredTour) -> Ant:
            return Ant(max(scored.cost, 1), read_only(scored.tour))

        return RuleView(
            ants=list(map(ant, ranked)),
            built=list(map(read_only, built)),
            best=ant(self.best),
            restart_best=ant(self.restart_best),
            iteration=self.iteration,
            since_restart=self.iteration - self.restarted_at,
            since_improvement=self.iteration - self.improved_at,
            n=self.n,
            candidates=read_only(self.graph.neighbours),
            ant_count=self.ant_count,
            rho=self.rho,
            seed=self.settings.seed,
            has_local_search=self.searches,
        )
