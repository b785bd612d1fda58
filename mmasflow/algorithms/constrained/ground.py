"""What the annealing and the ants share: the model, a first route, and the judging of others."""

import math

import numpy as np

from mmasflow.algorithms.algorithm import ScoredTour
from mmasflow.algorithms.constrained import tasks
from mmasflow.algorithms.constrained.judge import UNFIT, Judge
from mmasflow.algorithms.constrained.layout import layouts_of
from mmasflow.algorithms.constrained.modelling import model_of
from mmasflow.algorithms.constrained.plain import PathJob, plain_spans
from mmasflow.algorithms.constrained.prizes import fitted, richest_stretch
from mmasflow.algorithms.constrained.search.model import (
    EXIT,
    FIRST_STAGE,
    LAST_STAGE,
    NO_LIMIT,
    PRIZE,
    STOP,
    legs_of,
)
from mmasflow.algorithms.constrained.search.searcher import Economy
from mmasflow.algorithms.constrained.sequencing import completed, sequenced
from mmasflow.algorithms.constrained.stops import Stops
from mmasflow.base.arrays import Cities, State, saved_array
from mmasflow.base.clock import Clock
from mmasflow.base.runner import Runner
from mmasflow.graph.graph import Graph
from mmasflow.graph.kdtree import FAR
from mmasflow.graph.metric import distances
from mmasflow.reduce.chain import Chain

SLACK = 0.1  # of the limit; see `Economy`
REACHES = (1, 2)  # of a first route before it is thinned out, as multiples of the limit
SWEEPS_TO_FILL, FILLING_HEAT = 2, 0.05  # in which such a route takes in the stops beside it
MOST_USUAL = 95  # the percentile of the legs above which one counts no more for the scale


