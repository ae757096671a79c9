"""`railweave explain`."""

from typing import TYPE_CHECKING, Annotated

import typer

from railweave.cli.options import DEFAULT_DB, Db
from railweave.cli.output import counted, print_paragraph, print_table, stdout, tell
from railweave.cli.stopping import clean_stop

if TYPE_CHECKING:
    from railweave.solver.explain.results import Explanation


def explain(
    run_id: Annotated[str, typer.Argument(metavar="RUN_ID", help="As `railweave runs` lists it.")],
    db: Db = DEFAULT_DB,
) -> None:
    """Say why a stored plan has no fewer units, and what would free one.

    A change is only said to free a unit after the changed plan has been built and checked. Nothing is stored.

    \b
    Example:
      railweave explain RUN_ID
    """
    with clean_stop("Stopped."):
        from railweave.pipelines.batch.job import announce_compiling
        from railweave.pipelines.explain import explain_plan
        from railweave.sql import load_plan

        stored = load_plan(db, run_id)
        announce_compiling(tell)
        explanation = explain_plan(stored.scenario, stored.plan)
    print_paragraph(
        f"The {stored.method} plan of {stored.case_name}, scenario {stored.scenario.name}, "
        f"needs {counted(explanation.units, 'unit')}."
    )
    if explanation.peak:
        _print_causes(explanation)


def _print_causes(explanation: "Explanation") -> None:
    """The long list of units comes last, so that the answers stay together."""
    assert explanation.peak
    _heading("Could there be fewer?")
    print_paragraph(explanation.bound_text)
    _heading("What the units are owed to")
    print_table(("Cause", "Units", "Why"), [(share.cause, share.units, share.text) for share in explanation.shares])
    _heading("Near misses, best first")
    for number, near_miss in enumerate(explanation.near_misses, start=1):
        print_paragraph(near_miss.text, f"{number}. ")
    if not explanation.near_misses:
        print_paragraph("There are none: no unit comes near to taking over the trains of another.")
    _heading("The peak")
    print_paragraph(explanation.peak.text)
    stdout.print()
    fleets = len(explanation.fleets) > 1
    print_table(
        ("Unit", *["Fleet"] * fleets, "At the peak"),
        [(unit.unit, *[unit.fleet] * fleets, unit.text) for unit in explanation.peak.units],
    )


def _heading(text: str) -> None:
    stdout.print()
    stdout.print(text, style="bold")
