"""What a run does while its best tour has a missing or a huge arc."""

import itertools
import math

from mmasflow.algorithms.algorithm import Algorithm
from mmasflow.algorithms.exact.dynamic_programme import LARGEST_PROVABLE
from mmasflow.algorithms.exact.obstacles import REVISIT, huge_length, why_there_is_no_tour
from mmasflow.base.errors import NoTourError

PATIENT_SHARE = 0.3  # of a time limit, for which the algorithm may try by itself
EXTENSION = 10  # of a limit that the user did not set, while there is no tour at all
LARGEST_IF_COUNTED, MOST_ROUNDS, MOST_NODES = 1000, 30, 1000  # where no clock ends the proof


class Rescue:
    """It keeps the run from converging, and settles the matter by branch and cut if it can."""

    def __init__(self, algorithm: Algorithm) -> None:
        self.algorithm, self.context, self.chain = algorithm, algorithm.context, algorithm.chain
        metric = algorithm.graph.metric
        is_geometric = metric.spatial or metric.is_of_strokes
        self.is_needless = algorithm.settings.algorithm != "focused" or is_geometric
        self.bound: int | float | None = None  # that the proof reached
        self._is_tried = False
        self._looked_at: tuple[int | None, float] = (None, 0.0)

    def huge_leg(self) -> float:
        """Of the best tour: infinite if it is missing, and 0 if there is none to be rid of."""
        best = self.algorithm.shortest()
        if not self.is_needless and best.cost != self._looked_at[0]:
            tour = self.chain.decode(best.tour)
            self._looked_at = best.cost, huge_length(self.chain.problem.known_legs(tour))
        return 0.0 if self.is_needless else self._looked_at[1]

    def attempt_if_due(self) -> None:
        algorithm, clock, budget = self.algorithm, self.context.clock, self.context.budget
        if budget.iterations is None:
            is_due = clock.elapsed() > PATIENT_SHARE * clock.limit or algorithm.has_converged
        else:
            is_due = algorithm.iteration >= budget.iterations
        if self._is_tried or not is_due or not self.huge_leg() or clock.interrupted.is_set():
            return
        self._is_tried, huge = True, self.huge_leg()
        cause, is_missing = why_there_is_no_tour(self.chain.problem, huge), huge == math.inf
        if cause and is_missing and self.chain.problem.knows_every_arc:
            raise NoTourError(f"it is proven that no tour exists: {cause}{REVISIT}")
        if cause:  # it leads to a far city, or to another cluster
            self.is_needless = True
            return
        if is_missing and budget.until_converged:
            clock.limit *= EXTENSION
        is_timed = math.isfinite(clock.limit)
        if self.chain.closed.reduced.n <= (LARGEST_PROVABLE if is_timed else LARGEST_IF_COUNTED):
            with clock.phase("proof"):
                self._prove(is_timed)

    def _prove(self, is_timed: bool) -> None:
        from mmasflow.algorithms.exact.cutting.proof import Proof

        algorithm, clock, huge = self.algorithm, self.context.clock, self.huge_leg()
        proof = Proof(self.chain.closed, self.chain.decode(algorithm.shortest().tour))
        rounds = proof.rounds(clock) if is_timed else proof.rounds(clock, MOST_NODES)
        for _ in itertools.islice(rounds, None if is_timed else MOST_ROUNDS):
            algorithm.offer(proof.tour)
            self.is_needless = proof.bound >= huge < math.inf  # every tour has such a leg
            if not self.huge_leg():
                break
        algorithm.offer(proof.tour)
        self.bound = proof.bound if self.chain.problem.knows_every_arc else None
