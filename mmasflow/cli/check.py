"""`mmasflow check`."""

import contextlib
import json
import math
from typing import Any

import click

from mmasflow.base.errors import InputError
from mmasflow.cli import options


@click.command()
@click.argument("file")
@click.argument("tour_file", metavar="TOUR")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
@options.bound_flag
@options.input_flags
def check(file: str, tour_file: str, as_json: bool, bound: bool, **flags: Any) -> None:
    """Check a tour, and print its length."""
    from mmasflow.algorithms.constrained.bound import any_lower_bound
    from mmasflow.algorithms.exact.lower_bound import bound_of_optimum, verdict
    from mmasflow.base.clock import Clock
    from mmasflow.cluster.placement import Placement
    from mmasflow.io.tours import load_tour
    from mmasflow.pricing.priced_problem import with_matrix
    from mmasflow.problem.route import check_route, check_tour, is_too_long
    from mmasflow.reduce.chain import plan
    from mmasflow.report.progress import logging_to_stderr

    with logging_to_stderr(quiet=True):
        problem = options.read_problem(file, flags)
        tour = load_tour(tour_file, problem)
        if bound and problem.costs is not None:
            with contextlib.closing(Placement(None, None, None).open(Clock())) as runner:
                problem = with_matrix(problem, runner)
        check_route(problem, len(problem.fixed_edges) > 0 and problem.symmetric is False)
    try:
        check_tour(problem, tour)
    except InputError as error:
        raise InputError(f"{tour_file}: {error}") from None
    length = problem.length(tour)
    if math.isinf(length):
        raise InputError(f"{tour_file}: the tour uses a connection that does not exist")
    facts, lines = {"cities": problem.n, "length": length}, [str(length)]
    if is_too_long(problem, length):
        raise InputError(f"{tour_file}: the tour measures {length}, which is over the max_length")
    if problem.may_skip:
        facts |= problem.choice_facts(tour, length)
        lines.append(problem.describe_choice(tour))
    if bound:
        with logging_to_stderr(quiet=False):
            chain = plan(problem)
            proven = bound_of_optimum(length) if chain.has_one_tour else any_lower_bound(chain)
        facts["lower_bound"] = proven
        lines.append(verdict(problem, proven, length))
    click.echo(json.dumps(facts) if as_json else "\n".join(lines))
