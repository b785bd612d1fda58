"""The built-in plugins, registered through the same hooks as any other."""

from mmasflow.components.construction.classic import Classic
from mmasflow.components.construction.faco import Faco
from mmasflow.components.exchange.crossover import Crossover
from mmasflow.components.exchange.migration import Best, Independent, Ring
from mmasflow.components.pheromone.constant import Constant
from mmasflow.components.pheromone.dense import Dense
from mmasflow.components.pheromone.dynamic import Dynamic
from mmasflow.components.pheromone.fixed import Fixed
from mmasflow.components.pheromone.improved import Improved
from mmasflow.components.pheromone.on_disk import OnDisk
from mmasflow.components.pheromone.sparse import Sparse
from mmasflow.components.restart.branching import Branching
from mmasflow.components.restart.never import Never
from mmasflow.components.restart.stagnation import Stagnation
from mmasflow.components.rule.ant_system import AntSystem
from mmasflow.components.rule.colony_system import ColonySystem
from mmasflow.components.rule.elitist import Elitist
from mmasflow.components.rule.max_min import MaxMin
from mmasflow.components.rule.rank import RankBased
from mmasflow.components.search.lk.search import LinKernighan
from mmasflow.components.search.none import NoSearch
from mmasflow.components.search.or_opt import OrOpt
from mmasflow.components.search.three_opt import ThreeOpt
from mmasflow.components.search.two_and_half_opt import TwoAndHalfOpt
from mmasflow.components.search.two_opt import TwoOpt
from mmasflow.extension.hookspecs import hookimpl


@hookimpl
def mmasflow_backends() -> dict[str, type]:
    return {
        "sparse": Sparse,
        "dense": Dense,
        "fixed": Fixed,
        "dynamic": Dynamic,
        "improved": Improved,
        "zarr": OnDisk,
        "constant": Constant,
    }


@hookimpl
def mmasflow_local_searches() -> dict[str, type]:
    return {
        "none": NoSearch,
        "2-opt": TwoOpt,
        "2.5-opt": TwoAndHalfOpt,
        "3-opt": ThreeOpt,
        "or-opt": OrOpt,
        "lk": LinKernighan,
    }


@hookimpl
def mmasflow_restarts() -> dict[str, type]:
    return {"stagnation": Stagnation, "branching": Branching, "never": Never}


@hookimpl
def mmasflow_rules() -> dict[str, type]:
    return {
        "mmas": MaxMin,
        "as": AntSystem,
        "elitist": Elitist,
        "rank": RankBased,
        "acs": ColonySystem,
    }


@hookimpl
def mmasflow_constructions() -> dict[str, type]:
    return {"classic": Classic, "faco": Faco}


@hookimpl
def mmasflow_exchanges() -> dict[str, type]:
    return {"crossover": Crossover, "ring": Ring, "best": Best, "none": Independent}
