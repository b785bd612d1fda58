"""Checks on a store's `head` attribute. Its checksum shows damage, but anyone can forge one."""

import math
import re
from typing import Any

from mmasflow.store.location import GROUPS

_ARRAY_NAME = re.compile(r"\w[\w.]*")
_STOPPED = (
    "",
    "iterations",
    "time limit",
    "target",
    "callback",
    "interrupted",
    "only tour",
    "error",
    "optimal",
    "converged",
)


def check_head(head: dict[str, Any]) -> None:
    """Raises ValueError. The settings, the budget and the problem are checked as they are made."""
    settings, problem, tours, sums = (
        head[key] for key in ("settings", "problem", "tours", "checksums")
    )
    plugins = [settings[kind] for kind in ("backend", "local_search", "restart")]
    plugins += [settings.get("rule") or "mmas", settings.get("construction") or "classic"]
    plugins += [settings.get("exchange") or "crossover"]
    rules = {
        "checkpoint": head["checkpoint"] in GROUPS and head["checkpoint"].startswith("checkpoint"),
        "iterations": _is_count(head["iterations"]),
        "ants": _is_count(head["ants"]),
        "seconds": _is_number(head["seconds"]) and head["seconds"] >= 0,
        "stopped": head["stopped"] in _STOPPED,
        "lower_bound": head.get("lower_bound") is None
        or (_is_number(head["lower_bound"]) and head["lower_bound"] >= 0),
        "phases": all(map(_is_number, head["phases"].values())),
        "details": isinstance(head["details"], dict)
        and all(_is_number(value) for name, value in head["details"].items() if "bytes" in name),
        "settings": settings["algorithm"] in ("mmas", "focused", "exact")
        and _is_count(settings["seed"])
        and all(isinstance(plugin, str) for plugin in plugins),
        "problem": isinstance(problem["name"], str) and isinstance(problem["open_path"], bool),
        "tours": _is_count(tours["count"])
        and _is_count(tours["seen"])
        and (_is_number(tours["shortest"]) or not tours["seen"]),
        "checksums": all(map(_ARRAY_NAME.fullmatch, [*sums["problem"], *sums["checkpoint"]])),
    }
    for name, holds in rules.items():
        if not holds:
            raise ValueError(f"its head has an impossible {name!r}")


def _is_count(value: Any) -> bool:
    return type(value) is int and 0 <= value < 2**63


def _is_number(value: Any) -> bool:
    return type(value) in (int, float) and math.isfinite(value)
