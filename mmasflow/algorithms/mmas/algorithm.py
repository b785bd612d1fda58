"""The ant colony algorithm: the paper's Max-Min Ant System, or another construction or rule."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from mmasflow.algorithms.algorithm import RunContext, ScoredTour
from mmasflow.algorithms.improver import Improver
from mmasflow.algorithms.mmas.ant_task import (
    Batch,
    Outcome,
    WorkerData,
    best_first,
    improve_first,
    run_ants,
    run_edits,
)
from mmasflow.algorithms.mmas.checked_construction import makes_edits, sources_of
from mmasflow.algorithms.mmas.checked_rule import CheckedRule
from mmasflow.algorithms.mmas.edits import merged
from mmasflow.algorithms.mmas.heuristic import heuristic_shares
from mmasflow.algorithms.settings import Settings
from mmasflow.algorithms.trail_algorithm import TrailAlgorithm
from mmasflow.algorithms.trail_map import TrailMap
from mmasflow.algorithms.trails import Trails
from mmasflow.base.arrays import Cities, Floats, State, nest, read_only, saved_array, unnest
from mmasflow.base.clock import Clock
from mmasflow.components.construction.classic import (
    LEAF_SIZE,
    make_construction_data,
    nearest_neighbour_tour,
)
from mmasflow.components.construction.protocol import AntView
from mmasflow.components.rule.protocol import Ant, RuleView
from mmasflow.extension.choice import defaults_of
from mmasflow.extension.searching import neighbour_count, wants_alpha_set
from mmasflow.graph.candidates.alpha import alpha_graph
from mmasflow.graph.candidates.edges import edges_of_rows
from mmasflow.graph.graph import Graph, make_graph, most_neighbours
from mmasflow.graph.greedy import greedy_tour
from mmasflow.graph.kdtree import build_tree, nearest_cities
from mmasflow.graph.metric import distances

CITIES_FOR_EACH_EDIT = 400  # of the ants that must share one call of the search


class AntColony(TrailAlgorithm):
    def __init__(self, context: RunContext, settings: Settings) -> None:
        super().__init__(context, settings)
        self.rule = CheckedRule(context.rule, context.backend)
        self.searches = getattr(context.search.instance, "changes_tours", True)
        self.sources = sources_of(context.construction)
        self.edits = makes_edits(context.construction)
        self.own: list[ScoredTour] = []  # each ant's best since the last restart, if wanted
        with context.construction.guarded():
            settings = settings.with_defaults(**defaults_of(context.construction, self.graph.n))
        with context.rule.guarded():
            settings = settings.with_defaults(**self.rule.defaults)
        self.settings = settings = settings.with_defaults(
            construction="classic",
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
        metric, fixed, self.n = self.graph.metric, self.graph.fixed, self.graph.n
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
        self._data = make_construction_data(
            graph, tree, settings.alpha, settings.beta, settings.q0 or 0.0
        )
        self.trails = Trails(context.backend, graph.neighbours)
        self.trails.introduce(metric, settings.seed)
        self.search_graph = search_graph

    def limits(self) -> tuple[float, float]:
        return self._limits

    def trail_map(self) -> TrailMap:
        return TrailMap(self.snapshot, *self.chain.rows)

    def start(self, initial_tour: Cities | None) -> None:
        if heuristic := self.context.heuristic:
            self.heuristic = heuristic_shares(heuristic, self.chain, self.graph.neighbours)
        self._share()
        tour = None if initial_tour is None else self.chain.encode(initial_tour)
        graph = self.graph
        if tour is None and self.sources:
            edges = edges_of_rows(self.search_graph.neighbours)
            edges = edges[edges[:, 0] != edges[:, 1]]
            costs = distances(graph.metric, *edges.T.copy())
            tour = greedy_tour(self._data.tree, graph.metric, graph.fixed, edges, costs)
        elif tour is None:
            tour = nearest_neighbour_tour(self._data, self.settings.seed)
        if self.sources or graph.metric.table.is_sparse:  # where few ants avoid all unpriced arcs
            (tour,) = self.context.runner.map("first-tour", improve_first, [tour])
        self.best = self.restart_best = ScoredTour(graph.cost(tour), tour)
        self._reset_trails()

    def state(self) -> State:
        own = {} if self.heuristic is None else {"heuristic": self.heuristic}
        if self.own:
            own["own_tours"] = np.stack([tour for _, tour in self.own])
        return super().state() | own | nest("rule", self.context.rule.state())

    def restore(self, state: State) -> None:
        super().restore(state)
        self.context.rule.restore(unnest("rule", state))
        if self.settings.heuristic is not None:
            shape = self.graph.neighbours.shape
            self.heuristic = saved_array(state, "heuristic", np.float64, shape, 0, 1)
        if "own_tours" in state:
            self.own = self._saved_tours(state, "own_tours")
            if len(self.own) != self.ant_count:
                raise ValueError("own_tours does not fit the ants")
        self.snapshot = self.trails.read()
        self._share()

    def _share(self) -> None:
        context, rule, data = self.context, self.rule, self._data
        with context.construction.guarded() as construction:
            prepared = getattr(construction, "prepare", lambda _: None)(self.graph)
        visibility = data.visibility if self.heuristic is None else self.heuristic**data.beta
        no_trails: Any = None
        view = AntView(
            self.graph,
            no_trails,
            visibility,
            data.alpha,
            data.beta,
            data.q0,
            self.settings.seed,
            0,
            prepared=prepared,
        )
        self._worker_data = WorkerData(
            context.search,
            context.construction,
            view,
            self.search_graph,
            rule.ranks,
            rule.wants_built,
            "own" in self.sources,
            self._edits_together(),
        )
        context.runner.share(self._worker_data)

    def _edits_together(self) -> int:
        search, graph = self.context.search, self.search_graph
        if not self.edits or hasattr(Improver(search, graph, Clock()).session, "try_edits"):
            return 1
        return 1 + self.n // CITIES_FOR_EACH_EDIT

    def step(self) -> bool:
        runner, clock = self.context.runner, self.context.clock
        with clock.phase("ants"):
            task = run_edits if self.edits else run_ants
            outcomes: list[Outcome] = runner.map("ants", task, self._batches())
            ranked = best_first((ant for each in outcomes for ant in each.ranked), self.rule.ranks)
            if self.edits:
                tour = merged(self.best.tour, [each for part in outcomes for each in part.offers])
                ranked = [self._scored(tour)]
        if sum(each.finished for each in outcomes) < self.ant_count:
            self.unsaved_best = ranked[0] if ranked else None
            return False
        self._record(ranked[0], self.ant_count)
        if self.edits:  # an equally short tour is a step across a plateau
            self.best = self.restart_best = ranked[0]
        tours = [tour for each in outcomes for tour in each.tours]
        pairs = zip(self.own or tours, tours, strict=True)
        self.own = [best_first(pair, 1)[0] for pair in pairs]
        with clock.phase("pheromone"):
            view = self._view(ranked, [tour for each in outcomes for tour in each.built])
            self._limits = self.rule.update(self.trails, self.snapshot, view)
            self.snapshot = self.trails.read()
            if self._restart_is_due():
                self._count_fresh_starts(1)
                self._reset_trails()
        return True

    def _batches(self) -> list[Batch]:
        news: dict[str, Any] = {"trails": self.snapshot, "iteration": self.iteration + 1}
        for name in self.sources - {"own"}:
            news[name] = _as_ant(getattr(self, name))
        if "own" in self.sources:
            news["own"] = list(map(_as_ant, self.own or [self.best] * self.ant_count))
        together = self._worker_data.edits_together
        groups = math.ceil(self.ant_count / together)
        tasks = min(self.context.runner.workers, groups)
        # On threads the first task starts soonest, so it takes an odd ant.
        bounds = [together * math.ceil(groups * task / tasks) for task in range(tasks + 1)]
        return [Batch(news, range(self.ant_count)[slice(*ants)]) for ants in pairwise(bounds)]

    def _reset_trails(self) -> None:
        self.restarted_at, self.own = self.iteration, []
        self.trails.reset(self.rule.first_trail(self._view([], [])))
        self.snapshot = self.trails.read()

    def _view(self, ranked: Sequence[ScoredTour], built: Sequence[Cities]) -> RuleView:
        return RuleView(
            ants=list(map(_as_ant, ranked)),
            built=list(map(read_only, built)),
            best=_as_ant(self.best),
            restart_best=_as_ant(self.restart_best),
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


def _as_ant(scored: ScoredTour) -> Ant:
    return Ant(max(scored.cost, 1), read_only(scored.tour))
