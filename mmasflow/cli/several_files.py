"""`mmasflow solve` with several files."""

import json
import logging
from typing import TYPE_CHECKING, Any

import click

import mmasflow
from mmasflow.base.errors import MmasflowError
from mmasflow.cli import options
from mmasflow.cli.running import print_result, raise_if_any_failed

if TYPE_CHECKING:
    from mmasflow.problem.problem import Problem
    from mmasflow.run.result import Result

logger = logging.getLogger("mmasflow")

NAME = "{name}"  # in the path of an output, for each file's own name


def solve_files(files: tuple[str, ...], as_json: bool, quiet: bool, flags: dict[str, Any]) -> None:
    """Each tour is written as it is found. The results are printed at the end, in order."""
    from mmasflow.base.names import distinct
    from mmasflow.experiment.instances import file_stem

    for flag in ("store", "initial_tour", "overwrite"):
        if flags.pop(flag):
            raise click.UsageError(f"--{flag.replace('_', '-')} takes a single file")
    del flags["checkpoint_seconds"]
    names = distinct(file_stem(file) or "problem" for file in files)
    outputs = _Outputs(flags.pop("output"), flags.pop("plot"))
    reading, problems = options.take_reading(flags), {}
    outcomes: dict[int, Result | MmasflowError] = {}

    def fail(number: int, error: MmasflowError) -> None:
        outcomes[number], file = error, files[number]
        logger.warning("%s", error if str(error).startswith(file) else f"{file}: {error}")

    for number, file in enumerate(files):
        try:
            problems[number] = outputs.checked(options.read_problem(file, reading), names[number])
        except MmasflowError as error:
            fail(number, error)
    numbers = list(problems)

    def finish(place: int, outcome: "Result | MmasflowError") -> None:
        number = numbers[place]
        try:
            if isinstance(outcome, MmasflowError):
                raise outcome
            outcomes[number] = outcome
            outputs.write(outcome, names[number])
        except MmasflowError as error:
            error.result = error.result or outcomes.get(number)
            fail(number, error)

    found = mmasflow.solve_many(
        problems.values(), progress=not quiet, callback=finish, **options.given(flags)
    )
    outcomes = dict(zip(numbers, found, strict=True)) | outcomes
    _report(files, [outcomes[number] for number in range(len(files))], as_json)


class _Outputs:
    def __init__(self, tour: str | None, plot: str | None) -> None:
        self.tour, self.plot = tour, plot
        for flag, path in (("--output", tour), ("--plot", plot)):
            if path is not None and NAME not in path:
                raise click.UsageError(f"with several files, {flag} needs {NAME} in its path")

    def checked(self, problem: "Problem", name: str) -> "Problem":
        from mmasflow.io.output import check_plot_path, check_tour_path

        if self.tour:
            check_tour_path(self.tour.replace(NAME, name), problem)
        if self.plot:
            check_plot_path(self.plot.replace(NAME, name))
        return problem

    def write(self, result: "Result", name: str) -> None:
        if self.tour:
            result.save(self.tour.replace(NAME, name))
        if self.plot:
            result.plot(self.plot.replace(NAME, name))


def _report(
    files: tuple[str, ...], outcomes: "list[Result | MmasflowError]", as_json: bool
) -> None:
    for file, outcome in zip(files, outcomes, strict=True):
        has_failed = isinstance(outcome, MmasflowError)
        result = outcome.result if isinstance(outcome, MmasflowError) else outcome
        if as_json:
            facts = {"file": file} | (result.to_dict() if result else {})
            click.echo(json.dumps(facts | ({"error": str(outcome)} if has_failed else {})))
        elif result:
            print_result(result, False)
    raise_if_any_failed(outcomes, "files")
