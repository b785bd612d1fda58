"""From options, some of them lists, to the runs of an experiment, all checked beforehand."""

import dataclasses
import itertools
import logging
import os
from collections.abc import Mapping
from numbers import Integral
from typing import Any

import cloudpickle
import numpy as np

from mmasflow.base.arguments import require, whole_number
from mmasflow.base.errors import InputError
from mmasflow.base.version import __version__
from mmasflow.cluster.placement import Placement
from mmasflow.costs.matrix import Matrix
from mmasflow.experiment.fingerprint import Fingerprint, fingerprint
from mmasflow.experiment.imported_code import ImportedCode
from mmasflow.experiment.instances import distinct
from mmasflow.experiment.trial import Trial
from mmasflow.extension.choice import as_factory
from mmasflow.extension.kinds import KEYWORDS
from mmasflow.io.tours import load_tour
from mmasflow.pricing.priced_problem import is_read_whole
from mmasflow.problem.problem import Problem
from mmasflow.report.tables import Row
from mmasflow.solver.choosing import (
    BUDGET,
    ROUTE,
    SETTINGS,
    as_heuristic,
    budget_of,
    choose_settings,
    name_of,
    read_heuristic,
)

logger = logging.getLogger("mmasflow")

DEFAULT_SEEDS, DEFAULT_ITERATIONS = 3, 100
MOST_SEEDS, MOST_RUNS = 10_000, 10**6
_OPTIONS = (*SETTINGS, *BUDGET, *ROUTE, "initial_tour", "workers")
# Later releases give these algorithms' tours still, so they reuse the saved runs of this one. That
# does not hold on priced arcs, as those are chosen otherwise.
_UNCHANGED_SINCE = {"mmas": "0.2.0"}


def choose_seeds(seeds: Any, first: Any) -> list[int]:
    if _is_list(first):
        require(
            not _is_list(seeds) and seeds == DEFAULT_SEEDS,
            "give a list of seeds or their number, not both",
        )
        seeds, first = first, None
    if _is_list(seeds):
        require(first is None, "give a list of seeds or a first seed, not both")
        listed = [whole_number("a seed", each, 0, 2**63 - 1) for each in seeds]
        require(0 < len(listed) == len(set(listed)), "the seeds must be one or more, and differ")
        return listed
    first = whole_number("seed", 1 if first is None else first, 0, 2**63 - 1)
    count = whole_number("seeds", seeds, 1, min(MOST_SEEDS, 2**63 - first))
    return list(range(first, first + count))


def _is_list(value: Any) -> bool:
    return isinstance(value, list | tuple | range) or (
        isinstance(value, np.ndarray) and value.ndim == 1
    )


def configurations(options: dict[str, Any]) -> dict[str, Row]:
    """Every combination of the listed options, by a label that shows what varies."""
    for name in options:
        require(name in _OPTIONS, f"compare has no option {name!r}; it has {', '.join(_OPTIONS)}")
    options = {name: value for name, value in options.items() if value is not None}
    if "iterations" not in options and "time_limit" not in options:
        options["iterations"] = DEFAULT_ITERATIONS
        logger.info("no budget given: %d iterations a run", DEFAULT_ITERATIONS)
    options = options | {
        "algorithm": options.get("algorithm", "mmas"),
        "backend": options.get("backend", "sparse"),
    }
    choices = {name: _values(name, value) for name, value in options.items()}
    require(
        np.prod(list(map(len, choices.values())), dtype=float) <= MOST_RUNS,
        "that is too many configurations",
    )
    varied = [name for name, values in choices.items() if len(values) > 1] or ["backend"]
    combinations = [
        dict(zip(choices, each, strict=True)) for each in itertools.product(*choices.values())
    ]
    labels = (
        ", ".join(_label(name, each[name], len(varied)) for name in varied) for each in combinations
    )
    return dict(zip(distinct(labels), combinations, strict=True))


def _values(name: str, value: Any) -> list[Any]:
    is_one_tour = (
        name == "initial_tour"
        and _is_list(value)
        and all(isinstance(city, Integral | str) for city in value)
        and not any(isinstance(city, str) and _names_a_file(city) for city in value)
    )
    if not _is_list(value) or is_one_tour:
        return [value]
    require(len(value), f"the list for {name} is empty")
    return [each.item() if isinstance(each, np.generic) else each for each in value]


