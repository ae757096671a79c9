"""`railweave import gtfs`."""

import datetime
import shlex
from pathlib import Path
from typing import Annotated

import typer

from railweave.cli.options import DATE_FORMATS
from railweave.cli.output import printable, stdout, warn

importers = typer.Typer(no_args_is_help=True, rich_markup_mode=None)


@importers.callback()
def import_() -> None:
    """Make a case of a published timetable.

    \b
    Example:
      railweave import gtfs feed.zip --date 2026-03-04 --out my-railway
    """


@importers.command()
def gtfs(
    feed: Annotated[Path, typer.Argument(metavar="FEED", help="A GTFS feed: a zip file or a folder.")],
    date: Annotated[
        datetime.datetime, typer.Option(formats=DATE_FORMATS, metavar="YYYY-MM-DD", help="The service day.")
    ],
    out: Annotated[Path, typer.Option(metavar="FOLDER", help="Where the case goes.")],
    route: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Only this route, by id or name. May be repeated.")
    ] = None,
    agency: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Only this agency, by id or name. May be repeated.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Overwrite the case in FOLDER.")] = False,
) -> None:
    """Write one service day of a feed's rail routes as a case.

    A feed knows no depots, turnarounds or fleets. What is assumed is printed, and noted in the case's scenarios.toml.

    \b
    Example:
      railweave import gtfs feed.zip --date 2026-03-04 --out my-railway
    """
    from railweave.pipelines.gtfs.importer import import_gtfs

    report = import_gtfs(feed, date.date(), out, routes=route or (), agencies=agency or (), force=force, warn=warn)
    stdout.print(printable(f"Wrote {out}: {report.summary}"))
    if report.blocks:
        stdout.print(report.blocks)
    stdout.print("\nAssumed, as a feed does not say:")
    for assumption in report.assumptions:
        stdout.print(printable(f"  - {assumption}"))
    stdout.print(printable(f"\nCorrect what you know better, then:\n  railweave run {shlex.quote(str(out))}"))
