"""A stored plan, written in one of the formats."""

import zipfile
from collections.abc import Callable
from pathlib import Path

from railweave.pipelines.export.night_sheets import nights_of
from railweave.pipelines.export.plan_feed import FeedFacts, feed_files
from railweave.pipelines.export.plan_folder import write_plan_folder
from railweave.pipelines.export.plan_workbook import write_plan_workbook
from railweave.pipelines.export.staging import ExportError, staged_file, staged_folder
from railweave.pipelines.export.summary import summary_of
from railweave.pipelines.ingest.case import is_case_file
from railweave.solver.evaluate.rosters import rosters_of
from railweave.solver.problem.problem import Problem
from railweave.sql.history import StoredPlan, load_plan

# Left over from another feed, these would change or break the new one.
_OTHER_FEED_FILES = {
    *("calendar_dates.txt", "frequencies.txt", "transfers.txt", "shapes.txt"),
    *("feed_info.txt", "levels.txt", "attributions.txt"),
}


def export_plan(
    db: Path, run_id: str, form: str, out: Path, facts: FeedFacts, *, force: bool, warn: Callable[[str], None]
) -> StoredPlan:
    """`form` is xlsx, csv or gtfs. A feed is a zip file if `out` is named like one, and else a folder."""
    stored = load_plan(db, run_id)
    if out.exists() and db.expanduser().exists() and out.samefile(db.expanduser()):
        raise ExportError(f"{out} is the database. Give --out another name.")
    if form != "gtfs" and facts != FeedFacts():
        warn(f"The options for a feed are not used, as the format is {form}. For a feed, add --format gtfs.")
    problem = Problem(stored.scenario)
    rosters = rosters_of(problem, stored.plan)
    if form == "xlsx":
        with staged_file(out, force) as file:
            write_plan_workbook(stored, problem, rosters, nights_of(db, stored.run_id), summary_of(db, stored), file)
    elif form == "csv":
        with staged_folder(out, force, is_case_file) as folder:
            write_plan_folder(stored, problem, rosters, summary_of(db, stored), folder)
    elif out.suffix.lower() == ".zip":
        files = feed_files(stored, rosters, facts, warn)
        with staged_file(out, force) as file, zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, text in files.items():
                archive.writestr(name, text)
    else:
        files = feed_files(stored, rosters, facts, warn)
        with staged_folder(out, force, lambda old: old.name in _OTHER_FEED_FILES) as folder:
            for name, text in files.items():
                (folder / name).write_bytes(text.encode())
    return stored
