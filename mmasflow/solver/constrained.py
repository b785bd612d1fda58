"""What `solve` does otherwise for a problem with precedences, stages, sets or prizes."""

import math

from mmasflow.algorithms.algorithm import Algorithm, RunContext
from mmasflow.algorithms.constrained.bound import require_boundable
from mmasflow.algorithms.constrained.exact import ConstrainedProgramme, require_tiny
from mmasflow.algorithms.constrained.layout import layouts_of, too_long
from mmasflow.algorithms.settings import Settings
from mmasflow.base.arguments import require
from mmasflow.base.errors import NoTourError, TooLongError
from mmasflow.problem.problem import Problem
from mmasflow.problem.route import check_tour, is_too_long
from mmasflow.run.result import Result


def require_solvable(
    problem: Problem, settings: Settings, target: float | None, bound: bool
) -> None:
    """Raises InputError if the constraints contradict each other, or what is asked of the run."""
    require(
        target is None or not problem.has_prizes,
        "a target is a length, and so says nothing with prizes",
    )
    if bound:
        require_boundable(problem)
    if settings.algorithm == "exact":
        require_tiny(problem, "with precedences, stages, sets or prizes, `exact` takes")
    layouts_of(problem)


def constrained_algorithm(context: RunContext, settings: Settings) -> Algorithm:
    if settings.algorithm == "exact":
        return ConstrainedProgramme(context, settings)
    if settings.algorithm == "mmas":
        from mmasflow.algorithms.constrained.colony import ConstrainedColony

        return ConstrainedColony(context, settings)
    from mmasflow.algorithms.constrained.annealing import Annealing

    return Annealing(context, settings)


def refuse_unfit(result: Result) -> None:
    """No route is returned that breaks one of the user's own constraints."""
    check_tour(result.problem, result.tour)
    doubt = "it is not proven that there is none, so try more time"
    if math.isinf(result.length):
        raise NoTourError(
            f"no route that keeps the constraints and the connections was found; {doubt}"
        )
    if is_too_long(result.problem, result.length):
        raise TooLongError(
            f"{too_long(result.problem, result.length)}. No shorter route was found; {doubt}"
        )
