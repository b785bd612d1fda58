"""Several colonies as one algorithm: their exchanges, their history and their checkpoints."""

import abc
import dataclasses
import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np

from mmasflow.algorithms.algorithm import Algorithm, Diagnosis, RunContext, ScoredTour, TrailFacts
from mmasflow.algorithms.mmas.checked_construction import sources_of
from mmasflow.algorithms.mmas.colonies.checked_exchange import period_of, senders
from mmasflow.algorithms.mmas.colonies.dispatch import Dispatch
from mmasflow.algorithms.mmas.colonies.posts import Post
from mmasflow.algorithms.mmas.colonies.resident import Job, Leg, Nest, Report, Row, own_copy
from mmasflow.algorithms.mmas.ground import Ground
from mmasflow.algorithms.settings import Settings
from mmasflow.algorithms.trail_map import TrailMap
from mmasflow.base.arrays import Cities, Integers, State, nest, read_only, saved_array, unnest
from mmasflow.base.clock import now
from mmasflow.base.errors import ClusterError
from mmasflow.base.runner import InterruptedRun
from mmasflow.components.exchange.protocol import Exchange, ExchangeView
from mmasflow.extension.plugin import Plugin

SILENCE = 10.0  # seconds with no snapshot, after which the older ones must do for the rest


class Board:
    """Each colony's best tour, as the others hear of it."""

    def __init__(self, posts: Sequence[Post]) -> None:
        self.posts = list(posts)
        self.costs: Integers = np.array([post.cost for post in posts], np.int64)
        self.leader = int(self.costs.argmin())

    def pin(self, colony: int, post: Post) -> None:
        self.posts[colony], self.costs[colony] = post, post.cost
        if post.cost < self.costs[self.leader]:
            self.leader = colony


