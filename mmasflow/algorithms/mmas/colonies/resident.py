"""A colony on its worker, and the task that has it make some iterations.

The colony stays in the worker's memory between tasks. It is known there by a token, so a task
that finds none, or another, says so, and the user's process sends what it takes to rebuild it.
"""

import contextlib
import copy
import dataclasses
import math
import weakref
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, cast

import numpy as np

from mmasflow.algorithms.algorithm import Diagnosis, RunContext, ScoredTour
from mmasflow.algorithms.first_trails import FirstTrails
from mmasflow.algorithms.mmas.ant_task import WorkerData, improve_first
from mmasflow.algorithms.mmas.colonies.checked_exchange import received
from mmasflow.algorithms.mmas.colonies.posts import Post, opened_state, packed_state
from mmasflow.algorithms.mmas.colony import Colony
from mmasflow.algorithms.mmas.ground import greedy_on
from mmasflow.algorithms.settings import Budget, Settings
from mmasflow.base.arrays import Cities, State, nest, unnest
from mmasflow.base.clock import Clock
from mmasflow.base.errors import StoreError
from mmasflow.base.runner import BackendTasks, InlineRunner, Runner
from mmasflow.components.construction.protocol import TrailSnapshot
from mmasflow.components.exchange.protocol import Exchange
from mmasflow.components.restart.protocol import RestartStrategy
from mmasflow.components.rule.protocol import Rule
from mmasflow.extension.choice import make_plugin
from mmasflow.extension.plugin import Plugin, joined_details
from mmasflow.graph.kdtree import build_tree
from mmasflow.reduce.chain import Chain


@dataclass
class Nest(WorkerData):
    """The worker data of a run with colonies, and those of them that live on this worker."""

    settings: Settings = field(kw_only=True)
    backend: Plugin[Callable[[int], Any]] = field(kw_only=True)  # what makes one
    rule: Plugin[Rule] = field(kw_only=True)
    restart: Plugin[RestartStrategy] = field(kw_only=True)
    exchange: Plugin[Exchange] = field(kw_only=True)
    first_trails: FirstTrails | None = field(kw_only=True)
    diagnoses: bool = field(kw_only=True)
    residents: dict[int, "Resident"] = field(default_factory=dict)

    @property
    def plugins(self) -> list[Plugin[object]]:
        return [*super().plugins, self.backend, self.rule, self.restart, self.exchange]

    def close(self) -> None:
        while self.residents:
            self.residents.popitem()[1].close()


class Leg(NamedTuple):
    """A colony gets some tours, and goes on until it has made so many iterations in all."""

    letters: Sequence[Post]
    until: int


class Origin(NamedTuple):
    """What a colony is made from."""

    first: Post | None  # the run's first tour, unless each colony makes its own
    state: bytes | None  # its last snapshot
    legs: Sequence[Leg]  # that it has made since then, and must repeat
    best: Post | None  # that it has reported


class Job(NamedTuple):
    colony: int
    token: int  # of the resident that it must find, unless there is an `origin`
    origin: Origin | None
    leg: Leg
    record: int = 0  # a tour that costs less is reported with the iteration that found it
    # Under a time limit, a task outlasts its leg for the first and ends early at the second.
    seconds: tuple[float, float] = (0.0, math.inf)
    saves: bool = False  # whether to send a snapshot
    leaves: bool = False  # whether the colony then moves to another worker
    shows: bool = False  # whether to send its trails for the result


class Row(NamedTuple):
    """Of one iteration."""

    cost: int
    restarted: bool
    nbytes: int
    stored: int
    record: Post | None
    diagnosis: Diagnosis | None


class Report(NamedTuple):
    iteration: int
    rows: list[Row]
    best: Post
    unsaved: Post | None  # of an iteration that the clock cut short
    seconds: float
    phases: dict[str, float]
    state: bytes | None
    trails: TrailSnapshot | None
    details: dict[str, Any]  # its plugins', beside its trails


