"""What `focused` does at any size: renumbering, preparing, depositing and saving."""

import abc
import logging
import math
from collections.abc import Sequence

import numpy as np

from mmasflow.algorithms.algorithm import RunContext, ScoredTour
from mmasflow.algorithms.exact.obstacles import huge_length
from mmasflow.algorithms.focused.coarse import (
    legs_between_clusters,
    long_legs,
    rerouted,
    with_path_ends,
)
from mmasflow.algorithms.focused.few_points import DenseJob, prepare_dense
from mmasflow.algorithms.focused.pace import MOST_INDIVIDUALS, Pace
from mmasflow.algorithms.focused.part import free_legs
from mmasflow.algorithms.focused.preparation import (
    SMALL,
    Chunk,
    ChunkJob,
    add_fixed_edges,
    chunks_of,
    improve_late,
    is_cut,
    join_chunks,
    prepare_chunk,
    prepare_matrix,
)
from mmasflow.algorithms.focused.search_space import Candidates, WorkerData
from mmasflow.algorithms.focused.steering import Steering
from mmasflow.algorithms.settings import Settings
from mmasflow.algorithms.trail_algorithm import TrailAlgorithm
from mmasflow.algorithms.trail_map import TrailMap
from mmasflow.algorithms.trails import Trails
from mmasflow.base.arrays import Cities, State, saved_array
from mmasflow.base.errors import MmasflowError
from mmasflow.components.construction.protocol import TrailSnapshot
from mmasflow.components.restart.never import Never
from mmasflow.components.restart.stagnation import Stagnation
from mmasflow.components.rule.max_min import trail_limits
from mmasflow.extension.searching import neighbour_count, wants_alpha_set
from mmasflow.graph.candidates.alpha import penalty_precision
from mmasflow.graph.candidates.dense import LARGEST_DENSE
from mmasflow.graph.graph import Graph, arc_costs
from mmasflow.graph.kdtree import build_tree
from mmasflow.reduce.potentials import Potentials
from mmasflow.reduce.reduction import Reduction
from mmasflow.reduce.renumbering import Renumbering

logger = logging.getLogger("mmasflow")

LARGEST_SHARED = 200_000  # cities, for one population; a change costs more the longer its tour is
CANDIDATES, CANDIDATES_IF_SMALL = 10, 8
MATRIX_CANDIDATES = 16  # it has no quadrants to spread them over, and often many equal costs
SLOW_TO_PREPARE = 10**6  # cities
FEWEST_FRUITLESS, CITIES_FOR_EACH_FRUITLESS = 8, 12
DEPOSITS = 4  # individuals in an iteration
OVERHEAD, OVERHEAD_IF_CUT = 0.4, 0.1  # of a round, against an individual, until it has been timed
ASCENT_SHARE, ASCENT_SHARE_IF_CUT = 0.09, 0.03  # of a time limit, for the Held-Karp ascent


