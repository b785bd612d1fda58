"""A budget that depends on the instance: by its name, its number of cities, or its optimum."""

import re
from collections.abc import Mapping
from typing import Any

from mmasflow.base.arguments import require
from mmasflow.base.errors import InputError

LIMITS = ("iterations", "tours", "time_limit", "target")
_NUMBER = r"(\d+\.?\d*(?:e-?\d+)?|\.\d+)"
_FORMULA = re.compile(rf"(?:{_NUMBER}\*?)?n(?:([*/]){_NUMBER})?")


def limit_for(name: str, given: Any, instance: str, n: int, optima: Mapping[str, float]) -> Any:
    if isinstance(given, Mapping):
        require(instance in given, f"{name} has no value for the instance {instance!r}")
        return limit_for(name, given[instance], instance, n, optima)
    if name == "target" and isinstance(given, str):
        require(given == "optimum", f"target must be a length or 'optimum', not {given!r}")
        require(instance in optima, f"target=optimum needs the optimum of {instance}; see optima")
        optimum = optima[instance]
        return optimum if float(optimum).is_integer() else optimum * (1 + 1e-12)
    if isinstance(given, str):
        value = _formula(name, given, n)
    elif callable(given):
        value = given(n)
    else:
        return given
    is_count = name in ("iterations", "tours") and isinstance(value, float)
    return max(1, round(value)) if is_count else value


def _formula(name: str, text: str, n: int) -> float:
    found = _FORMULA.fullmatch(text.replace(" ", ""))
    if not found or (found[2] == "/" and not float(found[3])):
        raise InputError(f"{name} must be a number, or a formula such as n/10 or 50n, not {text!r}")
    factor = float(found[3] or 1)
    return float(found[1] or 1) * (n / factor if found[2] == "/" else n * factor)
