"""What `solve` and `resume` accept, as types."""

from collections.abc import Callable
from typing import Literal

from numpy.typing import ArrayLike

from mmasflow.algorithms.mmas.heuristic import Heuristic
from mmasflow.base.arguments import PathLike
from mmasflow.components.construction.protocol import Construction
from mmasflow.components.exchange.protocol import Exchange
from mmasflow.components.pheromone.protocol import Backend
from mmasflow.components.restart.protocol import RestartStrategy
from mmasflow.components.rule.protocol import Rule
from mmasflow.components.search.protocol import LocalSearch

AlgorithmName = Literal["auto", "mmas", "focused", "exact"]

# A plugin is given by name, as an object, or as a class or other factory.
BackendChoice = str | Backend | Callable[..., Backend]
SearchChoice = str | LocalSearch | Callable[..., LocalSearch]
RestartChoice = str | RestartStrategy | Callable[..., RestartStrategy]
RuleChoice = str | Rule | Callable[..., Rule]
ConstructionChoice = str | Construction | Callable[..., Construction]
ExchangeChoice = str | Exchange | Callable[..., Exchange]

HeuristicChoice = Heuristic | ArrayLike | PathLike
