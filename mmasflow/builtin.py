"""The built-in plugins' classes, to subclass or to wrap."""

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

__all__ = [
    "AntSystem",
    "Best",
    "Branching",
    "Classic",
    "ColonySystem",
    "Constant",
    "Crossover",
    "Dense",
    "Dynamic",
    "Elitist",
    "Faco",
    "Fixed",
    "Improved",
    "Independent",
    "LinKernighan",
    "MaxMin",
    "Never",
    "NoSearch",
    "OnDisk",
    "OrOpt",
    "RankBased",
    "Ring",
    "Sparse",
    "Stagnation",
    "ThreeOpt",
    "TwoAndHalfOpt",
    "TwoOpt",
]
