"""The Dask tasks of `mmas`: some of an iteration's ants, and their local search."""

import dataclasses
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from mmasflow.algorithms.algorithm import ScoredTour
from mmasflow.algorithms.mmas.checked_construction import build_ants
from mmasflow.algorithms.mmas.edits import Offers, load_source, try_together, try_with_lk
from mmasflow.base.arrays import Cities, Integers
from mmasflow.base.clock import Clock
from mmasflow.components.construction.protocol import AntView
from mmasflow.components.search.lk.chains import Workspace, new_workspace
from mmasflow.components.search.lk.search import descend, is_lin_kernighan
from mmasflow.extension.plugin import Plugin
from mmasflow.extension.searching import improve_tours
from mmasflow.graph.graph import Graph

CITIES_BETWEEN_CLOCK_CHECKS = 100_000
EDITS_BETWEEN_CLOCK_CHECKS = 500
CITIES_FOR_EACH_EDIT = 400  # of those that share a call of a search other than `lk`


@dataclass
class WorkerData:
    search: Plugin
    construction: Plugin
    view: AntView  # with what stays the same all run
    search_graph: Graph
    ranks: int | None  # how many of the best ants the rule needs, if not all
    wants_built: bool
    wants_all: bool  # each ant's tour
    spare_workspaces: list[Workspace] = field(default_factory=list)

    @property
    def plugins(self) -> list[Plugin]:
        return [self.search, self.construction]

    @property
    def edits_together(self) -> int:
        """The ants are cut into such groups, however many tasks there are."""
        is_lk = is_lin_kernighan(self.search.instance)
        return 1 if is_lk else 1 + self.search_graph.n // CITIES_FOR_EACH_EDIT


class Batch(NamedTuple):
    news: dict[str, Any]  # this iteration's part of the view
    ants: range


class Outcome(NamedTuple):
    finished: int  # ants
    ranked: list[ScoredTour]
    built: list[Cities]  # the tours before the local search, if the rule wants them
    tours: list[ScoredTour]  # in the ants' order, if all are wanted
    offers: list[Offers]


def best_first(tours: Iterable[ScoredTour], count: int | None) -> list[ScoredTour]:
    """Equals keep their order, so it does not matter how the ants were shared out."""
    return sorted(tours, key=lambda scored: scored.cost)[:count]


def run_ants(data: WorkerData, batch: Batch, clock: Clock) -> Outcome:
    view, graph = dataclasses.replace(data.view, **batch.news, scratch={}), data.search_graph
    outcome, done, began = Outcome(0, [], [], [], []), 0, clock.elapsed()
    for part in clock.slices(len(batch.ants), max(1, CITIES_BETWEEN_CLOCK_CHECKS // graph.n)):
        tours, cities = build_ants(data.construction, view, batch.ants[part])
        if data.wants_built:
            outcome.built.extend(tours.copy())
        costs = _improved(data.search, tours, graph, cities)
        if data.wants_all:
            outcome.tours.extend(map(ScoredTour, costs.tolist(), tours.copy()))
        rows = np.argsort(costs, kind="stable")[: data.ranks]
        ranked = [ScoredTour(int(costs[row]), tours[row].copy()) for row in rows]
        outcome.ranked[:], done = best_first(outcome.ranked + ranked, data.ranks), done + len(tours)
        if clock.remaining() < (clock.elapsed() - began) / done / 2:
            break  # one more ant would end further from the limit
    return outcome._replace(finished=done)


def _improved(search: Plugin, tours: Cities, graph: Graph, cities: Cities) -> Integers:
    if not cities.size:
        # The long edges come last. Mending them first spares their cities a second look.
        return improve_tours(search, tours, graph, tours[:, ::-1].copy())
    rows = zip(tours, cities, strict=True)
    return np.concatenate([improve_tours(search, a[None], graph, b[None, b >= 0]) for a, b in rows])


def run_edits(data: WorkerData, batch: Batch, clock: Clock) -> Outcome:
    view, search = dataclasses.replace(data.view, **batch.news, scratch={}), data.search
    is_lk, together = is_lin_kernighan(search.instance), data.edits_together
    try:
        workspace = data.spare_workspaces.pop()
    except IndexError:
        workspace = (search.instance.workspace if is_lk else new_workspace)(data.search_graph)
    assert view.best
    source, offers, done = load_source(workspace, view.best.tour.copy()), [], 0
    groups = -(-len(batch.ants) // together)
    for part in clock.slices(groups, EDITS_BETWEEN_CLOCK_CHECKS if is_lk else 1):
        ants = batch.ants[part.start * together : part.stop * together]
        built, done = build_ants(data.construction, view, ants), done + len(ants)
        if is_lk:
            offers.append(try_with_lk(workspace, source, *built))
        else:
            offers.append(try_together(search, workspace, source, *built))
    data.spare_workspaces.append(workspace)
    return Outcome(done, [], [], [], offers)


def improve_first(data: WorkerData, given: Cities, clock: Clock) -> Cities:
    tour, graph = given.copy(), data.search_graph
    if is_lin_kernighan(data.search.instance):
        descend(data.search.instance.workspace(graph), tour, given.copy(), clock)
    else:
        improve_tours(data.search, tour[None], graph, given[None].copy())
    return tour