class Ground:
    """A route is an array of nodes here, and a tour is an array of the user's rows."""

    def __init__(
        self, chain: Chain[Graph], runner: Runner, clock: Clock, seed: int, near: int | None = None
    ) -> None:
        self._near = near
        self.chain, self.runner, self.clock, self.seed = chain, runner, clock, seed
        self.judge, self._layouts = Judge(chain), layouts_of(chain.problem)
        self._layout = -1

    def _adopt(self, layout: int) -> None:
        if layout != self._layout:
            costs, self._layout = self.judge.costs, layout
            self.stops = Stops(self.chain.problem, self._layouts[layout])
            self.model = model_of(self.stops, costs, self._near)
            self.limit = costs.limit - (0 if costs.limit == NO_LIMIT else self._fixed_cost())
            self.runner.share(tasks.WorkerData(self.model, costs.metric))

    def _fixed_cost(self) -> int:
        """Of the legs within stops."""
        stops, costs = self.stops, self.judge.costs
        paths = [stops.paths[node] for node in stops.starts[stops.starts < len(stops.paths)]]
        origins = [city for path in paths for city in path[:-1]]
        targets = [city for path in paths for city in path[1:]]
        return int(distances(costs.metric, costs.exits[origins], costs.entrances[targets]).sum())

    def start(self, given: Cities | None, may_anneal: bool = False) -> tuple[Cities, ScoredTour]:
        """The first route. The best tour is the given one, if that is fit and better."""
        found = []
        for layout in range(len(self._layouts)):
            self._adopt(layout)
            routes = self._from_nothing() if given is None else self._from_tour(given)
            jobs = [tasks.Share(0, route, self.first_economy(route)) for route in routes]
            routes = self.runner.map("descent", _descended_late, jobs)
            if may_anneal and given is None and self.limit != NO_LIMIT:
                routes += self._filled(routes)
            route = min(routes, key=self.rank)
            found.append((self.scored(route), layout, route))
        best, layout, route = min(found, key=lambda each: each[0].cost)
        self._adopt(layout)
        if given is not None and self.judge.accepts(given):
            best = min(self.judge.scored(given), best, key=lambda each: each.cost)
        return route, best

    def _from_tour(self, tour: Cities) -> list[Cities]:
        return [sequenced(self.model, completed(self.model, self.stops.encode(tour)))]

    def _from_nothing(self) -> list[Cities]:
        """From a plain path through all stops: either way along it, or rich stretches of it."""
        model, anchor = self.model, int(self.model.is_anchored)
        route = self.by_stage(model.starts[:-1].astype(np.int32))
        route = self.with_plain_paths(route, (self.seed,), math.inf, is_first=True)
        routes = [route]
        if len(model.precedences) and model.is_reversible:
            routes.append(self.by_stage(np.append(route[:anchor], route[anchor:][::-1])))
        if self.limit != NO_LIMIT:
            routes = [
                fitted(model, richest_stretch(model, each, int(reach * self.limit)), self.limit)
                for each in routes
                for reach in REACHES
            ]
        return [sequenced(model, each) for each in routes]

    def _filled(self, routes: list[Cities]) -> list[Cities]:
        """A descent only drops stops, and so does not show which first route is the best."""
        heat, jobs = (FILLING_HEAT, FILLING_HEAT), []
        for route in routes:
            shares, scale = [tasks.Share(0, route, self.first_economy(route))], self.scale(route)
            jobs.append(
                tasks.Heating(shares, (self.seed,), SWEEPS_TO_FILL, math.inf, heat, scale, True)
            )
        outcomes = self.runner.map("annealing", _heated_late, jobs)
        return [fitted(self.model, each.route, self.limit) for (each,) in outcomes]

    @property
    def is_plain(self) -> bool:
        """Whether stages are all that constrains the route."""
        return not (len(self.model.precedences) or self.stops.has_choices)

    def by_stage(self, route: Cities) -> Cities:
        stages = self.model.nodes[route, FIRST_STAGE] + self.model.nodes[route, LAST_STAGE]
        return route[np.argsort(stages, kind="stable")]

    def with_plain_paths(
        self,
        route: Cities,
        key: tuple[int, ...],
        seconds: float,
        individuals: int = 1,
        is_first: bool = False,
    ) -> Cities:
        """Each stage in a short order of its own, which may break the precedences."""
        spans, route = plain_spans(self.model, route), route.copy()
        stops = sum(span.stop - span.start for span in spans)
        jobs = []
        for number, span in enumerate(spans):
            nodes = route.take(range(span.start - 1, span.stop + 1), mode="wrap")
            share = min(self.runner.workers * (span.stop - span.start) / stops, 1)
            jobs.append(PathJob(nodes, individuals, seconds * share, (*key, number), is_first))
        for span, nodes in zip(
            spans, self.runner.map("paths", tasks.order_path, jobs), strict=True
        ):
            route[span] = nodes
        return route

    def random_route(self, random: np.random.Generator) -> Cities:
        """Of the required stops."""
        model, anchor = self.model, int(self.model.is_anchored)
        stops = random.permutation(np.flatnonzero(~model.is_optional[anchor:]) + anchor)
        stops = stops if len(stops) or anchor else random.integers(self.stops.count, size=1)
        nodes = random.integers(model.starts[stops], model.starts[stops + 1])
        return sequenced(model, np.append(np.zeros(anchor), nodes).astype(np.int32))

    def first_economy(self, route: Cities) -> Economy:
        """Under a limit, a prize is first taken to be worth twice what the route pays for one."""
        if self.limit == NO_LIMIT:
            return Economy(self.judge.costs.rate)
        limit, prizes = max(self.limit, 1), self.model.nodes[:, PRIZE]
        collected = max(int(prizes[route].sum()), int(prizes.mean()), 1)
        return Economy(2 * limit / collected, self.limit, SLACK * limit)

    def scale(self, route: Cities) -> float:
        """What a leg typically costs beyond the cheapest, by which temperatures are measured."""
        model = self.model
        costs = np.where(model.near_costs < min(FAR, model.legs.missing), model.near_costs, np.nan)
        least = np.nan_to_num(costs[model.nodes[route, EXIT], int(self.chain.problem.open_path)])
        legs = legs_of(model, route)
        excess = (legs - least)[legs < model.legs.missing].clip(0)
        usual = (
            excess.clip(max=np.percentile(excess, MOST_USUAL, method="lower")).mean()
            if len(excess)
            else 0.0
        )
        steps = np.diff(costs[:, :5])
        spacing = np.median(steps[steps > 0]) if (steps > 0).any() else 1.0
        return float(max(usual, spacing / 2))

    def rank(self, route: Cities) -> tuple[bool, float, int]:
        """Lower is better, as the judge would have it."""
        length, prize = (
            int(legs_of(self.model, route).sum()),
            int(self.model.nodes[route, PRIZE].sum()),
        )
        if length > min(self.limit, self.model.legs.missing - 1):
            return True, 0, length
        return (
            False,
            -prize if self.limit != NO_LIMIT else length - self.judge.costs.rate * prize,
            length,
        )

    def scored(self, route: Cities) -> ScoredTour:
        """A route that fits the limit only by rounding lowers it."""
        scored, (is_unfit, _, length) = (
            self.judge.scored(self.stops.decode(route)),
            self.rank(route),
        )
        if scored.cost >= UNFIT and not is_unfit and self.limit != NO_LIMIT:
            self.limit = length - 1
        return scored

    def state(self) -> State:
        return {"ground": np.array([self._layout, self.limit], np.int64)}

    def restore(self, state: State) -> None:
        layout, limit = saved_array(state, "ground", np.int64, (2,)).tolist()
        if not 0 <= layout < len(self._layouts):
            raise ValueError("ground has an impossible value")
        self._adopt(layout)
        self.limit = self.limit if self.limit == NO_LIMIT else min(self.limit, limit)

    def state_of(self, name: str, routes: list[Cities]) -> State:
        rows = np.full((len(routes), self.stops.count), -1, np.int32)
        for row, route in zip(rows, routes, strict=True):
            row[: len(route)] = route
        return {name: rows}

    def saved_routes(self, state: State, name: str) -> list[Cities]:
        """Raises ValueError unless each row, less its padding of -1, keeps the constraints."""
        model = self.model
        rows = saved_array(
            state, name, np.int32, (None, self.stops.count), -1, len(model.nodes) - 1
        )
        routes = [row[row >= 0] for row in rows]
        for route in routes:
            is_sound = 0 < len(route) == len(np.unique(model.nodes[route, STOP]))
            if not is_sound or (model.is_anchored and route[0]):
                raise ValueError(f"{name} holds an invalid route")
            self.judge.scored(self.stops.decode(route))
        return routes


def _descended_late(data: tasks.WorkerData, share: tasks.Share, clock: Clock) -> Cities:
    return tasks.descended(data, share, clock.with_grace())


def _heated_late(data: tasks.WorkerData, job: tasks.Heating, clock: Clock) -> list[tasks.Outcome]:
    return tasks.heat(data, job, clock.with_grace())
