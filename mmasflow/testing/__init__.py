"""Conformance suites for plugins. Subclass one in a pytest file and name your class:

    class TestMine(BackendSuite):
        plugin = MyBackend
        options = {"size": 5}

Each method is a plain test, so any runner will do.
"""

from mmasflow.testing.backend import BackendSuite
from mmasflow.testing.construction import ConstructionSuite
from mmasflow.testing.costs import CostsSuite
from mmasflow.testing.exchange import ExchangeSuite
from mmasflow.testing.local_search import LocalSearchSuite
from mmasflow.testing.restart import RestartSuite
from mmasflow.testing.rule import RuleSuite

__all__ = [
    "BackendSuite",
    "ConstructionSuite",
    "CostsSuite",
    "ExchangeSuite",
    "LocalSearchSuite",
    "RestartSuite",
    "RuleSuite",
]
