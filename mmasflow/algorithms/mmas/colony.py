"""One colony: the paper's Max-Min Ant System, or another construction or rule."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from mmasflow.algorithms.algorithm import RunContext, ScoredTour
from mmasflow.algorithms.mmas.ant_task import (
    Batch,
    Outcome,
    best_first,
    run_ants,
    run_edits,
)
from mmasflow.algorithms.mmas.checked_construction import makes_edits, sources_of
from mmasflow.algorithms.mmas.checked_rule import CheckedRule
from mmasflow.algorithms.mmas.edits import merged, total_gain
from mmasflow.algorithms.settings import Settings
from mmasflow.algorithms.trail_algorithm import TrailAlgorithm
from mmasflow.algorithms.trail_map import TrailMap
from mmasflow.algorithms.trails import Trails
from mmasflow.base.arrays import Cities, State, nest, read_only, unnest
from mmasflow.components.rule.protocol import Ant, RuleView
from mmasflow.extension.searching import changes_tours
from mmasflow.graph.graph import Graph


class Colony(TrailAlgorithm):
    """Its runner must hold the `WorkerData` of its ground."""

    def __init__(
        self, context: RunContext, settings: Settings, graph: Graph, edits_together: int
    ) -> None:
        super().__init__(context, settings)
        assert settings.ants and settings.rho
        self.graph, self.n, self.edits_together = graph, graph.n, edits_together
        self.ant_count, self.rho = settings.ants, settings.rho
        self.rule = CheckedRule(context.rule)
        self.rule.require_fit(context.backend)
        self.searches = changes_tours(context.search)
        self.sources = sources_of(context.construction)
        self.edits = makes_edits(context.construction)
        self.own: list[ScoredTour] = []  # each ant's best since the last restart, if wanted
        self._limits = (0.0, math.inf)
        self.trails = Trails(context.backend, graph.neighbours)
        self.trails.introduce(graph.neighbour_costs.copy, settings.seed)

    def limits(self) -> tuple[float, float]:
        return self._limits

    def trail_map(self) -> TrailMap:
        return TrailMap(self.snapshot, *self.chain.rows)

    def start(self, initial_tour: Cities | None) -> None:
        assert initial_tour is not None
        self.best = self.restart_best = self._scored(initial_tour)
        self._reset_trails()
        if given := self.context.first_trails:
            given.lay(self.trails)
            self.snapshot = self.trails.read()

    def state(self) -> State:
        own = {"own_tours": np.stack([tour for _, tour in self.own])} if self.own else {}
        return super().state() | own | nest("rule", self.context.rule.state())

    def restore(self, state: State) -> None:
        super().restore(state)
        self.context.rule.restore(unnest("rule", state))
        if "own_tours" in state:
            self.own = self._saved_tours(state, "own_tours")
            if len(self.own) != self.ant_count:
                raise ValueError("own_tours does not fit the ants")
        self.snapshot = self.trails.read()

    def step(self, guest: ScoredTour | None = None) -> bool:
        """`guest` is a tour from elsewhere, which counts as one more ant."""
        clock, best = self.context.clock, self.best
        if guest and self.edits and guest.cost <= best.cost:
            best = guest
        with clock.phase("ants"):
            outcomes = self._run_ants(self._batches(best))
            ranked = best_first((ant for each in outcomes for ant in each.ranked), self.rule.ranks)
            if self.edits:
                tour = merged(best.tour, [each for part in outcomes for each in part.offers])
                ranked = [self._scored(tour)]
        if sum(each.finished for each in outcomes) < self.ant_count:
            self.unsaved_best = ranked[0] if ranked else None
            return False
        self.best_ant, total = ranked[0], sum(each.total_cost for each in outcomes)
        if self.edits and self.context.diagnoses:  # an edit that gains nothing is undone
            offers = (each for part in outcomes for each in part.offers)
            total = self.ant_count * best.cost - sum(map(total_gain, offers))
        self.mean_cost = total / self.ant_count
        if guest and not self.edits:
            ranked = best_first([*ranked, guest], self.rule.ranks)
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

    def _run_ants(self, batches: list[Batch]) -> list[Outcome]:
        return self.context.runner.map("ants", run_edits if self.edits else run_ants, batches)

    def _batches(self, best: ScoredTour) -> list[Batch]:
        news: dict[str, Any] = {"trails": self.snapshot, "iteration": self.iteration + 1}
        news["seed"], tours = self.settings.seed, {"best": best, "restart_best": self.restart_best}
        news |= {name: as_ant(tours[name]) for name in self.sources - {"own"}}
        if "own" in self.sources:
            news["own"] = list(map(as_ant, self.own or [self.best] * self.ant_count))
        together = self.edits_together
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
            ants=list(map(as_ant, ranked)),
            built=list(map(read_only, built)),
            best=as_ant(self.best),
            restart_best=as_ant(self.restart_best),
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


def as_ant(scored: ScoredTour) -> Ant:
    return Ant(max(scored.cost, 1), read_only(scored.tour))
