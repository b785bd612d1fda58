"""What is the same for every colony of a run: its settings, candidates and first tour."""

from functools import cached_property
from typing import Any

import numpy as np

from mmasflow.algorithms.algorithm import RunContext
from mmasflow.algorithms.improver import Improver
from mmasflow.algorithms.mmas.ant_task import (
    WorkerData,
    improve_first,
)
from mmasflow.algorithms.mmas.checked_construction import makes_edits, sources_of
from mmasflow.algorithms.mmas.checked_rule import CheckedRule
from mmasflow.algorithms.mmas.heuristic import chosen_candidates, heuristic_shares
from mmasflow.algorithms.settings import Settings
from mmasflow.base.arrays import Cities, Floats, State, saved_array
from mmasflow.base.clock import Clock
from mmasflow.components.construction.classic import (
    LEAF_SIZE,
    make_construction_data,
    nearest_neighbour_tour,
)
from mmasflow.components.construction.protocol import AntView, Construction
from mmasflow.components.rule.protocol import Rule
from mmasflow.components.search.protocol import LocalSearch
from mmasflow.extension.choice import defaults_of
from mmasflow.extension.plugin import Plugin
from mmasflow.extension.searching import changes_tours, neighbour_count, wants_alpha_set
from mmasflow.graph.candidates.alpha import alpha_graph
from mmasflow.graph.candidates.edges import edges_of_rows
from mmasflow.graph.graph import Graph, make_graph, most_neighbours
from mmasflow.graph.greedy import greedy_tour
from mmasflow.graph.kdtree import Tree, build_tree, nearest_cities
from mmasflow.graph.metric import distances

NOISE = 0.3  # the share by which a cost may be raised, for a colony's own greedy tour
CITIES_FOR_EACH_EDIT = 400  # of the ants that must share one call of the search


def with_usual_numbers(
    settings: Settings,
    construction: Plugin[Construction],
    rule: Plugin[Rule],
    search: Plugin[LocalSearch],
    n: int,
) -> Settings:
    """What the user left open is the construction's to say, then the rule's, and then ours."""
    with construction.guarded():
        settings = settings.with_defaults(**defaults_of(construction, n))
    defaults = CheckedRule(rule).defaults
    with rule.guarded():
        settings = settings.with_defaults(**defaults)
    return settings.with_defaults(
        construction="classic",
        rule="mmas",
        ants=25,
        candidates=20,
        alpha=1.0,
        beta=2.0,
        rho=0.2 if changes_tours(search) else 0.02,
        q0=0.0,
    )


class Ground:
    def __init__(self, context: RunContext, settings: Settings) -> None:
        self.context, graph = context, context.chain.reduced
        self._rule = CheckedRule(context.rule)
        plugins = context.construction, context.rule, context.search
        self.settings = settings = with_usual_numbers(settings, *plugins, graph.n)
        assert settings.candidates and settings.alpha is not None and settings.beta is not None
        self.heuristic: Floats | None = None  # the user's, on the candidates
        metric, fixed, n = graph.metric, graph.fixed, graph.n
        tree = build_tree(metric, n, LEAF_SIZE)

        def nearest(count: int) -> Graph:
            count = min(count, most_neighbours(metric, n))
            return make_graph(metric, fixed, nearest_cities(tree, metric, count))

        self.graph = self.search_graph = nearest(settings.candidates)
        wanted = neighbour_count(context.search)
        if wants_alpha_set(context.search):
            self.search_graph = alpha_graph(tree, metric, fixed, wanted)
        elif wanted != settings.candidates:
            self.search_graph = nearest(wanted)
        if settings.candidates_from == "heuristic":
            self.graph = make_graph(metric, fixed, self._chosen_candidates())
        self._data = make_construction_data(
            self.graph, tree, settings.alpha, settings.beta, settings.q0 or 0.0
        )

    def _chosen_candidates(self) -> Cities:
        context, shape = self.context, self.graph.neighbours.shape
        if context.saved is not None:
            rows = saved_array(context.saved, "candidates", np.int32, shape, 0, shape[0] - 1)
            return np.where(rows == np.arange(shape[0])[:, None], -1, rows)  # as padding
        assert context.heuristic
        return chosen_candidates(context.heuristic, context.chain, self.graph)

    def ask_heuristic(self) -> None:
        if heuristic := self.context.heuristic:
            self.heuristic = heuristic_shares(heuristic, self.context.chain, self.graph.neighbours)

    def state(self) -> State:
        if self.heuristic is None:
            return {}
        is_chosen = self.settings.candidates_from == "heuristic"
        chosen = {"candidates": self.graph.neighbours} if is_chosen else {}
        return {"heuristic": self.heuristic} | chosen

    def restore(self, state: State) -> None:
        if self.settings.heuristic is not None:
            shape = self.graph.neighbours.shape
            self.heuristic = saved_array(state, "heuristic", np.float64, shape, 0, 1)

    def first_tour(self, given: Cities | None) -> Cities:
        """`given` is in the user's rows. The workers must have the worker data."""
        tour, graph = None if given is None else self.context.chain.encode(given), self.graph
        has_sources = sources_of(self.context.construction)
        if tour is None and has_sources:
            tour = greedy_on(self.search_graph, self._data.tree)
        elif tour is None:
            tour = nearest_neighbour_tour(self._data, self.settings.seed)
        if has_sources or graph.metric.table.is_sparse:  # where few ants avoid all unpriced arcs
            (tour,) = self.context.runner.map("first-tour", improve_first, [tour])
        return tour

    def worker_data(self) -> WorkerData:
        context, data = self.context, self._data
        with context.construction.guarded() as construction:
            prepared = getattr(construction, "prepare", lambda _: None)(self.graph)
        visibility = data.visibility if self.heuristic is None else self.heuristic**data.beta
        no_trails: Any = None
        weights = visibility, data.alpha, data.beta, data.q0
        return WorkerData(
            context.search,
            context.construction,
            AntView(self.graph, no_trails, *weights, self.settings.seed, 0, prepared=prepared),
            self.search_graph,
            self._rule.ranks,
            self._rule.wants_built,
            "own" in sources_of(context.construction),
            self.edits_together,
        )

    @cached_property
    def edits_together(self) -> int:
        search, graph = self.context.search, self.search_graph
        if not makes_edits(self.context.construction):
            return 1
        tries_edits = hasattr(Improver(search, graph, Clock()).session, "try_edits")
        return 1 if tries_edits else 1 + graph.n // CITIES_FOR_EACH_EDIT


def greedy_on(graph: Graph, tree: Tree, random: np.random.Generator | None = None) -> Cities:
    """The greedy tour of the graph's edges. With `random`, it is one of many."""
    edges = edges_of_rows(graph.neighbours)
    edges = edges[edges[:, 0] != edges[:, 1]]
    costs = distances(graph.metric, *edges.T.copy())
    keys = costs if random is None else costs * (1 + NOISE * random.random(len(costs)))
    return greedy_tour(tree, graph.metric, graph.fixed, edges, keys)
