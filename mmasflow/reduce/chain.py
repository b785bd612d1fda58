"""The reductions that a problem takes, in their order. A chain is itself a reduction."""

from collections.abc import Sequence
from functools import cached_property
from itertools import takewhile
from typing import Any, TypeVar, cast

import numpy as np

from mmasflow.base.arrays import Cities, State, rolled
from mmasflow.graph.graph import Graph
from mmasflow.problem.problem import Problem
from mmasflow.problem.route import check_route
from mmasflow.reduce.duplicates import Duplicates
from mmasflow.reduce.instance import Instance
from mmasflow.reduce.integer_costs import IntegerCosts
from mmasflow.reduce.node_splitting import NodeSplitting
from mmasflow.reduce.open_path import OpenPath
from mmasflow.reduce.potentials import Potentials
from mmasflow.reduce.reduction import Reduced, Reduction
from mmasflow.reduce.renumbering import Renumbering
from mmasflow.reduce.strokes import StrokeEnds
from mmasflow.reduce.symmetrising import Symmetrising
from mmasflow.reduce.visits import Visits

_Next = TypeVar("_Next")


class Chain(Reduction[Reduced]):
    """From the user's problem to `reduced`. A decoded tour begins at the problem's start."""

    def __init__(self, problem: Problem, first: Instance, steps: Sequence[Reduction[Any]]) -> None:
        self.problem, self.first, self.steps = problem, first, steps
        self.reduced = cast(Reduced, steps[-1].reduced if steps else first)
        self.offset = self.length(0)

    def then(self, step: Reduction[_Next]) -> "Chain[_Next]":
        return Chain(self.problem, self.first, [*self.steps, step])

    def then_any(self, step: Reduction[Reduced] | None) -> "Chain[Reduced]":
        """With a step that may not apply, and is then None."""
        return self if step is None else self.then(step)

    def naming(self, problem: Problem) -> "Chain[Reduced]":
        """The same steps, from a problem that holds the same costs and route."""
        return Chain(problem, self.first, self.steps)

    def encode(self, tour: Cities) -> Cities:
        for step in self.steps:
            tour = step.encode(tour)
        return tour

    def decode(self, tour: Cities) -> Cities:
        for step in reversed(self.steps):
            tour = step.decode(tour)
        is_listed = self.problem.open_path or self.problem.constraints
        first = 0 if is_listed else int(np.argmax(tour == (self.problem.start or 0)))
        return rolled(tour, -first).astype(np.int32, copy=False)

    def decode_arcs(self, origins: Cities, targets: Cities) -> tuple[Cities, Cities]:
        for step in reversed(self.steps):
            origins, targets = step.decode_arcs(origins, targets)
        return origins, targets

    def length(self, cost: int | float) -> int | float:
        for step in reversed(self.steps):
            cost = step.length(cost)
        return cost

    def state(self) -> State:
        return {name: array for step in self.steps for name, array in step.state().items()}

    @cached_property
    def closed(self) -> "Chain[Instance]":
        """The steps as far as a closed tour in the user's units, for the exact methods."""
        steps = takewhile(
            lambda step: not isinstance(step, NodeSplitting | IntegerCosts | Visits), self.steps
        )
        return Chain(self.problem, self.first, list(steps))

    @cached_property
    def integer_costs(self) -> IntegerCosts:
        return next(step for step in self.steps if isinstance(step, IntegerCosts))

    @property
    def is_linear(self) -> bool:
        """Whether `length` tells a tour's length from its cost, to within rounding."""
        return not self.problem.constraints and self.integer_costs.is_linear

    @property
    def is_exact(self) -> bool:
        return self.is_linear and self.integer_costs.is_exact

    @property
    def has_one_tour(self) -> bool:
        return not self.problem.constraints and self.closed.reduced.has_one_tour

    @cached_property
    def rows(self: "Chain[Graph]") -> tuple[Cities, Cities]:
        """The user's row for each reduced city, as an arc's origin and as its target, or -1."""
        cities = np.arange(self.reduced.n, dtype=np.int32)
        return self.decode_arcs(cities, cities)

    def cities_of_rows(self: "Chain[Graph]") -> Cities:
        """The inverse of `rows`. A last column gives -1 for the row -1."""
        cities = np.full((2, self.problem.n + 1), -1, np.int32)
        for own, rows in zip(cities, self.rows, strict=True):
            own[rows[rows >= 0]] = np.flatnonzero(rows >= 0)
        return cities


def outline(problem: Problem) -> Chain[Instance]:
    """The steps that ask for no cost, so that a source need not be priced yet."""
    costs: Any = problem.held or problem.costs
    check_route(problem, is_directed=costs.symmetric is False)
    route = problem.fixed_edges, problem.open_path, problem.start, problem.end
    first = Instance(costs, np.arange(problem.n, dtype=np.int32), *route)
    chain: Chain[Instance] = Chain(problem, first, [])
    return chain.then_any(StrokeEnds.of(chain.reduced))


def plan(problem: Problem, simplifies: bool = False) -> Chain[Graph]:
    """The chain of a problem whose costs are held. `simplifies` allows the optional steps."""
    if problem.constraints:
        return _of_visits(problem)
    chain = outline(problem)
    simplifies = simplifies and not chain.reduced.has_one_tour
    if simplifies or chain.reduced.costs.symmetric is None:
        chain = chain.then_any(Symmetrising.of(chain.reduced))
    if simplifies:
        chain = chain.then_any(Duplicates.of(chain.reduced))
    return _to_graph(chain)


def restored(problem: Problem, state: State) -> Chain[Graph]:
    """The chain that saved this state. Raises ValueError if none could have."""
    if problem.constraints:
        return _of_visits(problem)
    chain = outline(problem)
    chain = chain.then_any(Symmetrising.restored(chain.reduced, state))
    chain = chain.then_any(Duplicates.restored(chain.reduced, state))
    whole = _to_graph(chain)
    whole = whole.then_any(Potentials.restored(whole.reduced, state))
    return whole.then_any(Renumbering.restored(whole.reduced, state))


def _of_visits(problem: Problem) -> Chain[Graph]:
    """Constraints name the user's own cities, so the algorithms for them take those as they are."""
    return Chain(problem, outline(problem).first, [Visits(problem.n)])


def _to_graph(chain: Chain[Instance]) -> Chain[Graph]:
    check_route(chain.problem, is_directed=not chain.reduced.symmetric)
    chain = chain.then_any(OpenPath.of(chain.reduced))
    chain = chain.then_any(NodeSplitting.of(chain.reduced))
    return chain.then(IntegerCosts(chain.reduced))
