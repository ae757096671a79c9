"""Stored plans, read back as the solver's own types."""

from dataclasses import dataclass
from datetime import datetime
from difflib import get_close_matches
from pathlib import Path

from duckdb import DuckDBPyConnection as Connection

from railweave.solver.model.case import Scenario
from railweave.solver.model.plan import Plan
from railweave.sql.errors import DatabaseError
from railweave.sql.files import reading
from railweave.sql.inputs import inputs_id_of, read_inputs
from railweave.sql.plans import read_plan
from railweave.sql.settings import read_settings, settings_json

# How like a mistyped id or name a stored one must be, from 0 to 1, to be suggested.
LEAST_LIKENESS = 0.7


@dataclass(frozen=True)
class StoredPlan:
    """A finished run, with the scenario as it was then. `started_at` is in UTC."""

    run_id: str
    batch_id: str
    case_name: str
    method: str
    started_at: datetime
    scenario: Scenario
    plan: Plan


def load_plan(file: Path, run_id: str) -> StoredPlan:
    """Raises a DatabaseError that says what to do if there is no such run, or it has no plan."""
    with reading(file) as db:
        run_id = find_run(db, run_id)
        [(status, message, name, inputs_id, settings, batch_id, case_name, method, started_at)] = db.execute(
            """SELECT status, message, scenario, inputs_id, settings, batch_id, case_name, method, r.started_at
               FROM _store.runs r JOIN _store.batches USING (batch_id) WHERE run_id = ?""",
            [run_id],
        ).fetchall()
        if status != "finished":
            reason = f": {message}" if message else "."
            raise DatabaseError(f"Run {run_id} has no plan, as its status is {status}{reason}")
        scenario = Scenario(name, read_inputs(db, inputs_id), read_settings(settings))
        return StoredPlan(run_id, batch_id, case_name, method, started_at, scenario, read_plan(db, run_id))


def best_run(file: Path, case_name: str, scenario: Scenario, method: str) -> str | None:
    """The id of the cheapest finished run with today's inputs and settings.

    After an edit to the case there is no such run, and costs under different inputs cannot be compared. The choice is
    then the cheapest of the runs whose inputs and settings were planned last.
    """
    with reading(file) as db:
        best = db.execute(
            """SELECT run_id
               FROM _store.runs r JOIN _store.batches USING (batch_id) JOIN _store.figures USING (run_id)
               WHERE case_name = ? AND scenario = ? AND method = ?
               ORDER BY inputs_id = ? AND settings::VARCHAR = ? DESC,
                        max(r.started_at) OVER (PARTITION BY inputs_id, settings) DESC, cost, r.started_at DESC""",
            [case_name, scenario.name, method, inputs_id_of(scenario.tables), settings_json(scenario.settings)],
        ).fetchone()
    return best[0] if best else None


def find_run(db: Connection, typed: str) -> str:
    """The id of the run that a user means: in any letter case, and its first letters will do."""
    known = [run_id for (run_id,) in db.execute("SELECT run_id FROM _store.runs ORDER BY started_at DESC").fetchall()]
    start = typed.strip().lower()
    found = [run_id for run_id in known if start and run_id.startswith(start)]
    if len(found) == 1:
        return str(found[0])
    if found:
        raise DatabaseError(f'{len(found)} runs begin with "{typed}", such as {found[0]} and {found[1]}. Type more.')
    if db.execute("FROM _store.batches WHERE batch_id = ?", [start]).fetchall():
        raise DatabaseError(f"{start} is a batch, not a run. `railweave runs --batch {start}` lists its runs.")
    guess = "".join(f" Did you mean {near}?" for near in get_close_matches(start, known, n=1, cutoff=LEAST_LIKENESS))
    raise DatabaseError(f'There is no run "{typed}".{guess} `railweave runs` lists the stored runs.')
