"""The whole extension contract: six hooks, each returning {name: class or factory}.

A factory's keyword arguments are its options, as in `--backend NAME:key=value`.
"""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING

import pluggy

if TYPE_CHECKING:
    from mmasflow.components.construction.protocol import Construction
    from mmasflow.components.exchange.protocol import Exchange
    from mmasflow.components.pheromone.protocol import Backend
    from mmasflow.components.restart.protocol import RestartStrategy
    from mmasflow.components.rule.protocol import Rule
    from mmasflow.components.search.protocol import LocalSearch

PROJECT = "mmasflow"  # also the entry-point group

hookspec = pluggy.HookspecMarker(PROJECT)
hookimpl = pluggy.HookimplMarker(PROJECT)
"""Marks a function as one of the hooks below."""


@hookspec
def mmasflow_backends() -> "Mapping[str, Callable[..., Backend]]":
    """Pheromone backends. Each is called with the number of cities, then its options."""
    return {}


@hookspec
def mmasflow_local_searches() -> "Mapping[str, Callable[..., LocalSearch]]":
    """Local searches. Each is called with its options."""
    return {}


@hookspec
def mmasflow_restarts() -> "Mapping[str, Callable[..., RestartStrategy]]":
    """Restart strategies. Each is called with its options."""
    return {}


@hookspec
def mmasflow_rules() -> "Mapping[str, Callable[..., Rule]]":
    """Update rules. Each is called with its options."""
    return {}


@hookspec
def mmasflow_constructions() -> "Mapping[str, Callable[..., Construction]]":
    """Ways for an ant to build its tour. Each is called with its options."""
    return {}


@hookspec
def mmasflow_exchanges() -> "Mapping[str, Callable[..., Exchange]]":
    """Ways for colonies to share their tours. Each is called with its options."""
    return {}
