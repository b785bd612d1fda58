"""From options, some of them lists, to the runs of an experiment, all checked beforehand."""

import dataclasses
import itertools
import json
import logging
import os
import tomllib
from collections.abc import Mapping
from numbers import Integral
from typing import Any

import cloudpickle
import numpy as np

from mmasflow.base.arguments import require, whole_number
from mmasflow.base.errors import InputError
from mmasflow.base.names import distinct
from mmasflow.base.version import __version__
from mmasflow.cluster.placement import Placement
from mmasflow.costs.matrix import Matrix
from mmasflow.experiment.budgets import LIMITS, limit_for
from mmasflow.experiment.fingerprint import Fingerprint, fingerprint
from mmasflow.experiment.imported_code import ImportedCode
from mmasflow.experiment.trial import Trial
from mmasflow.extension.choice import as_factory, choice_name, without_scratch
from mmasflow.extension.kinds import KEYWORDS
from mmasflow.io.source import Source
from mmasflow.io.tours import load_tour
from mmasflow.pricing.priced_problem import is_read_whole
from mmasflow.problem.problem import Problem
from mmasflow.report.tables import Row
from mmasflow.solver.choosing import (
    ROUTE,
    SETTINGS,
    as_heuristic,
    budget_of,
    choose_settings,
    name_of,
    read_heuristic,
)
from mmasflow.solver.constrained import require_solvable

logger = logging.getLogger("mmasflow")

DEFAULT_SEEDS, DEFAULT_ITERATIONS = 3, 100
MOST_SEEDS, MOST_RUNS = 10_000, 10**6
_OPTIONS = (*SETTINGS, *LIMITS, *ROUTE, "initial_tour", "workers", "diagnostics")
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


def configurations(options: dict[str, Any], named: Any = None) -> dict[str, Row]:
    """By their labels. Each of the `named` ones sets some options, and shares the others."""
    if named is None:
        return _combinations(options)
    if isinstance(named, str | os.PathLike):
        source = Source.read(named)
        text = source.text()
        try:
            named = json.loads(text) if text.lstrip().startswith("{") else tomllib.loads(text)
        except (ValueError, RecursionError) as error:
            raise source.fault(f"expected TOML or JSON from names to options ({error})") from None
    is_sound = isinstance(named, Mapping) and all(isinstance(x, Mapping) for x in named.values())
    require(is_sound and named, "configurations must map each name to a dict of its options")
    labelled = []
    for name, own in named.items():
        found = _combinations(options | {key.replace("-", "_"): own[key] for key in own})
        labelled += [
            (f"{name}, {key}" if len(found) > 1 else str(name), found[key]) for key in found
        ]
    labels, chosen = zip(*labelled, strict=True)
    return dict(zip(distinct(labels), chosen, strict=True))


def _combinations(options: dict[str, Any]) -> dict[str, Row]:
    """Every combination of the listed options, by a label that shows what varies."""
    for name in options:
        require(name in _OPTIONS, f"compare has no option {name!r}; it has {', '.join(_OPTIONS)}")
    options = {name: value for name, value in options.items() if value is not None}
    if not options.keys() & {"iterations", "tours", "time_limit"}:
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
    value = without_scratch(KEYWORDS[name], value) if name in KEYWORDS else value
    shown = f"{value:g}" if isinstance(value, float) else str(_plain(value))
    return shown if varied == 1 and name in (*KEYWORDS, "algorithm") else f"{name}={shown}"


def plan(
    problems: dict[str, Problem],
    configured: dict[str, Row],
    seeds: list[int],
    trail_error: bool,
    optima: Mapping[str, float],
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
            *(problem.constraints.parts() if problem.constraints else ()),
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
            for limit in given.keys() & LIMITS:
                given[limit] = limit_for(limit, given[limit], name, problem.n, optima)
            lasting = given | {
                key: without_scratch(KEYWORDS[key], given[key]) for key in given.keys() & KEYWORDS
            }
            routed = problem.with_route(**{key: given[key] for key in ROUTE if key in given})
            row: Row = {"instance": name, "cities": problem.n, "configuration": label}
            row |= _described(routed, lasting)
            options = _portable(routed, given)
            version = __version__
            if problem.costs is None or is_read_whole(problem.costs):
                version = _UNCHANGED_SINCE.get(row["algorithm"], version)
            setting = version, data, routed.open_path, routed.start, routed.end
            found = earlier = Fingerprint((*setting, options), plugins=options.values())
            if any(
                choice_name(lasting[key]) != choice_name(given[key])
                for key in given.keys() & KEYWORDS
            ):
                found = Fingerprint((*setting, _portable(routed, lasting)), options.values())
            imported = ImportedCode.of(found.imported)
            for seed in seeds:
                with_error = trail_error and seed == seeds[0]
                key, earlier_key = (
                    fingerprint(x.digest, seed, with_error) for x in (found, earlier)
                )
                seeded = row | {"seed": seed}, routed, options | {"seed": seed}
                trials.append(
                    Trial(
                        key,
                        *seeded,
                        with_error,
                        imported,
                        doubt or found.doubt,
                        found.digest,
                        earlier_key,
                    )
                )
    return trials


def _described(problem: Problem, given: Row) -> Row:
    """Every setting, as plain values. Raises InputError if one is wrong."""
    chosen = {name: given[name] for name in SETTINGS if name in given}
    settings = choose_settings(
        problem.n + problem.open_path,
        seed=0,
        tours=given.get("tours"),
        is_constrained=problem.constraints is not None,
        **chosen,
    )
    budget = budget_of(given)
    if problem.constraints:
        require_solvable(problem, settings, budget.target, bound=False)
    require(not budget.unbounded or "tours" in given, "each configuration needs a budget")
    placement = Placement(given.get("workers"), None, None)
    return {
        **dataclasses.asdict(settings),
        "iteration_limit": budget.iterations,
        "time_limit": budget.time_limit,
        "target": budget.target,
        "workers": placement.workers and int(placement.workers),
        **{name: getattr(problem, name) for name in ROUTE},
        "initial_tour": _plain(given.get("initial_tour")),
        "tour_limit": given.get("tours"),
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