class Focused(TrailAlgorithm):
    """It adds potentials and renumbering to the chain. Its `graph` has no neighbour lists."""

    COUNTERS = (*TrailAlgorithm.COUNTERS, "size")

    def __init__(self, context: RunContext, settings: Settings) -> None:
        super().__init__(context, settings)
        search = context.search
        candidates = CANDIDATES if self.graph.n >= SMALL else CANDIDATES_IF_SMALL
        candidates = candidates if self.graph.metric.spatial else MATRIX_CANDIDATES
        if wants_alpha_set(search) and not getattr(search.instance, "has_usual_neighbours", False):
            candidates = neighbour_count(search)
        self.settings = settings = settings.with_defaults(
            candidates=candidates, alpha=1.0, beta=0.0, rho=0.8
        )
        assert settings.rho and settings.alpha is not None and settings.beta is not None
        self.rho, self.alpha, self.beta = settings.rho, settings.alpha, settings.beta
        self.n, self.is_timed = self.graph.n, context.budget.iterations is None
        self.is_cut = is_cut(self.graph)
        self.has_only_regions = self.is_cut and (self.n > LARGEST_SHARED or settings.colonies == 1)
        self.size = 0  # the individuals of the present population, or of the last
        self.patience = max(FEWEST_FRUITLESS, self.n // CITIES_FOR_EACH_FRUITLESS)  # in individuals
        self.pace = Pace(context.clock if self.is_timed else None, settings.colonies)
        self._snapshot: TrailSnapshot | None = None
        self._latest_trails: TrailSnapshot | None = None
        self._is_watched = type(context.restart.instance) not in (Stagnation, Never)  # its trails
        self.unimproved_cost: int | None = None  # of the first tour, until a search has seen it
        self.is_given = False  # whether the run started from the user's tour

    @abc.abstractmethod
    def _start_over(self) -> None:
        """Drop the work in hand, as a restart asks. The best tour stays."""

    def start(self, initial_tour: Cities | None) -> None:
        runner = self.context.runner
        if self.n >= SLOW_TO_PREPARE:
            logger.info("preparing %s cities", f"{self.n:,}")
        prepare = self._prepare_points if self.graph.metric.spatial else self._prepare_matrix
        # A sparse table's given tour only ensures that there is one, and the pace needs one timed.
        wants_tour = initial_tour is None or self.graph.metric.table.is_sparse or self.is_timed
        chunks = prepare(wants_tour, initial_tour is not None and self.is_timed)
        neighbours = np.concatenate([chunk.candidates.neighbours for chunk in chunks])
        penalties = np.concatenate([chunk.candidates.penalties for chunk in chunks])
        self._adopt(Candidates(neighbours, penalties, chunks[0].candidates.precision))
        self.pace.individual_seconds = sum(chunk.individual_seconds for chunk in chunks)
        overhead = OVERHEAD_IF_CUT if self.is_cut else OVERHEAD
        self.pace.overhead = overhead * self.pace.individual_seconds
        tours = [] if initial_tour is None else [self.chain.encode(initial_tour)]
        if own := [chunk.tour for chunk in chunks if chunk.tour is not None]:
            tours.append(join_chunks(self.graph, neighbours, own))
            if len(own) > 1 and self._scored(tours[-1]).cost < 0:
                (tours[-1],) = runner.map("fixed-edges", add_fixed_edges, tours[-1:])
        first = min(map(self._scored, tours), key=lambda each: each.cost)
        if self.graph.metric.table.is_sparse and first.tour is tours[0] and not chunks[0].is_greedy:
            first = self._descended(first.tour)  # it may be the greedy tour of the pricing
        self.best = self.restart_best = self._with_clusters_routed(first, chunks)
        is_given = initial_tour is not None and first.tour is tours[0] and not self.is_cut
        self.is_given = is_given and not self.graph.metric.table.is_sparse
        self.unimproved_cost = self.best.cost if chunks[0].is_greedy or is_given else None
        self._reset_trails()

    def _with_clusters_routed(
        self, first: ScoredTour, chunks: list[Chunk], again: bool = True
    ) -> ScoredTour:
        """Neither a chunk nor a region can change how the tour runs between clusters or lines.

        A matrix is routed `again`, as its greedy tour may enter a cluster many times.
        """
        runner, clock, graph = self.context.runner, self.context.clock, self.graph
        neighbours, is_table = self.candidates.neighbours, not graph.metric.spatial
        if graph.metric.table.is_sparse:  # which lacks the ends' arcs, unless pricing routed them
            return first
        if clock.expired() and (not is_table or graph.metric.is_of_strokes):
            return first
        legs = legs_between_clusters(graph, neighbours, first.tour)
        # A greedy tour's forbidden legs pass for legs between clusters, or hide them.
        if (
            is_table
            and again
            and (legs is not None or huge_length(free_legs(graph, first.tour).clip(0)))
        ):
            first = self._descended(first.tour)
            legs = legs_between_clusters(graph, neighbours, first.tour)
        if legs is None and self.is_cut:
            turnings = [each.is_turning for each in chunks if each.is_turning is not None]
            legs = long_legs(graph, first.tour, np.concatenate(turnings) if turnings else None)
        if legs is None or clock.expired():
            return first
        legs = with_path_ends(self.chain, first.tour, legs)
        (chunk,) = self._chunk_jobs([range(0)], False, False)
        seconds = clock.remaining() if self.is_timed else math.inf
        routed = rerouted(runner, graph, first, legs, chunk, self._steering(), seconds)
        scored = self._descended(routed) if is_table else self._scored(routed)
        if scored.cost >= first.cost:
            return first
        return self._with_clusters_routed(scored, chunks, False) if is_table and again else scored

    def _descended(self, tour: Cities) -> ScoredTour:
        return self._scored(self.context.runner.map("descent", improve_late, [tour])[0])

    def _prepare_points(self, wants_tour: bool, has_tour: bool) -> list[Chunk]:
        runner = self.context.runner
        if self.is_timed and self.n <= LARGEST_DENSE:
            self._reduce(Renumbering(self.graph, np.arange(self.n, dtype=np.int32)))
            runner.share(WorkerData(self.context.search, self.graph.metric, self.graph.fixed))
            job = DenseJob(self.settings.candidates or 1, self.settings.seed, has_tour)
            return runner.map("candidates", prepare_dense, [job])
        tree = build_tree(self.graph.metric, self.n)
        self._reduce(Renumbering(self.graph, tree.cities))
        tree = tree._replace(
            cities=np.arange(self.n, dtype=np.int32), least=tree.spans[:, 0].copy()
        )
        runner.share(WorkerData(self.context.search, self.graph.metric, self.graph.fixed, tree))
        parts = chunks_of(tree) if self.is_cut else [range(self.n)]
        jobs = self._chunk_jobs(parts, wants_tour, has_tour)
        return runner.map("candidates", prepare_chunk, jobs)

    def _prepare_matrix(self, wants_tour: bool, has_tour: bool) -> list[Chunk]:
        runner, first_potentials = self.context.runner, self.chain.integer_costs.first_potentials()
        metric = self.graph.metric._replace(fees=first_potentials)
        runner.share(WorkerData(self.context.search, metric, self.graph.fixed))
        jobs = self._chunk_jobs([range(self.n)], wants_tour, has_tour)
        ((originals, potentials, chunk),) = runner.map("candidates", prepare_matrix, jobs)
        self._reduce(Potentials(self.graph, potentials))
        self._reduce(Renumbering(self.graph, originals))
        return [chunk]

    def _reduce(self, step: Reduction[Graph]) -> None:
        self.chain, self.graph = self.chain.then(step), step.reduced

    def _chunk_jobs(self, parts: list[range], wants_tour: bool, has_tour: bool) -> list[ChunkJob]:
        turns = math.ceil(len(parts) / self.context.runner.workers)
        share = ASCENT_SHARE_IF_CUT if self.is_cut else ASCENT_SHARE
        seconds = share * self.context.clock.limit / turns if self.is_timed else math.inf
        count = self.settings.candidates
        assert count
        return [ChunkJob(part, count, seconds, wants_tour, has_tour) for part in parts]

    def run_out_of_time(self) -> None:
        if self.shortest().cost == self.unimproved_cost:
            self.unsaved_best = self._descended(self.best.tour)

    @property
    def details(self) -> dict[str, float]:
        return {"colonies": self.size}

    def limits(self) -> tuple[float, float]:
        return trail_limits(self.best.cost, self.rho, self.n, True)

    def trail_map(self) -> TrailMap | None:
        """As the last iteration left them, before any restart."""
        try:
            return TrailMap(self._latest_trails or self._read_trails(), *self.chain.rows)
        except MmasflowError as error:  # which must not cost the run its tour
            logger.warning("the result has no trails: %s", error)
            return None

    def state(self) -> State:
        """The clock may stop the ascent, so its outcome is saved and not repeated."""
        return super().state() | {
            "candidates": self.candidates.neighbours,
            "penalties": self.candidates.penalties,
            "precision": np.array([self.candidates.precision]),
        }

    def restore(self, state: State) -> None:
        n = self.n
        if "originals" not in state:
            raise KeyError("originals")
        neighbours = saved_array(state, "candidates", np.int32, (n, None), 0, n - 1)
        if not neighbours.size:
            raise ValueError("candidates is empty")
        precision = int(saved_array(state, "precision", np.int64, (1,), 1, 64)[0])
        precision = min(precision, penalty_precision(self.graph.metric))
        most = precision * self.graph.metric.infinite_cost // 8 + 1
        penalties = saved_array(state, "penalties", np.int64, (n,)).clip(-most, most)
        self._adopt(Candidates(neighbours, penalties, precision))
        super().restore(state)
        self.size = min(self.size, MOST_INDIVIDUALS)  # many islands together may have had more
        self.pace.size = 0 if self.is_timed else self.size  # a timed run must time its rounds again

    def _adopt(self, candidates: Candidates) -> None:
        self.candidates, graph = candidates, self.graph
        self.trails = Trails(self.context.backend, candidates.neighbours)
        self.trails.introduce(
            lambda: arc_costs(graph.metric, candidates.neighbours), self.settings.seed
        )
        data = WorkerData(self.context.search, graph.metric, graph.fixed, candidates=candidates)
        self.context.runner.share(data)

    def _steering(self) -> Steering:
        return Steering(self.settings.seed, self.iteration, self.alpha, self.beta)

    def _finish_iteration(
        self,
        latest: ScoredTour,
        sample: Sequence[ScoredTour],
        ants: int,
        must_restart: bool = False,
    ) -> None:
        self._record(latest, ants)
        with self.context.clock.phase("pheromone"):
            deposits = [(tour, 1 / (len(sample) * max(cost, 1))) for cost, tour in sample]
            self.trails.update(self.rho, deposits, *self.limits())
            self._snapshot = None
        is_read = self._is_watched or not self.has_only_regions
        self._latest_trails = self._read_trails() if is_read else None
        with self.context.clock.phase("pheromone"):
            if self._restart_is_due() or must_restart:
                self.restarted_at = self.iteration
                self._count_fresh_starts(self.size)
                self._start_over()
                self._reset_trails()

    def _reset_trails(self) -> None:
        self.trails.reset(self.limits()[0])
        self._snapshot = None

    def _read_trails(self) -> TrailSnapshot:
        """Only when they are needed, as the workers wait meanwhile."""
        if self._snapshot is None:
            with self.context.clock.phase("pheromone"):
                self._snapshot = self.trails.read(self._is_watched)
        return self._snapshot