class Colonies(Algorithm):
    """An iteration of the run is one of every colony or, under a time limit, of the average one.

    The `backend` of its context holds what makes a backend, as each colony needs its own.
    """

    is_exact: bool  # whether the seed must fix the tour

    def __init__(self, context: RunContext, settings: Settings, exchange: Plugin[Exchange]) -> None:
        self._ground = Ground(context, settings.with_defaults(exchange=exchange.name))
        super().__init__(context, self._ground.settings)
        assert self.settings.colonies and self.settings.ants
        self.count, self.ant_count = self.settings.colonies, self.settings.ants
        self.graph, self.exchange, self.period = self._ground.graph, exchange, period_of(exchange)
        self.exchanges = self.exchanged_bytes = 0
        self._facts, self._diagnosis = TrailFacts(), Diagnosis()
        self._shown: Report | None = None  # of the colony whose trails the result gets

    @abc.abstractmethod
    def _take(self, colony: int, report: Report) -> None:
        """Note what a task of some iterations has found."""

    def start(self, initial_tour: Cities | None) -> None:
        self._ground.ask_heuristic()
        self._share()
        self._begin(self._scored(self._ground.first_tour(initial_tour)))
        is_greedy = initial_tour is None and sources_of(self.context.construction)
        self.dispatch.shares_first = not is_greedy

    def _share(self) -> None:
        context, data = self.context, self._ground.worker_data()
        self._nest = Nest(
            **{field.name: getattr(data, field.name) for field in dataclasses.fields(data)},
            settings=self.settings,
            backend=context.backend,  # type: ignore[arg-type]
            rule=own_copy(context.rule),
            restart=own_copy(context.restart),
            exchange=own_copy(self.exchange),
            first_trails=context.first_trails,
            diagnoses=context.diagnoses,
        )
        context.runner.share(self._nest)

    def _begin(self, first: ScoredTour) -> None:
        self.best = self.latest = self._first = first
        self.dispatch = Dispatch(self.context.runner, self._post(first), self.count, self.is_exact)
        self.records = self.dispatch.records
        self.board = Board([record.best for record in self.records])

    def close(self) -> None:
        self.context.runner.recall()
        if hasattr(self, "_nest"):
            self._nest.close()

    def _post(self, scored: ScoredTour) -> Post:
        return Post.of(scored, self.graph.neighbours)

    def _opened(self, post: Post) -> ScoredTour:
        return post.opened(self.graph.neighbours)

    def _letters(self, colony: int) -> list[Post]:
        record, board = self.records[colony], self.board
        costs, record.heard_at = read_only(board.costs[:]), record.iteration
        run = ExchangeView(
            colony, self.count, record.iteration, costs, board.leader, self.settings.seed
        )
        letters = [board.posts[sender] for sender in senders(self.exchange, run)]
        self.exchanges += bool(letters)
        self.exchanged_bytes += sum(len(letter.packed) for letter in letters)
        return letters

    def _collect(self) -> None:
        for colony, report in self.dispatch.reports():
            for name, seconds in report.phases.items():  # as the mean over the threads
                self.context.clock.phases[name] += seconds / min(self.count, self._threads)
            self._keep(report.unsaved)
            self._take(colony, report)

    @property
    def _threads(self) -> int:
        return self.dispatch.homes.threads

    def _keep(self, post: Post | None) -> None:
        """A tour that is ahead of the history may still be the result."""
        if post and post.cost < self.shortest().cost:
            self.unsaved_best = self._opened(post)

    def _count_iteration(self, cost: int, facts: TrailFacts) -> None:
        """No tour comes with the `cost` of the iteration's best ant, so it must tell its length."""
        self.iteration, self._facts = self.iteration + 1, facts
        is_told = self.chain.integer_costs.is_linear and cost > self.best.cost
        self.latest = ScoredTour(cost, self.best.tour) if is_told else self.best

    def trail_facts(self) -> TrailFacts:
        return self._facts

    def _diagnose(self, rows: Sequence[Row]) -> None:
        if found := [row.diagnosis for row in rows if row.diagnosis]:
            self._diagnosis = Diagnosis(*np.mean(found, axis=0).tolist())

    def diagnosis(self) -> Diagnosis:
        return self._diagnosis

    def trail_map(self) -> TrailMap | None:
        """Those of the colony that leads, once the run is over."""
        trails = self._shown and self._shown.trails
        return TrailMap(trails, *self.chain.rows) if trails else None

    @property
    def details(self) -> dict[str, Any]:
        return (self._shown.details if self._shown else {}) | {
            "colonies": self.count,
            "exchanges": self.exchanges,
            "exchanged_bytes": self.exchanged_bytes,
            "colonies_rebuilt": self.dispatch.rebuilt,
        }

    def finish(self) -> None:
        leader = min(range(self.count), key=lambda colony: self.records[colony].best.cost)
        self._keep(self.records[leader].best)
        if self.records[leader].token is not None or self.records[leader].state:
            self._shown = self._visit([leader], shows=True).get(leader)

    def _visit(self, colonies: list[int], **wishes: Any) -> dict[int, Report]:
        """Ask these for something, but for those on a worker that has left a task unanswered."""
        homes, reports, heard = self.dispatch.homes, dict[int, Report](), now()
        homes.clear()
        silent = {homes.of[colony] for colony in homes.running}
        wanted = {colony for colony in colonies if homes.of[colony] not in silent}
        if not wanted:
            return reports
        patience = SILENCE if wishes.get("saves") else SILENCE / 10
        is_patient = self.is_exact and not self.context.clock.expired()
        self.context.runner.keep_time(False)
        try:
            self.dispatch.line_up(sorted(wanted))
            while len(reports) < len(wanted) and (is_patient or now() - heard < patience):
                self.dispatch.send(lambda colony: Job(colony, 0, None, Leg((), 0), **wishes))
                for colony, report in self.dispatch.reports():
                    if colony in wanted:
                        reports[colony], heard = report, now()
        except (InterruptedRun, ClusterError):  # the tours are here, and the run can end without
            pass
        finally:
            homes.clear()
            self.context.runner.keep_time(True)
        return reports

    def _take_snapshots(self) -> None:
        stale = [i for i, record in enumerate(self.records) if record.saved_at != record.iteration]
        self._visit(stale, saves=True)

    def state(self) -> State:
        self._take_snapshots()
        states = [record.state or b"" for record in self.records]
        posts = [*self.board.posts, *(record.best for record in self.records)]
        tours = np.stack([self._opened(post).tour for post in posts])
        return {
            "counters": np.array([self.iteration, self.ants], np.int64),
            "best_tours": np.stack([self.best.tour, self._first.tour]),
            "colonies.share_first": np.array([self.dispatch.shares_first]),
            "colonies.heard": tours[: self.count],
            "colonies.tours": tours[self.count :],
            "colonies.iterations": np.array([each.saved_at for each in self.records], np.int64),
            "colonies.sizes": np.array(list(map(len, states)), np.int64),
            "colonies.states": np.frombuffer(b"".join(states), np.uint8),
            **self._ground.state(),
            **nest("exchange", self.exchange.state()),
        }

    def restore(self, state: State) -> None:
        self._ground.restore(state)
        self._share()
        best, first = self._saved_tours(state, "best_tours")
        self._begin(first)
        self.best = self.latest = best
        self.iteration, self.ants = saved_array(state, "counters", np.int64, (2,), 0).tolist()
        (self.dispatch.shares_first,) = saved_array(state, "colonies.share_first", np.bool_, (1,))
        self.exchange.restore(unnest("exchange", state))
        iterations, sizes = (
            saved_array(state, f"colonies.{name}", np.int64, (self.count,), 0).tolist()
            for name in ("iterations", "sizes")
        )
        states = saved_array(state, "colonies.states", np.uint8, (sum(sizes),))
        heard, tours = (self._saved_tours(state, f"colonies.{name}") for name in ("heard", "tours"))
        ends = itertools.accumulate(sizes)
        saved = zip(self.records, tours, iterations, sizes, ends, heard, strict=True)
        for record, tour, iteration, size, end, _ in saved:
            record.best, record.state = self._post(tour), states[end - size : end].tobytes() or None
            record.iteration = record.saved_at = iteration if size else 0
            record.heard_at = record.iteration - record.iteration % self.period
        self.board = Board(list(map(self._post, heard)))
