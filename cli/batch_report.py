"""A batch on the terminal: its progress, then its table."""

import os
import shutil
import sys
from itertools import groupby
from pathlib import Path

from railweave.cli.options import DEFAULT_DB
from railweave.cli.output import print_paragraph, print_table, printable, stdout
from railweave.cli.progress import ProgressDisplay
from railweave.pipelines.batch.comparison import compare
from railweave.pipelines.batch.options import Machines, Options
from railweave.pipelines.batch.outcome import BatchOutcome
from railweave.pipelines.batch.run import run_batches
from railweave.pipelines.command_line import command_line
from railweave.solver.model.case import Case


def plan_and_report(case: Case, options: Options, db: Path, machines: Machines) -> BatchOutcome:
    display = ProgressDisplay()
    with display.shown():
        [outcome] = run_batches([(case, options)], db, machines, display)
    report(outcome, db, options.delays)
    return outcome


def report(outcome: BatchOutcome, db: Path, with_delays: bool) -> None:
    table = compare(outcome)
    if stdout.is_terminal:
        stdout.print()
    stdout.print(printable(table.title), style="bold")
    stdout.print()
    print_table(table.headings, table.rows)
    for paragraph in (table.legend, *table.notes):
        stdout.print()
        print_paragraph(paragraph)
    if with_delays:
        from railweave.cli.delay_report import print_batch_delays

        print_batch_delays(outcome.results)
    stdout.print()
    _print_run_ids(outcome)
    stdout.print()
    stdout.print(printable(f"See the plans:  {_dashboard_command(db)}"))


def _print_run_ids(outcome: BatchOutcome) -> None:
    methods = dict.fromkeys(result.method for result in outcome.results)
    marks = "; * is unchanged and reused" * any(result.reused for result in outcome.results)
    print_paragraph(f"Batch {outcome.batch_id}. Run ids ({', '.join(methods)}{marks}):")
    for scenario, runs in groupby(outcome.results, key=lambda result: result.scenario):
        ids = " ".join(f"{run.run_id}{'*' if run.reused else ' '}" for run in runs)
        stdout.print(printable(f"  {ids} {scenario}"))


def _dashboard_command(db: Path) -> str:
    """As it must be typed here: after `make run`, the command is not on the PATH."""
    program, on_path = Path(sys.argv[0]), shutil.which("railweave")
    is_found = program.stem != "railweave" or (on_path and Path(on_path).resolve() == program.resolve())
    words = ["railweave" if is_found else sys.argv[0], "dashboard"]
    if db != DEFAULT_DB or "RAILWEAVE_DB" in os.environ:
        words += ["--db", str(db)]
    return command_line(*words)
