"""The `railweave` command: one module per subcommand, each importing what is heavy only when it runs."""

import io
import sys
from typing import NoReturn

import typer

from railweave.cli.check import check
from railweave.cli.dashboard import dashboard
from railweave.cli.delays import delays
from railweave.cli.export import export
from railweave.cli.import_gtfs import importers
from railweave.cli.new import new
from railweave.cli.output import print_error
from railweave.cli.reproduce import reproduce
from railweave.cli.run import run
from railweave.cli.runs import runs
from railweave.cli.schedule import schedule
from railweave.cli.sql import sql

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
app.command()(run)
app.command()(new)
app.command()(check)
app.command()(runs)
app.command()(sql)
app.add_typer(importers, name="import")
app.command()(export)
app.command()(dashboard)
app.command()(schedule)
app.command()(delays)
app.command()(reproduce)


@app.callback()
def railweave() -> None:
    """Plan a timetable and its EMU circulation together, and see how many EMUs that saves.

    \b
    Example, to plan the bundled case and look at it:
      railweave run
      railweave dashboard
    """


def main() -> None:
    """Run a command. An exception with an `exit_status` is one that users can mend, and is shown as its message."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        app()
    except Exception as error:
        if isinstance(error, OSError):
            _end(f"{error.filename}: {error.strerror}." if error.filename else str(error), 2)
        if isinstance(status := getattr(error, "exit_status", None), int):
            _end(str(error), status)
        raise


def _end(message: str, status: int) -> NoReturn:
    print_error(message)
    sys.exit(status)
