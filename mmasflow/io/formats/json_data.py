"""JSON, JSON Lines, and lists as Python prints them."""

import ast
import dataclasses
import json
import re
from collections.abc import Sized
from typing import Any

from mmasflow.base.quiet import ignoring_warnings
from mmasflow.io.formats.geojson import geojson_table, is_geojson
from mmasflow.io.formats.in_memory import table_of
from mmasflow.io.formats.routing import choosing_a_measure, require_same_places, routing_reply
from mmasflow.io.limits import too_many_rows
from mmasflow.io.options import ReadOptions
from mmasflow.io.source import Source
from mmasflow.io.tables.columns import named_ends
from mmasflow.io.tables.interpretation import interpret
from mmasflow.io.tables.table import Table
from mmasflow.problem.checks import MAX_CITIES
from mmasflow.problem.problem import Problem

_START = re.compile(
    r"\s*(?:\w+\s*=\s*)?(?:(?:np\.|numpy\.)?array\(\s*)?(?=\{|[\[(]\s*[\[({\]\"'\d-])"
)
_NESTED = re.compile(r'\s*+(//.*\n\s*+|/\*[^*]*+\*/\s*+)*+(\{\s*"|\[\s*[\[{])')
_LONGEST_LITERAL = 20 * 2**20  # Python's parser needs a few hundred bytes for each number
_LABEL_KEYS = ("labels", "names", "cities", "index")


def looks_like_json(text: str) -> bool:
    is_closed = text.rstrip(";, \t\n").endswith(("]", "}", ")"))
    return bool(_NESTED.match(text) or (is_closed and _START.match(text)))


def parse(source: Source, text: str) -> Any:
    is_flat = re.match(r"[\s\[]*+\{[^{}]*+\}", text)  # so that each brace opens a row
    if max(text.count("[") - 1, text.count("{") if is_flat else 0) > MAX_CITIES:
        raise too_many_rows(source)
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        cause, line = error.msg, error.lineno
    except (ValueError, RecursionError):
        raise source.fault("this JSON is nested too deeply, or has too long a number") from None
    for read in (_json_lines, _python_literal):
        try:
            return read(text)
        except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
            continue
    raise source.fault(f"this is not valid JSON: {cause}", line)


def _json_lines(text: str) -> Any:
    """Also a JSON text sequence (RFC 7464), whose records begin with a separator."""
    if text.lstrip(" \n").startswith("\x1e"):
        return [json.loads(part) for part in text.split("\x1e") if part.strip()]
    return [json.loads(line[0]) for line in re.finditer(r"\S[^\n]*", text)]


def _python_literal(text: str) -> Any:
    start = _START.match(text)
    if start is None or len(text) > _LONGEST_LITERAL or "..." in text:
        raise ValueError
    body = text[start.end() :].strip().rstrip(";")
    if "array(" in start[0]:
        body = body.removesuffix(")")
    if "," not in body:  # as NumPy prints an array
        body = re.sub(r"(?<=[\d.\])])\s+(?=[-\d\[(])", ",", body)
    with ignoring_warnings(module="<unknown>"):  # Python's remarks on faulty source
        return ast.literal_eval(
            "(" + re.sub(r"(?<=[\])])[^\S\n]*+\n\s*+(?=[\[(])", ",", body) + "\n)"
        )


def from_document(source: Source, data: Any, options: ReadOptions) -> Problem:
    """A problem from parsed JSON, or from lists and dicts of the same shapes."""
    if is_geojson(data):
        return interpret(geojson_table(source, data, options.revisit), options)
    if reply := routing_reply(source, data, options):
        data, options = reply, dataclasses.replace(options, kind="matrix", directed=True)
        options = choosing_a_measure(reply, options)
    if not isinstance(data, dict):
        return interpret(table_of(source, data, options), options)
    if data.keys() >= {"columns", "data"}:  # pandas' "split"
        table = _labelled(table_of(source, data["data"], options), data)
        if not isinstance(data["columns"], list) or len(data["columns"]) != table.width:
            raise source.fault("its columns do not fit its data")
        return interpret(
            dataclasses.replace(table, header=list(map(str, data["columns"]))), options
        )
    tables = [key for key, value in data.items() if _is_table(value) and key != "hints"]
    if not tables:
        problem = interpret(table_of(source, data, options), options)
        _warn_of_transposing(source, data, problem)
        return problem
    if is_routed := bool(data.keys() & {"durations", "distances", "times"}):
        require_same_places(source, data.get("sources"), data.get("destinations"))
    if len(options.chosen) == 1 and options.chosen[0] in tables:
        tables, options = options.chosen, dataclasses.replace(options, columns=None)
    elif measures := [key for key in tables if key in ("durations", "distances")]:
        if len(measures) == 1 and "times" in tables:
            source.warn(f"taking the {measures[0]}; for the times, give --columns times")
        tables = measures
    elif "times" in tables:
        tables = ["times"]
    is_vroom = tables == ["jobs"] and "vehicles" in data
    if is_vroom and options.longitude_first is None and options.metric in (None, "great-circle"):
        source.warn("taking the jobs' locations as longitude, latitude, as VROOM has them")
        options = dataclasses.replace(options, longitude_first=True)
    if len(tables) > 1:
        listed = ", ".join(map(str, tables[:12]))
        raise source.fault(f"it holds several tables; choose one with --columns, from {listed}")
    is_routed = is_routed and tables[0] in ("durations", "distances", "times", "weights")
    if options.kind is None and (is_routed or "matrix" in str(tables[0]).lower()):
        options = dataclasses.replace(options, kind="matrix")
    return interpret(_labelled(table_of(source, data[tables[0]], options), data), options)


def _is_table(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], list | tuple | dict)


def _labelled(table: Table, data: dict[str, Any]) -> Table:
    for key in _LABEL_KEYS:
        labels = data.get(key)
        if isinstance(labels, list) and len(labels) == table.height and not _is_table(labels):
            return dataclasses.replace(table, row_labels=list(map(str, labels)))
    return table


def _warn_of_transposing(source: Source, data: dict[Any, Any], problem: Problem) -> None:
    """pandas writes a full matrix column by column, and people write it row by row."""
    is_full = len(data) == problem.n and all(
        isinstance(row, Sized) and len(row) == problem.n for row in data.values()
    )
    if is_full and not problem.symmetric and not named_ends(list(map(str, data))[:50]):
        source.warn(
            "taking each outer key as where its costs lead from; pandas' to_json and to_dict put "
            'the columns outside, which transposes them, so give those orient="split"'
        )
