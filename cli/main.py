"""The `railweave` command: one module per subcommand, each importing what is heavy only when it runs."""

import re
import sys
from typing import Annotated, NoReturn

import typer

from railweave.cli.check import check
from railweave.cli.dashboard import dashboard
from railweave.cli.delays import delays
from railweave.cli.explain import explain
from railweave.cli.export import export
from railweave.cli.import_gtfs import importers
from railweave.cli.new import new
from railweave.cli.output import print_error, set_up_streams
from railweave.cli.prune import prune
from railweave.cli.reproduce import reproduce
from railweave.cli.run import run
from railweave.cli.runs import runs
from railweave.cli.schedule import schedule
from railweave.cli.sql import sql
from railweave.cli.stopping import leave_promptly
from railweave.cli.tradeoff import tradeoff
from railweave.cli.verify import verify

# What Python makes of an argument's bytes that are no text in the system's encoding. The database cannot take them.
_UNDECODED = re.compile("[\udc80-\udcff]")

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
app.command()(run)
app.command()(new)
app.command()(check)
app.command()(runs)
app.command()(prune)
app.command()(sql)
app.add_typer(importers, name="import")
app.command()(export)
app.command()(verify)
app.command()(dashboard)
app.command()(schedule)
app.command()(tradeoff)
app.command()(explain)
app.command()(delays)
app.command()(reproduce)


def _print_version(is_asked: bool) -> None:
    if is_asked:
        from importlib.metadata import version

        typer.echo(f"railweave {version('railweave')}")
        raise typer.Exit


@app.callback()
def railweave(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """Plan a timetable and its EMU circulation together, and see how many EMUs that saves.

    \b
    Example, to plan the bundled case and look at it:
      railweave run
      railweave dashboard
    """


def main() -> None:
    """Run a command. An exception with an `exit_status` is one that users can mend, and is shown as its message."""
    set_up_streams()
    try:
        app()
    except SystemExit as ending:
        leave_promptly(ending.code if isinstance(ending.code, int) else int(ending.code is not None))
        raise
    except Exception as error:
        if isinstance(error, OSError):
            _end(f"{error.filename}: {error.strerror}." if error.filename else str(error), 2)
        if isinstance(status := getattr(error, "exit_status", None), int):
            _end(str(error), status)
        if odd := [argument for argument in sys.argv[1:] if _UNDECODED.search(argument)]:
            _end(f'"{odd[0]}" is not in this system\'s encoding. Type it again, or rename it if it is a file.', 2)
        raise


def _end(message: str, status: int) -> NoReturn:
    print_error(message)
    leave_promptly(status)
    sys.exit(status)
