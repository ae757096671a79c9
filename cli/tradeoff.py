"""`railweave tradeoff`."""

from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from railweave.cli import batch_options as shared
from railweave.cli.options import DEFAULT_DB, Db, Encoding
from railweave.cli.output import counted, print_error, print_paragraph, print_table, stdout, tell, warn
from railweave.cli.stopping import clean_stop

if TYPE_CHECKING:
    from railweave.pipelines.tradeoff.steps import Tradeoff


def tradeoff(
    case: Annotated[Path, typer.Argument(metavar="CASE", help="A folder of tables, or a workbook.")],
    scenario: Annotated[str | None, typer.Option(metavar="NAME", help="Needed if the case has several.")] = None,
    db: Db = DEFAULT_DB,
    seconds: Annotated[
        float | None, typer.Option(metavar="N", help="Wall time of the whole curve.  [default: that of six runs]")
    ] = None,
    iterations: shared.Iterations = None,
    seed: shared.Seed = 0,
    threads: shared.Threads = None,
    encoding: Encoding = None,
) -> None:
    """Find the least change for each number of units, from the baseline's down to the fewest.

    Each step is checked and stored as a run, which can be exported like any other. A budget is for the whole curve.

    \b
    Example:
      railweave tradeoff my-line --scenario shift-15 --seconds 90
    """
    shared.check_numbers(seconds, iterations, seed, None, threads)
    with clean_stop("Stopped. The steps of a curve are only stored once the search has ended."):
        from railweave.pipelines import read_case
        from railweave.pipelines.batch.job import announce_compiling
        from railweave.pipelines.replanning import Effort
        from railweave.pipelines.tradeoff.steps import plan_tradeoff

        read = read_case(case, warn, encoding=encoding)
        announce_compiling(tell)
        curve = plan_tradeoff(read, scenario, db, Effort(seconds, iterations, seed, threads), tell, warn)
        _print_curve(curve)
    if failed := [step.receipt for step in curve.steps if step.receipt.status != "finished"]:
        for receipt in failed:
            print_error(f"Run {receipt.run_id}: {receipt.message}")
        raise typer.Exit(1)


def _print_curve(curve: "Tradeoff") -> None:
    """Only the columns that the case can have."""
    from railweave.pipelines.replanning import change_of

    scenario, steps = curve.scenario, [step for step in curve.steps if step.receipt.status == "finished"]
    if not steps:
        return
    figures = [step.plan.figures for step in steps]
    columns: dict[str, list[float]] = {"Units": [each.units for each in figures]}
    if scenario.tables.timetable:
        columns["Trains moved"] = [each.moved_trains for each in figures]
        columns["Shift min"] = [each.shift_min for each in figures]
    if scenario.tables.scheme:
        columns["Travel min"] = [each.travel_min for each in figures]
        columns["Unevenness"] = [each.unevenness for each in figures]
        least, days = change_of(scenario, figures[0]), steps[0].plan.period_days  # a cost is that of one day
        columns["Cost of change"] = [(change_of(scenario, each) - least) / days for each in figures]
    columns |= {"Empty km": [each.empty_km for each in figures], "Cost": [each.cost for each in figures]}
    rows = zip(*([f"{value:,.0f}" for value in values] for values in columns.values()), strict=True)
    print_table([*columns, "Run"], [[*row, step.receipt.run_id] for row, step in zip(rows, steps, strict=True)])
    stdout.print()
    if with_spares := [step.plan.figures.units for step in steps if step.plan.note]:
        print_paragraph(f"At {_spans(with_spares)} units there are units to spare: fewer need no more change.")
    if curve.left_out:
        print_paragraph(
            f"There are no steps at {_spans(curve.left_out)} units: no plan was found with less change than the next "
            "step down. A larger budget may find some."
        )
    if curve.units_bound >= figures[-1].units:
        fewest = counted(curve.units_bound, "unit")
        stdout.print(f"The bound proves that no plan of this scenario has fewer than {fewest}.")
    else:
        print_paragraph(
            f"Fewer units are not ruled out: the bound is {curve.units_bound:,}. "
            "A larger --seconds or --iterations may find fewer."
        )
    if not scenario.tables.scheme and not scenario.settings.max_shift_min:
        stdout.print("No train may move in this scenario. Raise max_shift_min to see what moving trains would save.")
    stdout.print(f"Stored as batch {curve.batch_id}. `railweave export RUN --out plan.xlsx` writes a step's plan.")


def _spans(numbers: list[int]) -> str:
    """Such as "3, 7 to 9"."""
    runs = groupby(enumerate(sorted(numbers)), key=lambda pair: pair[1] - pair[0])
    spans = [[f"{number:,}" for _, number in run] for _, run in runs]
    return ", ".join(span[0] if len(span) == 1 else f"{span[0]} to {span[-1]}" for span in spans)