class Resident(Colony):
    def __init__(self, home: Nest, number: int) -> None:
        seed = np.random.SeedSequence([home.settings.seed, number]).generate_state(1, np.uint64)
        settings = dataclasses.replace(home.settings, seed=int(seed[0]) >> 1)
        # It must not keep its nest alive, as a nest that is dropped must close its backends.
        self._runner = InlineRunner(weakref.proxy(home))
        graph: Any = home.view.graph
        context = RunContext(
            chain=Chain(cast(Any, None), graph, []),  # a worker knows only the reduced graph
            backend=make_plugin("backend", home.backend.instance, graph.n),
            search=home.search,
            restart=own_copy(home.restart),
            rule=own_copy(home.rule),
            construction=home.construction,
            heuristic=None,
            runner=cast(Runner, self._runner),
            clock=self._runner.clock,
            budget=Budget(),
            first_trails=home.first_trails,
            diagnoses=home.diagnoses,
        )
        backend = context.backend.instance
        self._close = weakref.finalize(self, getattr(backend, "close", lambda: None))
        if hasattr(backend, "use_runner"):
            backend.use_runner(BackendTasks(context.runner))
        super().__init__(context, settings, graph, home.edits_together)
        self.exchange, self._search_graph, self.token = (
            own_copy(home.exchange),
            home.search_graph,
            0,
        )
        self.found: ScoredTour | None = None  # the ants' best since the last exchange

    def close(self) -> None:
        self._close()

    def state(self) -> State:
        found = {"found": self.found.tour[None]} if self.found else {}
        return super().state() | found | nest("exchange", self.exchange.state())

    def restore(self, state: State) -> None:
        super().restore(state)
        self.exchange.restore(unnest("exchange", state))
        if "found" in state:
            (self.found,) = self._saved_tours(state, "found")

    def rebuild(self, origin: Origin) -> None:
        if origin.state is None:
            self.start(self._opened(origin.first).tour if origin.first else self._own_first())
        else:
            try:
                self.restore(opened_state(origin.state))
            except (ValueError, KeyError) as error:
                raise StoreError(f"the store is damaged: {error}") from error
        for leg in origin.legs:
            self.go(Job(0, 0, None, leg), Clock())
        if origin.best and origin.best.cost < self.best.cost:  # its trails are older than its tour
            self.best = self.restart_best = self._opened(origin.best)

    def _own_first(self) -> Cities:
        """Colonies that edit one and the same tour would keep its faults in common."""
        graph, random = self._search_graph, np.random.default_rng(self.settings.seed)
        tour = greedy_on(graph, build_tree(graph.metric, graph.n), random)
        return improve_first(self._runner.worker_data, tour, Clock())

    def go(self, job: Job, clock: Clock) -> list[Row]:
        self._runner.clock, self.context = clock, self.context._replace(clock=clock)
        rows, record, (least, most), began = list[Row](), job.record, job.seconds, clock.elapsed()
        guest = self._guest(job.leg.letters)
        while not clock.expired():
            spent = clock.elapsed() - began
            if self.iteration >= job.leg.until and (spent >= least or not rows):
                break
            if rows and min(most - spent, clock.remaining()) < spent / len(rows) / 2:
                break
            if not self.step(guest):
                break
            if (
                (job.leg.letters and not rows)
                or not self.found
                or self.best_ant.cost < self.found.cost
            ):
                self.found = self.best_ant
            post = self.post(self.best) if self.best.cost < record else None
            guest, record, restarted = None, min(record, self.best.cost), self.restarted_at
            diagnosis = self.diagnosis() if self.context.diagnoses else None
            sizes = self.trails.nbytes, self.trails.stored
            rows.append(Row(self.latest.cost, restarted == self.iteration, *sizes, post, diagnosis))
        if guest and not (self.unsaved_best and self.unsaved_best.cost < guest.cost):
            self.unsaved_best = guest
        return rows

    def _guest(self, letters: Sequence[Post]) -> ScoredTour | None:
        if not letters:
            return None
        random = np.random.default_rng((self.settings.seed, self.iteration))
        own, tours = (self.best, self.found or self.best), list(map(self._opened, letters))
        return received(self.exchange, self._search_graph, own, tours, random)

    @property
    def details(self) -> dict[str, Any]:
        context = self.context
        return joined_details([context.backend, context.rule, context.restart, self.exchange])

    def post(self, scored: ScoredTour) -> Post:
        return Post.of(scored, self.graph.neighbours)

    def _opened(self, post: Post) -> ScoredTour:
        return post.opened(self.graph.neighbours)


def own_copy(plugin: Plugin[Any]) -> Plugin[Any]:
    try:
        return dataclasses.replace(plugin, instance=copy.deepcopy(plugin.instance))
    except Exception as error:
        raise plugin.fault(f"it cannot be pickled, or copied for each colony: {error}") from error


def live(home: Nest, job: Job, clock: Clock) -> Report | None:
    """None if the colony is not here."""
    began, own_clock = clock.elapsed(), clock.sharing_time()
    colony = home.residents.pop(job.colony, None)
    with contextlib.ExitStack() as stack:
        if colony and (job.origin or colony.token != job.token):
            colony.close()
            colony = None
        if colony is None and job.origin is None:
            return None
        colony = colony or Resident(home, job.colony)
        stack.callback(colony.close)
        if job.origin:
            colony.rebuild(job.origin)
        rows = colony.go(job, own_clock)
        unsaved, colony.unsaved_best = colony.unsaved_best, None
        report = Report(
            colony.iteration,
            rows,
            colony.post(colony.best),
            colony.post(unsaved) if unsaved else None,
            clock.elapsed() - began,
            dict(own_clock.phases),
            packed_state(colony.state()) if job.saves or job.leaves else None,
            colony.snapshot if job.shows else None,
            colony.details if job.shows else {},
        )
        if not job.leaves:
            colony.token, home.residents[job.colony] = job.token + 1, colony
            stack.pop_all()
        return report
