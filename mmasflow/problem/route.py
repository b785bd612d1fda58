"""A route to start from."""

from typing import NamedTuple

from mmasflow.base.arrays import Cities


class InitialRoute(NamedTuple):
    cities: Cities
    is_outdated: bool = False  # then it may lack cities, and break the problem's constraints
