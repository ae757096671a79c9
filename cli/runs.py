"""`railweave runs`: the stored runs."""

from datetime import UTC
from typing import Annotated

import typer

from railweave.cli.options import DEFAULT_DB, Db
from railweave.cli.output import print_table, printable, stderr, stdout

_HEADINGS = ["run", "started", "case", "scenario", "method", "status", "units", "bound", "cost"]
_LATEST_RUNS = """
    SELECT DISTINCT run_id, started_at, case_name, scenario, method, status, units, nullif(units_bound, 0),
        round(cost)::HUGEINT, CASE WHEN status <> 'finished' THEN message END
    FROM batch_runs
    WHERE case_name = coalesce(?, case_name) AND scenario = coalesce(?, scenario) AND batch_id = coalesce(?, batch_id)
    ORDER BY started_at DESC, run_id
"""


def runs(
    case: Annotated[str | None, typer.Option(metavar="NAME", help="Only this case.")] = None,
    scenario: Annotated[str | None, typer.Option(metavar="NAME", help="Only this scenario.")] = None,
    batch: Annotated[str | None, typer.Option(metavar="BATCH_ID", help="Only this batch.")] = None,
    limit: Annotated[int | None, typer.Option(metavar="N", min=1, help="Only the latest so many.")] = None,
    db: Db = DEFAULT_DB,
) -> None:
    """List the stored runs, the latest last, and why some have no plan.

    \b
    Example:
      railweave runs --scenario base --limit 10
    """
    from railweave.sql import reading

    with reading(db) as connection:
        found = connection.execute(_LATEST_RUNS, [case, scenario, batch and batch.strip().lower()]).fetchall()[:limit][
            ::-1
        ]
    if not found:
        is_filtered = case or scenario or batch
        stderr.print("No stored run matches." if is_filtered else "No runs are stored yet. `railweave run` makes some.")
        return
    rows = [(run_id, started_at.replace(tzinfo=UTC), *rest) for run_id, started_at, *rest, _ in found]
    print_table(_HEADINGS, rows)
    if reasons := [f"{run_id}: {reason}" for run_id, *_, reason in found if reason]:
        stdout.print("\n" + printable("\n".join(reasons)))
