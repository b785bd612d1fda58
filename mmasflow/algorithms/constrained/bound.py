"""A lower bound that holds whatever constraints the problem has, or else a refusal."""

import dataclasses
from collections.abc import Callable

from mmasflow.algorithms.constrained.exact import best_route, require_tiny
from mmasflow.algorithms.exact.dynamic_programme import LARGEST_EXACT
from mmasflow.algorithms.exact.lower_bound import bound_of_optimum, lower_bound
from mmasflow.base.arguments import require
from mmasflow.graph.graph import Graph
from mmasflow.problem.problem import Problem
from mmasflow.reduce.chain import Chain, plan


def require_boundable(problem: Problem) -> None:
    require(not problem.has_prizes, "a bound is on the length, and so says nothing with prizes")
    if problem.may_skip:
        require_tiny(problem, "with sets, a bound takes")


def any_lower_bound(chain: Chain[Graph], should_stop: Callable[[], bool] = bool) -> int | float:
    """An order only rules tours out, so the bound of the plain problem holds."""
    problem = chain.problem
    if problem.constraints:
        require_boundable(problem)
        if problem.n <= LARGEST_EXACT:
            return bound_of_optimum(problem.length(best_route(problem)))
        chain = plan(dataclasses.replace(problem, constraints=None))
    return lower_bound(chain, should_stop)
