"""The problems of an experiment, by name, and their optima."""

import json
import logging
import os
from collections.abc import Mapping
from numbers import Real
from typing import Any

from mmasflow.base.arguments import real_number, require
from mmasflow.base.names import distinct
from mmasflow.io.loading import load
from mmasflow.io.source import Source, stem_of
from mmasflow.problem.problem import Problem

logger = logging.getLogger("mmasflow")


def named_problems(given: Any, **reading: Any) -> dict[str, Problem]:
    if isinstance(given, Mapping) and all(map(_is_whole_problem, given.values())):
        names, sources = list(map(str, given)), list(given.values())
    else:
        is_list = isinstance(given, list | tuple) and all(map(_is_whole_problem, given))
        sources = list(given) if is_list or getattr(given, "ndim", 0) == 3 else [given]
        names = list(map(file_stem, sources))
    require(sources, "there are no problems")
    problems = [load(source, **reading) for source in sources]
    names = [name or problem.name for name, problem in zip(names, problems, strict=True)]
    return dict(zip(distinct(names), problems, strict=True))


def _is_whole_problem(item: Any) -> bool:
    """As against a row or a column of one."""
    if isinstance(item, list | tuple):
        return bool(item) and all(isinstance(row, list | tuple) for row in item)
    is_object = hasattr(item, "is_directed") or hasattr(item, "edge_weight_type")
    return (
        is_object or isinstance(item, Problem | str | os.PathLike) or getattr(item, "ndim", 0) == 2
    )


def file_stem(source: Any) -> str:
    """TSPLIB's own names will not do: linhp318 calls itself lin318."""
    if not isinstance(source, str | os.PathLike) or source == "-":
        return ""
    return stem_of(os.fspath(source))


def optima_of(given: Any, names: list[str]) -> dict[str, float]:
    if given is None:
        return {}
    if isinstance(given, str | os.PathLike):
        source = Source.read(given)
        text = source.text()
        try:
            given = json.loads(text)
        except (ValueError, RecursionError) as error:
            raise source.fault(f"expected JSON from names to lengths ({error})") from None
    if isinstance(given, Real) and len(names) == 1:
        given = {names[0]: given}
    require(isinstance(given, Mapping), "optima must map the instances' names to their lengths")
    if lacking := [name for name in names if name not in given]:
        logger.warning("no optimum is given for %s, so there is no gap", ", ".join(lacking))
    return {
        name: real_number(f"the optimum of {name}", given[name], zero=False)
        for name in names
        if name in given
    }
