"""The Dask tasks of `mmas`: some of an iteration's ants, and their local search."""

import dataclasses
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from mmasflow.algorithms.algorithm import ScoredTour
from mmasflow.algorithms.improver import Improver
from mmasflow.algorithms.mmas.checked_construction import build_ants
from mmasflow.algorithms.mmas.edits import try_together
from mmasflow.base.arrays import Cities, Integers
from mmasflow.base.clock import Clock
from mmasflow.components.construction.protocol import AntView, Construction
from mmasflow.components.search.lk.chains import Workspace, new_workspace
from mmasflow.components.search.lk.edits import Offers
from mmasflow.components.search.protocol import LocalSearch
from mmasflow.extension.plugin import Plugin
from mmasflow.extension.searching import has_session, improve_tours
from mmasflow.graph.graph import Graph

CITIES_BETWEEN_CLOCK_CHECKS = 100_000
EDITS_BETWEEN_CLOCK_CHECKS = 500


@dataclass
class WorkerData:
    search: Plugin[LocalSearch]
    construction: Plugin[Construction]
    view: AntView  # with what stays the same all run
    search_graph: Graph
    ranks: int | None  # how many of the best ants the rule needs, if not all
    wants_built: bool
    wants_all: bool  # each ant's tour
    edits_together: int  # the ants are cut into such groups, however many tasks there are
    spare_editors: list[tuple[Improver, Workspace | None]] = field(default_factory=list)

    @property
    def plugins(self) -> list[Plugin[object]]:
        return [self.search, self.construction]

    def borrow(self) -> tuple[Improver, Workspace | None]:
        """For one thread. The workspace is for a search that cannot try edits by itself."""
        try:
            return self.spare_editors.pop()
        except IndexError:
            improver = Improver(self.search, self.search_graph, Clock())
            tries_edits = hasattr(improver.session, "try_edits")
            return improver, None if tries_edits else new_workspace(self.search_graph)


class Batch(NamedTuple):
    news: dict[str, Any]  # this iteration's part of the view
    ants: range


class Outcome(NamedTuple):
    finished: int  # ants
    ranked: list[ScoredTour]
    built: list[Cities]  # the tours before the local search, if the rule wants them
    tours: list[ScoredTour]  # in the ants' order, if all are wanted
    offers: list[Offers]
    total_cost: int = 0  # of all its ants that are whole tours


def best_first(tours: Iterable[ScoredTour], count: int | None) -> list[ScoredTour]:
    """Equals keep their order, so it does not matter how the ants were shared out."""
    return sorted(tours, key=lambda scored: scored.cost)[:count]


def run_ants(data: WorkerData, batch: Batch, clock: Clock) -> Outcome:
    view, graph = dataclasses.replace(data.view, **batch.news, scratch={}), data.search_graph
    outcome, done, began, total = Outcome(0, [], [], [], []), 0, clock.elapsed(), 0
    for part in clock.slices(len(batch.ants), max(1, CITIES_BETWEEN_CLOCK_CHECKS // graph.n)):
        tours, cities = build_ants(data.construction, view, batch.ants[part])
        if data.wants_built:
            outcome.built.extend(tours.copy())
        costs = _improved(data.search, tours, graph, cities)
        total += sum(costs.tolist())
        if data.wants_all:
            outcome.tours.extend(map(ScoredTour, costs.tolist(), tours.copy()))
        rows = np.argsort(costs, kind="stable")[: data.ranks]
        ranked = [ScoredTour(int(costs[row]), tours[row].copy()) for row in rows]
        outcome.ranked[:], done = best_first(outcome.ranked + ranked, data.ranks), done + len(tours)
        if clock.remaining() < (clock.elapsed() - began) / done / 2:
            break  # one more ant would end further from the limit
    return outcome._replace(finished=done, total_cost=total)


def _improved(search: Plugin[LocalSearch], tours: Cities, graph: Graph, cities: Cities) -> Integers:
    if not cities.size:
        # The long edges come last. Mending them first spares their cities a second look.
        return improve_tours(search, tours, graph, tours[:, ::-1].copy())
    rows = zip(tours, cities, strict=True)
    return np.concatenate([improve_tours(search, a[None], graph, b[None, b >= 0]) for a, b in rows])


def run_edits(data: WorkerData, batch: Batch, clock: Clock) -> Outcome:
    view, search = dataclasses.replace(data.view, **batch.news, scratch={}), data.search
    improver, workspace = data.borrow()
    assert view.best
    order, offers, done, together = view.best.tour.copy(), [], 0, data.edits_together
    groups = -(-len(batch.ants) // together)
    for part in clock.slices(groups, 1 if workspace else EDITS_BETWEEN_CLOCK_CHECKS):
        ants = batch.ants[part.start * together : part.stop * together]
        built, done = build_ants(data.construction, view, ants), done + len(ants)
        if workspace:
            offers.append(try_together(search, workspace, order, *built))
        else:
            offers.append(improver.try_edits(order, *built))
    data.spare_editors.append((improver, workspace))
    return Outcome(done, [], [], [], offers)


def improve_first(data: WorkerData, given: Cities, clock: Clock) -> Cities:
    tour, graph = given.copy(), data.search_graph
    if has_session(data.search):
        Improver(data.search, graph, clock).descend(tour, given.copy())
    else:
        improve_tours(data.search, tour[None], graph, given[None].copy())
    return tour
