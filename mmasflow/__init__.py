"""Large travelling-salesman problems, solved by ant colonies in linear memory."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from mmasflow.colony.history import Progress
    from mmasflow.hookspecs import hookimpl
    from mmasflow.io.loading import load
    from mmasflow.io.tours import load_tour
    from mmasflow.pheromone.protocol import Backend
    from mmasflow.problem.errors import (
        ClusterError,
        InputError,
        MmasflowError,
        NoTourError,
        PluginError,
        StoreError,
    )
    from mmasflow.problem.graph import Graph, is_fixed
    from mmasflow.problem.metric import distance
    from mmasflow.problem.problem import Problem
    from mmasflow.registry import register
    from mmasflow.restart.protocol import RestartStrategy, RunView
    from mmasflow.result import Result
    from mmasflow.search.protocol import LocalSearch
    from mmasflow.solver import resume, solve

__version__ = "0.1.0"

__all__ = [
    "Backend",
    "ClusterError",
    "Graph",
    "InputError",
    "LocalSearch",
    "MmasflowError",
    "NoTourError",
    "PluginError",
    "Problem",
    "Progress",
    "RestartStrategy",
    "Result",
    "RunView",
    "StoreError",
    "distance",
    "hookimpl",
    "is_fixed",
    "load",
    "load_tour",
    "register",
    "resume",
    "solve",
]

# Names are imported on first use, so that `--help` does not wait for Numba. Lightest first.
_HOMES = (
    "problem.errors",
    "hookspecs",
    "restart.protocol",
    "pheromone.protocol",
    "problem.graph",
    "search.protocol",
    "colony.history",
    "io.loading",
    "io.tours",
    "registry",
    "solver",
)


def __getattr__(name: str) -> Any:
    if name in __all__:
        for home in _HOMES:
            module = importlib.import_module(f"{__name__}.{home}")
            if hasattr(module, name):
                globals()[name] = getattr(module, name)
                return globals()[name]
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
