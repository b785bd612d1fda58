"""`mmasflow solve` with several files, or with the groups of one table."""

import json
import logging
import re
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import mmasflow
from mmasflow.base.errors import MmasflowError
from mmasflow.base.names import distinct
from mmasflow.cli import options
from mmasflow.cli.running import print_result, raise_if_any_failed

if TYPE_CHECKING:
    from mmasflow.batch.tasks import Outcome
    from mmasflow.problem.problem import Problem
    from mmasflow.run.result import Result

logger = logging.getLogger("mmasflow")

NAME = "{name}"  # in the path of an output, for each file's or group's own name


def solve_files(files: tuple[str, ...], as_json: bool, quiet: bool, flags: dict[str, Any]) -> None:
    from mmasflow.experiment.instances import file_stem

    names = distinct(file_stem(file) or "problem" for file in files)
    outputs = _Outputs(flags.pop("output"), flags.pop("plot"), names, "several files")
    reading = options.take_reading(_for_each(flags, "a single file"))
    readers = [partial(options.read_problem, file, reading) for file in files]
    _report("file", files, _solve_each(files, readers, outputs, quiet, flags), as_json)


def solve_groups(file: str, group: str, as_json: bool, quiet: bool, flags: dict[str, Any]) -> None:
    from mmasflow.io.groups import TABLES, split, write_routes
    from mmasflow.io.output import check_tour_path

    output, reading = flags.pop("output"), options.take_reading(_for_each(flags, "no --group"))
    is_one_table = output and NAME not in output and Path(output).suffix.lower() in TABLES
    route = {name: reading[name] for name in options.ROUTE}
    whole = options.read_stops(file, reading, group)
    if is_one_table:
        check_tour_path(output, whole)
    ends = route["start"], route["end"]
    parts = list(split(whole, group, ends, reading["skip_incomplete"]).values())
    keys = [part.name for part in parts]
    # A key is the user's text, and must not lead out of the folder.
    names = distinct((re.sub(r"[^\w -]+", "_", key)[:60] for key in keys), str.casefold)
    outputs = _Outputs(None if is_one_table else output, flags.pop("plot"), names, "--group")
    readers = [partial(part.with_route, **route) for part in parts]
    outcomes = _solve_each(keys, readers, outputs, quiet, flags)
    solved = [each for each in outcomes if not isinstance(each, MmasflowError)]
    if is_one_table and solved:
        write_routes(output, [(result.problem, result.tour) for result in solved])
    _report("group", keys, outcomes, as_json)


def _for_each(flags: dict[str, Any], need: str) -> dict[str, Any]:
    """Less the flags that serve a single run."""
    for flag in ("store", "initial_tour", "overwrite"):
        if flags.pop(flag):
            raise click.UsageError(f"--{flag.replace('_', '-')} takes {need}")
    del flags["checkpoint_seconds"]
    return flags


class _Outputs:
    def __init__(self, tour: str | None, plot: str | None, names: list[str], mode: str) -> None:
        self.tour, self.plot, self.names = tour, plot, names
        for flag, path in (("--output", tour), ("--plot", plot)):
            if path is not None and NAME not in path:
                raise click.UsageError(f"with {mode}, {flag} needs {NAME} in the path {path}")

    def checked(self, problem: "Problem", number: int) -> "Problem":
        from mmasflow.io.output import check_plot_path, check_tour_path

        if self.tour:
            check_tour_path(self.tour.replace(NAME, self.names[number]), problem)
        if self.plot:
            check_plot_path(self.plot.replace(NAME, self.names[number]))
        return problem

    def write(self, result: "Result", number: int) -> None:
        if self.tour:
            result.save(self.tour.replace(NAME, self.names[number]))
        if self.plot:
            result.plot(self.plot.replace(NAME, self.names[number]))


def _solve_each(
    titles: Sequence[str],
    readers: Sequence[Callable[[], "Problem"]],
    outputs: _Outputs,
    quiet: bool,
    flags: dict[str, Any],
) -> "list[Outcome]":
    """Each tour is written as it is found. One that fails stops no other."""
    problems: dict[int, Problem] = {}
    outcomes: dict[int, Outcome] = {}

    def fail(number: int, error: MmasflowError) -> None:
        outcomes[number], title = error, titles[number]
        logger.warning("%s", error if str(error).startswith(title) else f"{title}: {error}")

    def finish(number: int, outcome: "Outcome") -> None:
        try:
            if isinstance(outcome, MmasflowError):
                raise outcome
            outcomes[number] = outcome
            outputs.write(outcome, number)
        except MmasflowError as error:
            error.result = error.result or outcomes.get(number)
            fail(number, error)

    for number, read in enumerate(readers):
        try:
            problems[number] = outputs.checked(read(), number)
        except MmasflowError as error:
            fail(number, error)
    found = mmasflow.solve_many(
        problems, progress=not quiet, callback=finish, **options.given(flags)
    )
    outcomes = found | outcomes
    return [outcomes[number] for number in range(len(titles))]


def _report(kind: str, titles: Sequence[str], outcomes: "list[Outcome]", as_json: bool) -> None:
    for title, outcome in zip(titles, outcomes, strict=True):
        has_failed = isinstance(outcome, MmasflowError)
        result = outcome.result if isinstance(outcome, MmasflowError) else outcome
        if as_json:
            facts = {kind: title} | (result.to_dict() if result else {})
            click.echo(json.dumps(facts | ({"error": str(outcome)} if has_failed else {})))
        elif result:
            print_result(result, False)
    raise_if_any_failed(outcomes, f"{kind}s")
