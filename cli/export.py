"""`railweave export`."""

from datetime import datetime
from pathlib import Path
from typing import Annotated, Literal

import typer

from railweave.cli.options import DATE_FORMATS, DEFAULT_DB, Db
from railweave.cli.output import printable, stdout, warn

_FORMAT_OF_SUFFIX = {".xlsx": "xlsx", ".zip": "gtfs"}


def export(
    run_id: Annotated[str, typer.Argument(metavar="RUN_ID", help="As `railweave runs` lists it.")],
    out: Annotated[
        Path, typer.Option(metavar="PATH", help="A workbook (.xlsx), a feed (.zip), or else a folder of CSV files.")
    ],
    form: Annotated[
        Literal["xlsx", "csv", "gtfs"] | None,
        typer.Option("--format", case_sensitive=False, help="What to write, if the name of PATH does not say it."),
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Overwrite what is at PATH.")] = False,
    timezone: Annotated[str | None, typer.Option(metavar="ZONE", help="gtfs: such as Europe/Berlin.")] = None,
    start_date: Annotated[
        datetime | None,
        typer.Option(formats=DATE_FORMATS, metavar="YYYY-MM-DD", help="gtfs: the first day of service."),
    ] = None,
    end_date: Annotated[
        datetime | None,
        typer.Option(formats=DATE_FORMATS, metavar="YYYY-MM-DD", help="gtfs: the last day of service."),
    ] = None,
    coordinates: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", exists=True, help="gtfs: a CSV file with station, lat and lon, if the case had none."
        ),
    ] = None,
    agency_url: Annotated[str | None, typer.Option(metavar="URL", help="gtfs: the operator's website.")] = None,
    db: Db = DEFAULT_DB,
) -> None:
    """Write a stored plan for people and other tools.

    \b
    xlsx  timetables, moved trains, rosters, nights and more, to print
    csv   the plan's tables, in a folder that is itself a case
    gtfs  a feed with each unit's day as a block

    \b
    Examples:
      railweave export RUN_ID --out plan.xlsx
      railweave export RUN_ID --out plan.zip \\
          --timezone Asia/Taipei --start-date 2027-01-04 --end-date 2027-06-30
    """
    from railweave.pipelines.export.exporter import export_plan
    from railweave.pipelines.export.plan_feed import FeedFacts

    dates = [moment.date() if moment else None for moment in (start_date, end_date)]
    facts = FeedFacts(timezone, dates[0], dates[1], coordinates, agency_url)
    written = form or _FORMAT_OF_SUFFIX.get(out.suffix.lower(), "csv")
    stored = export_plan(db, run_id, written, out, facts, force=force, warn=warn)
    where = f"{out}, a folder of CSV files" if written == "csv" else out
    stdout.print(
        printable(
            f"Wrote {where}: the {stored.method} plan of {stored.case_name}, scenario {stored.scenario.name} "
            f"(trains: {len(stored.plan.trains):,}, units: {stored.plan.figures.units:,})."
        )
    )