def _names_a_file(text: str) -> bool:
    return os.path.isfile(text) or text.lower().endswith((".tour", ".csv", ".json", ".txt"))


def _plain(value: Any) -> Any:
    return value if value is None or isinstance(value, str | int | float) else name_of(value)


def _label(name: str, value: Any, varied: int) -> str:
    if value is None:
        return f"{name}=default"
    shown = f"{value:g}" if isinstance(value, float) else str(_plain(value))
    return shown if varied == 1 and name in (*KEYWORDS, "algorithm") else f"{name}={shown}"


def plan(
    problems: dict[str, Problem], configured: dict[str, Row], seeds: list[int], trail_error: bool
) -> list[Trial]:
    require(len(problems) * len(configured) * len(seeds) <= MOST_RUNS, "that is too many runs")
    trials = []
    for name, problem in problems.items():
        data = fingerprint(
            problem.metric,
            problem.coordinates,
            problem.held.cells if isinstance(problem.held, Matrix) else None,
            problem.fixed_edges,
            *(problem.strokes or ()),
        )
        source = Fingerprint((None if hasattr(problem.costs, "block") else problem.costs,))
        data = data if problem.costs is None else fingerprint(data, source.digest)
        doubt = (
            "its costs are read from a store" if hasattr(problem.costs, "block") else source.doubt
        )
        for label, given in configured.items():
            given = {key: value for key, value in given.items() if value is not None}
            if isinstance(maps := given.get("heuristic"), Mapping) and not hasattr(maps, "tocoo"):
                require(name in maps, f"heuristic has no map for the instance {name!r}")
                given["heuristic"] = maps[name]
            routed = problem.with_route(**{key: given[key] for key in ROUTE if key in given})
            row: Row = {"instance": name, "cities": problem.n, "configuration": label}
            row |= _described(routed, given)
            options = _portable(routed, given)
            version = __version__
            if problem.costs is None or is_read_whole(problem.costs):
                version = _UNCHANGED_SINCE.get(row["algorithm"], version)
            found = Fingerprint(
                (version, data, routed.open_path, routed.start, routed.end, options),
                plugins=options.values(),
            )
            imported = ImportedCode.of(found.imported)
            for seed in seeds:
                with_error = trail_error and seed == seeds[0]
                key = fingerprint(found.digest, seed, with_error)
                seeded = row | {"seed": seed}, routed, options | {"seed": seed}
                trials.append(Trial(key, *seeded, with_error, imported, doubt or found.doubt))
    return trials


def _described(problem: Problem, given: Row) -> Row:
    """Every setting, as plain values. Raises InputError if one is wrong."""
    chosen = {name: given[name] for name in SETTINGS if name in given}
    settings = choose_settings(problem.n + problem.open_path, seed=0, **chosen)
    budget = budget_of(given)
    require(not budget.unbounded, "each configuration needs iterations or a time limit")
    placement = Placement(given.get("workers"), None, None)
    return {
        **dataclasses.asdict(settings),
        "iteration_limit": budget.iterations,
        "time_limit": budget.time_limit,
        "target": budget.target,
        "workers": placement.workers and int(placement.workers),
        **{name: getattr(problem, name) for name in ROUTE},
        "initial_tour": _plain(given.get("initial_tour")),
    }


def _portable(problem: Problem, given: Row) -> Row:
    """For a process that has neither the caller's registered plugins nor its files."""
    options = {name: value for name, value in given.items() if name not in ROUTE}
    for name, kind in KEYWORDS.items():
        if isinstance(options.get(name), str):
            options[name] = as_factory(kind, options[name])
    if isinstance(options.get("initial_tour"), str | os.PathLike):
        options["initial_tour"] = load_tour(options["initial_tour"], problem)
    if "heuristic" in options:
        options["heuristic"] = read_heuristic(options["heuristic"])
        as_heuristic(options["heuristic"], problem.n)
    for name, value in options.items():
        try:
            cloudpickle.dumps(value)
        except Exception as error:
            raise InputError(f"{name} cannot be pickled for another process: {error}") from error
    return options
