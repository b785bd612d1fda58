"""Large travelling-salesman problems, solved by ant colonies in linear memory.

Start with `solve`, or `solve_many` for a batch. `load` and `Problem` describe a problem, `compare`
runs an experiment, and `register` adds a plugin.
"""

import importlib
from typing import TYPE_CHECKING, Any

from mmasflow.base.version import __version__ as __version__

if TYPE_CHECKING:
    from mmasflow.base.errors import ClusterError as ClusterError
    from mmasflow.base.errors import InputError as InputError
    from mmasflow.base.errors import MmasflowError as MmasflowError
    from mmasflow.base.errors import NoTourError as NoTourError
    from mmasflow.base.errors import PluginError as PluginError
    from mmasflow.base.errors import StoreError as StoreError
    from mmasflow.batch.solve_many import solve_many as solve_many
    from mmasflow.components.construction.protocol import AntView as AntView
    from mmasflow.components.construction.protocol import Construction as Construction
    from mmasflow.components.exchange.protocol import ColonyView as ColonyView
    from mmasflow.components.exchange.protocol import Exchange as Exchange
    from mmasflow.components.exchange.protocol import ExchangeView as ExchangeView
    from mmasflow.components.pheromone.protocol import Backend as Backend
    from mmasflow.components.restart.protocol import RestartStrategy as RestartStrategy
    from mmasflow.components.restart.protocol import RunView as RunView
    from mmasflow.components.rule.protocol import Rule as Rule
    from mmasflow.components.rule.protocol import RuleTrails as RuleTrails
    from mmasflow.components.rule.protocol import RuleView as RuleView
    from mmasflow.components.search.protocol import LocalSearch as LocalSearch
    from mmasflow.components.search.protocol import SearchSession as SearchSession
    from mmasflow.costs.protocol import Costs as Costs
    from mmasflow.experiment.compare import compare as compare
    from mmasflow.experiment.comparison import Comparison as Comparison
    from mmasflow.experiment.loading import load_comparison as load_comparison
    from mmasflow.extension.hookspecs import hookimpl as hookimpl
    from mmasflow.extension.registering import register as register
    from mmasflow.graph.graph import Graph as Graph
    from mmasflow.graph.graph import is_fixed as is_fixed
    from mmasflow.graph.metric import distance as distance
    from mmasflow.io.loading import load as load
    from mmasflow.io.tours import load_tour as load_tour
    from mmasflow.problem.problem import Problem as Problem
    from mmasflow.run.history import Progress as Progress
    from mmasflow.run.result import Result as Result
    from mmasflow.solver.for_networkx import networkx_method as networkx_method
    from mmasflow.solver.resume import resume as resume
    from mmasflow.solver.solve import solve as solve

# Each public name and its module. A name is imported on first use, so that `--help` is quick.
_MODULES = {
    "AntView": "mmasflow.components.construction.protocol",
    "Backend": "mmasflow.components.pheromone.protocol",
    "ClusterError": "mmasflow.base.errors",
    "ColonyView": "mmasflow.components.exchange.protocol",
    "Comparison": "mmasflow.experiment.comparison",
    "Construction": "mmasflow.components.construction.protocol",
    "Costs": "mmasflow.costs.protocol",
    "Exchange": "mmasflow.components.exchange.protocol",
    "ExchangeView": "mmasflow.components.exchange.protocol",
    "Graph": "mmasflow.graph.graph",
    "InputError": "mmasflow.base.errors",
    "LocalSearch": "mmasflow.components.search.protocol",
    "MmasflowError": "mmasflow.base.errors",
    "NoTourError": "mmasflow.base.errors",
    "PluginError": "mmasflow.base.errors",
    "Problem": "mmasflow.problem.problem",
    "Progress": "mmasflow.run.history",
    "RestartStrategy": "mmasflow.components.restart.protocol",
    "Result": "mmasflow.run.result",
    "Rule": "mmasflow.components.rule.protocol",
    "RuleTrails": "mmasflow.components.rule.protocol",
    "RuleView": "mmasflow.components.rule.protocol",
    "RunView": "mmasflow.components.restart.protocol",
    "SearchSession": "mmasflow.components.search.protocol",
    "StoreError": "mmasflow.base.errors",
    "compare": "mmasflow.experiment.compare",
    "distance": "mmasflow.graph.metric",
    "hookimpl": "mmasflow.extension.hookspecs",
    "is_fixed": "mmasflow.graph.graph",
    "load": "mmasflow.io.loading",
    "load_comparison": "mmasflow.experiment.loading",
    "load_tour": "mmasflow.io.tours",
    "networkx_method": "mmasflow.solver.for_networkx",
    "register": "mmasflow.extension.registering",
    "resume": "mmasflow.solver.resume",
    "solve": "mmasflow.solver.solve",
    "solve_many": "mmasflow.batch.solve_many",
}

__all__ = list(_MODULES)


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = getattr(importlib.import_module(_MODULES[name]), name)
    return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
