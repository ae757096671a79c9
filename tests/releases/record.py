"""Keep what this release stores, for all later ones to open: `.venv/bin/python -m tests.releases.record`.

The release's folder must hold its case, `shuttle`. Never record a release again once it is out.
"""

import json
import lzma
import tempfile
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path

from railweave import sql
from railweave.cli.batch_report import plan_and_report
from railweave.pipelines import read_case
from railweave.pipelines.batch.options import Machines, Options


def view_rows(db, view):
    return [json.loads(row) for (row,) in db.execute(f"SELECT to_json(each_row) FROM {view} each_row").fetchall()]


def record(release):
    case = replace(read_case(release / "shuttle"), path="shuttle")
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "plans.duckdb")
        plan_and_report(case, Options(iterations=200, delays=True), file, Machines(threads=1))
        with sql.reading(file) as db:
            names = db.execute("SELECT view_name FROM duckdb_views() WHERE schema_name = 'main' AND NOT internal")
            views = {view: view_rows(db, view) for (view,) in names.fetchall()}
        (release / "database.xz").write_bytes(lzma.compress(file.read_bytes()))
    (release / "views.json.xz").write_bytes(lzma.compress(json.dumps(views, indent=1).encode()))


if __name__ == "__main__":
    record(Path(__file__).with_name(version("railweave")))
