"""The settings, and the heuristic, that follow from a user's options."""

import dataclasses
import logging
import os
import secrets
from typing import Any

from mmasflow.algorithms.exact.dynamic_programme import LARGEST_EXACT
from mmasflow.algorithms.mmas.heuristic import HeatMap, Heuristic
from mmasflow.algorithms.settings import ALGORITHMS, Budget, Settings
from mmasflow.base.arguments import require, whole_number
from mmasflow.extension.choice import choice_name, default_plugins
from mmasflow.io.formats.npy import read_npy, read_sparse_npz
from mmasflow.io.source import Source
from mmasflow.solver.argument_types import (
    BackendChoice,
    ConstructionChoice,
    ExchangeChoice,
    HeuristicChoice,
    RestartChoice,
    RuleChoice,
    SearchChoice,
)

logger = logging.getLogger("mmasflow")

SMALLEST_FOCUSED = 12
PLAIN = {"backend": "sparse", "restart": "stagnation"}  # which leave `exact` open to choose
# With constraints, this name stands for the descent that keeps them.
CONSTRAINED_SEARCH = "3-opt"
UNCONSTRAINED = ("construction", "exchange", "heuristic", "initial_trails", "candidates_from")
SETTINGS = tuple(field.name for field in dataclasses.fields(Settings) if field.name != "seed")
BUDGET, ROUTE = ("iterations", "time_limit", "target"), ("open_path", "start", "end")


def budget_of(options: dict[str, Any]) -> Budget:
    return Budget(options.get("iterations"), options.get("time_limit"), options.get("target"))


def choose_settings(
    stops: int,
    *,
    algorithm: str = "auto",
    backend: BackendChoice = "sparse",
    local_search: SearchChoice | None = None,
    restart: RestartChoice = "stagnation",
    rule: RuleChoice | None = None,
    construction: ConstructionChoice | None = None,
    exchange: ExchangeChoice | None = None,
    heuristic: HeuristicChoice | None = None,
    seed: int | None = None,
    is_counted: bool = True,
    tours: int | None = None,
    initial_trails: object = None,
    is_constrained: bool = False,
    **numbers: Any,
) -> Settings:
    """Raises InputError if the options do not go together. `stops` is an `Instance`'s.

    A count of iterations, like a plugin or a number, asks for ants on any problem.
    """
    require(algorithm in ALGORITHMS, f"unknown algorithm {algorithm!r}; choose from {ALGORITHMS}")
    given = {
        "construction": construction,
        "exchange": exchange,
        "rule": rule,
        "q0": numbers.get("q0"),
        "heuristic": heuristic,
        "tours": tours,
        "initial_trails": initial_trails,
    }
    classic = [name for name, value in given.items() if value is not None]
    tuning = [local_search, *given.values(), *numbers.values()]
    plugins = {"backend": backend, "restart": restart}
    is_plain = plugins == PLAIN and all(each is None for each in tuning)
    is_open = algorithm == "auto"
    if is_open and is_plain and not is_counted and stops <= LARGEST_EXACT:
        algorithm = "exact"
    elif is_open and is_constrained:
        algorithm = "focused" if is_plain else "mmas"
    elif is_open:
        algorithm = "focused" if stops >= SMALLEST_FOCUSED and not classic else "mmas"
    if is_constrained and algorithm != "exact":
        local_search = _constrained_search(algorithm, is_plain, local_search, given | numbers)
    if algorithm == "exact":
        require(is_plain, "`exact` has no ants, and takes neither their options nor plugins")
        local_search = "none"
    elif algorithm == "focused":
        cause = f"{' and '.join(classic)}: only for the ants of the algorithm `mmas`"
        require(not classic, cause)
        if is_open and choice_name(backend) != PLAIN["backend"]:
            logger.warning(
                "the algorithm is `focused`, in which a backend hardly changes the tour; to test "
                "%s, give --construction faco or --algorithm mmas",
                choice_name(backend),
            )
    require(
        exchange is None or numbers.get("colonies"), "an exchange needs colonies (--colonies N)"
    )
    if tours is not None:
        whole_number("tours", tours, 1, 10**15)
    usual = default_plugins(construction)
    rule = usual.get("rule") if rule is None else rule
    local_search = usual.get("local_search") if local_search is None else local_search
    if local_search is None:
        local_search = "lk" if algorithm == "focused" else "3-opt"
    return Settings(
        algorithm=algorithm,
        backend=choice_name(backend),
        local_search=choice_name(local_search),
        restart=choice_name(restart),
        rule=None if rule is None else choice_name(rule),
        construction=None if construction is None else choice_name(construction),
        exchange=None if exchange is None else choice_name(exchange),
        heuristic=None if heuristic is None else name_of(heuristic),
        seed=secrets.randbelow(2**31) if seed is None else seed,
        **numbers,
    )


def _constrained_search(
    algorithm: str, is_plain: bool, local_search: SearchChoice | None, options: dict[str, Any]
) -> str:
    """Raises InputError for an option that would take no heed of the constraints."""
    cause = "with precedences, stages, sets or prizes"
    require(
        is_plain or algorithm == "mmas",
        f"{cause}, plugins and ants' options need the algorithm `mmas`",
    )
    unfit = [name for name in UNCONSTRAINED if options.get(name) is not None]
    unfit += ["colonies"] * ((options.get("colonies") or 1) > 1)
    require(not unfit, f"{' and '.join(unfit)}: not for a problem {cause}")
    name = CONSTRAINED_SEARCH if local_search is None else choice_name(local_search)
    require(
        name in (CONSTRAINED_SEARCH, "none"),
        f"{cause}, the local search is {CONSTRAINED_SEARCH} or none; {name} would break them",
    )
    return name


def name_of(given: Any) -> str:
    """Of a file, a class, a function or an object."""
    return os.fspath(given) if isinstance(given, os.PathLike) else choice_name(given)


def read_heuristic(given: Any) -> Any:
    if not isinstance(given, str | os.PathLike):
        return given
    source = Source.read(given)
    return read_sparse_npz(source) if source.data.startswith(b"PK") else read_npy(source)


def as_heuristic(given: Any, n: int) -> Heuristic | None:
    return given if given is None or callable(given) else HeatMap(read_heuristic(given), n)
