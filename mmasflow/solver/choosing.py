"""The settings that follow from a user's options."""

import secrets
from typing import Any

from mmasflow.algorithms.settings import ALGORITHMS, Settings
from mmasflow.base.arguments import require
from mmasflow.extension.choice import choice_name
from mmasflow.solver.argument_types import BackendChoice, RestartChoice, RuleChoice, SearchChoice

SMALLEST_FOCUSED = 12


def choose_settings(
    stops: int,
    *,
    algorithm: str = "auto",
    backend: BackendChoice = "sparse",
    local_search: SearchChoice | None = None,
    restart: RestartChoice = "stagnation",
    rule: RuleChoice | None = None,
    seed: int | None = None,
    **numbers: Any,
) -> Settings:
    """Raises InputError if the options do not go together. `stops` is the `Encoding`'s."""
    require(algorithm in ALGORITHMS, f"unknown algorithm {algorithm!r}; choose from {ALGORITHMS}")
    given = {"rule": rule, "q0": numbers.get("q0")}
    classic = [name for name, value in given.items() if value is not None]
    if algorithm == "auto":
        algorithm = "focused" if stops >= SMALLEST_FOCUSED and not classic else "mmas"
    if algorithm == "focused":
        cause = f"{' and '.join(classic)}: only for the classic ants of the algorithm `mmas`"
        require(not classic, cause)
    else:
        require(numbers.get("colonies") is None, "only `focused` has several colonies")
    if local_search is None:
        local_search = "lk" if algorithm == "focused" else "3-opt"
    return Settings(
        algorithm=algorithm,
        backend=choice_name(backend),
        local_search=choice_name(local_search),
        restart=choice_name(restart),
        rule=None if rule is None else choice_name(rule),
        seed=secrets.randbelow(2**31) if seed is None else seed,
        **numbers,
    )
