"""What `solve_many` is given, as its problems and their keys."""

import logging
import os
from collections.abc import Iterable, Mapping
from typing import Any

from mmasflow.base.arguments import require
from mmasflow.io.tables.columns import names_coordinates

logger = logging.getLogger("mmasflow")

_BY_COLUMN = "for a route for each group of one table, give the table and group=COLUMN"


def keyed(problems: Any) -> tuple[list[Any] | None, list[Any]]:
    """A list has no keys."""
    if type(problems).__name__.endswith("GroupBy"):
        problems = _groups(problems)
    if isinstance(problems, Mapping):
        is_table = names_coordinates(list(map(str, problems)))
        require(not is_table, f"this dict is one table, not a dict of problems; {_BY_COLUMN}")
        return list(problems), list(problems.values())
    is_many = isinstance(problems, Iterable) and getattr(problems, "ndim", 3) in (1, 3)
    is_one = isinstance(problems, str | bytes | os.PathLike) or any(
        hasattr(problems, name) for name in ("edges", "columns")
    )
    cause = "give a list of problems, a dict, a group-by, or an array of shape (count, n, 2)"
    require(is_many and not is_one, f"{cause}; {_BY_COLUMN}")
    return None, list(problems)


def _groups(group_by: Any) -> dict[Any, Any]:
    require(isinstance(group_by, Iterable), f"this group-by does not list its groups; {_BY_COLUMN}")
    groups = dict(iter(group_by))
    if hasattr(group_by, "ngroup") and (lost := len(group_by.obj) - sum(map(len, groups.values()))):
        logger.warning("%d rows have no key, and pandas leaves them out; see dropna=False", lost)
    return groups
