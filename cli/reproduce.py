"""`railweave reproduce`."""

from pathlib import Path
from typing import Annotated

import typer

from railweave.cli import batch_options as shared
from railweave.cli.options import DEFAULT_DB, Db
from railweave.cli.output import fail, printable, stderr, stdout, warn
from railweave.cli.stopping import clean_stop

_SECONDS = 8.0
_MOST_SEEDS = 1000


def reproduce(
    out: Annotated[Path, typer.Option(metavar="FILE", help="The report, a web page that opens offline.")] = Path(
        "reproduction.html"
    ),
    db: Db = DEFAULT_DB,
    seconds: Annotated[
        float | None, typer.Option(metavar="N", help=f"Wall time of each run.  [default: {_SECONDS:g}]")
    ] = None,
    iterations: shared.Iterations = None,
    seeds: Annotated[int, typer.Option(metavar="N", help="How often each experiment is repeated.")] = 3,
    force: Annotated[bool, typer.Option("--force", help="Overwrite FILE even if it is no earlier report.")] = False,
) -> None:
    """Run the paper's experiments, and test its claims.

    Plans the bundled corridor, whose trains are made up, by the paper's methods and by railweave's. Stores the runs,
    writes a report, and prints the claims as a Markdown table. Takes about 8 minutes on two cores.

    \b
    Example, for a quick look:
      railweave reproduce --seconds 1 --seeds 1 --out quick.html
    """
    shared.check_numbers(seconds, iterations, 0, None, None)
    if not 1 <= seeds <= _MOST_SEEDS:
        fail(f"--seeds must be between 1 and {_MOST_SEEDS:,}, not {seeds}.")
    if out.resolve() == db.resolve():
        fail(f"{out} is the database. Name another file for the report.")
    with clean_stop("Stopped. Finished runs are kept, but no report is written."):
        from railweave.cli.progress import ProgressDisplay
        from railweave.pipelines import read_case
        from railweave.pipelines.export.staging import staged_file
        from railweave.pipelines.ingest import example_path
        from railweave.pipelines.reproduce.claims import RULE, as_markdown, claims_of, lead_of_coordinated
        from railweave.pipelines.reproduce.experiments import run_experiments
        from railweave.pipelines.reproduce.report import is_report, report_html
        from railweave.pipelines.reproduce.trials import compare_circulations

        seconds = None if iterations else seconds or _SECONDS
        display = ProgressDisplay()
        with staged_file(out, force or is_report(out)) as file:
            stderr.print(f"The experiments take {2 * seeds} batches, two for each seed. The trains are made up.")
            with display.shown():
                experiments = run_experiments(read_case(example_path()), db, seconds, iterations, range(seeds), display)
            stderr.print("Comparing the circulation methods on these timetables.")
            trials = compare_circulations(experiments)
            claims = claims_of(experiments, trials)
            file.write_text(report_html(experiments, trials, claims), "utf-8")
    for missing in experiments.without_plan:
        warn(missing)
    for text in (as_markdown(claims), RULE, lead_of_coordinated(experiments)):
        stdout.print(text, end="\n\n")
    stdout.print(printable(f"The report is {out}."))
    if experiments.without_plan:
        raise typer.Exit(1)
