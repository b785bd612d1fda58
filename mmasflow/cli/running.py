"""What `solve` and `resume` print."""

import json
from collections.abc import Callable
from typing import TYPE_CHECKING

import click

from mmasflow.base.errors import InputError, MmasflowError

if TYPE_CHECKING:
    from mmasflow.run.result import Result


def print_outcome(run: Callable[[], "Result"], as_json: bool) -> None:
    """A run that fails midway still prints its best tour."""
    try:
        result = run()
    except MmasflowError as error:
        if error.result is not None:
            print_result(error.result, as_json)
        raise
    print_result(result, as_json)


def print_result(result: "Result", as_json: bool) -> None:
    lines = [json.dumps(result.to_dict())] if as_json else result.summary().split("\n")
    click.echo("\n".join("".join(filter(str.isprintable, line)) for line in lines))


def raise_if_any_failed(outcomes: "list[Result | MmasflowError]", what: str) -> None:
    if errors := [each for each in outcomes if isinstance(each, MmasflowError)]:
        kind = InputError if isinstance(errors[0], InputError) else MmasflowError
        raise kind(f"{len(errors)} of {len(outcomes)} {what} failed; the first: {errors[0]}")
