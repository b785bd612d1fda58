"""The `mmasflow` command. Commands import what they need when run, so that --help is quick."""

import gc
import sys
import time
import traceback

import click

from mmasflow.base.errors import InputError, MmasflowError
from mmasflow.base.signals import stop_on_signals
from mmasflow.base.version import __version__
from mmasflow.cli.batch import batch
from mmasflow.cli.check import check
from mmasflow.cli.compare import compare
from mmasflow.cli.compile import compile_kernels
from mmasflow.cli.example import example
from mmasflow.cli.options import Invocation
from mmasflow.cli.plugins import plugins
from mmasflow.cli.report import report
from mmasflow.cli.resume import resume
from mmasflow.cli.solve import solve


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(__version__)
def commands() -> None:
    """Solve large travelling-salesman problems with ant colonies."""


def _note_debug(context: click.Context, _: click.Parameter, is_given: bool) -> None:
    context.obj.debug |= is_given


for command in (solve, batch, resume, compare, check, report, plugins, example, compile_kernels):
    commands.add_command(command)
for command in (commands, *commands.commands.values()):
    click.option(
        "--debug",
        is_flag=True,
        expose_value=False,
        callback=_note_debug,
        help="Print an error's traceback.",
    )(command)


def main() -> None:
    stop_on_signals()
    gc.set_threshold(100_000)  # importing Numba makes many objects and little garbage
    invocation = Invocation(time.perf_counter())
    try:
        commands.main(prog_name="mmasflow", standalone_mode=False, obj=invocation)
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        sys.exit(2)
    except click.ClickException as error:
        _fail(error.format_message(), 2)
    except click.Abort:
        _fail("aborted", 130)
    except MmasflowError as error:
        if invocation.debug:
            traceback.print_exception(error)
        _fail(str(error), 2 if isinstance(error, InputError) else 1)
    except MemoryError as error:
        _fail(f"out of memory: {error}", 1)
    finally:
        gc.freeze()  # spares a last collection on the way out


def _fail(message: str, status: int) -> None:
    line = "".join(char if char.isprintable() else " " for char in message)
    click.echo(f"mmasflow: {line}", err=True)
    sys.exit(status)
