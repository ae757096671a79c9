"""Deleting runs. DuckDB never gives back the space of deleted rows, so all other rows go into a new file.

No table is named here but those of batches and runs. Every other row follows the ids in its leading columns.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from difflib import get_close_matches
from pathlib import Path

from duckdb import DuckDBPyConnection as Connection

from railweave.sql import disk
from railweave.sql.errors import DatabaseError
from railweave.sql.files import sole_use
from railweave.sql.history import LEAST_LIKENESS, find_run
from railweave.sql.schema import connect, owner_columns, stored_tables

BEST, BASELINE, CURVE, REUSED, REFERRED_TO = "best", "baseline", "curve", "reused", "referred to"


@dataclass(frozen=True)
class Selection:
    """A run is selected if it meets every condition that is given. `before` is in UTC."""

    runs: tuple[str, ...] = ()
    batches: tuple[str, ...] = ()
    cases: tuple[str, ...] = ()
    before: datetime | None = None
    keep_best: bool = False
    forget_starts: bool = False


@dataclass(frozen=True)
class Pruning:
    """What goes, and the selected runs that stay. Each of those has its reason, and the run or batch that needs it."""

    runs: frozenset[str]
    batches: frozenset[str]
    kept: dict[str, tuple[str, str]]


def choose(db: Connection, selection: Selection) -> Pruning:
    """Raises a DatabaseError for a run, a batch or a case that is not there."""
    named = {find_run(db, typed) for typed in selection.runs}
    batches = _selected_batches(db, selection)
    batch_of = dict(db.execute("SELECT run_id, batch_id FROM _store.runs").fetchall())
    links = db.execute("SELECT batch_id, run_id FROM _store.batch_runs").fetchall()
    selected = {run for run, batch in batch_of.items() if batch in batches and (not named or run in named)}
    needs = list(_best_runs(db)) if selection.keep_best else []
    needs += [(run, REUSED, batch) for batch, run in links if batch not in batches and not named]
    kept = {run: (reason, user) for run, reason, user in reversed(needs) if run in selected}
    references = _references(db, selection.forget_starts)
    staying = [run for run in batch_of if run not in selected or run in kept]
    while staying:
        user = staying.pop()
        for run in references.get(user, ()):
            if run in selected and run not in kept:
                kept[run] = REFERRED_TO, user
                staying.append(run)
    runs = selected - kept.keys()
    if named:  # Only a batch that loses its last run goes too.
        batches = {batch for batch, run in links if run in runs} - {batch for batch, run in links if run not in runs}
    batches -= {batch for run, batch in batch_of.items() if run not in runs}
    return Pruning(frozenset(runs), frozenset(batches), kept)


def prune(file: Path, selection: Selection, agreed: Pruning) -> Pruning:
    """Delete what was agreed, but for any run that has come to be needed since. All of it goes, or nothing does."""
    file = disk.resolved(file)
    with sole_use(file), disk.scratch(disk.beside(file, "draft")) as draft, connect() as db:
        with disk.attached(db, file, "old"):
            db.execute("USE old")
            now = choose(db, selection)
            if now.runs - agreed.runs or now.batches - agreed.batches:
                raise DatabaseError("More runs have been stored since they were listed. Nothing is deleted: try again.")
            gone = _gone_ids(db, now)
            db.execute("USE memory")
            with disk.attached(db, draft, "new"):
                _copy_the_rest(db, gone)
                db.execute("CHECKPOINT new")
            draft.chmod(file.stat().st_mode)
            if not disk.IS_WINDOWS:  # While the old file is attached, no other client can write to it.
                draft.replace(file)
        if disk.IS_WINDOWS:
            disk.put_in_place(draft, file)
    return now


def _selected_batches(db: Connection, selection: Selection) -> set[str]:
    """A batch is as old as its last run, so that a date never parts a plan from its baseline."""
    stored = db.execute(
        """SELECT batch_id, case_name, coalesce(max(r.started_at), b.started_at)
           FROM _store.batches b LEFT JOIN _store.runs r USING (batch_id) GROUP BY batch_id, case_name, b.started_at"""
    ).fetchall()
    batches = [typed.strip().lower() for typed in selection.batches]
    _require("batch", batches, {batch for batch, _, _ in stored})
    _require("case", list(selection.cases), {case for _, case, _ in stored})
    return {
        batch
        for batch, case, last_start in stored
        if (not batches or batch in batches)
        and (not selection.cases or case in selection.cases)
        and (selection.before is None or last_start < selection.before)
    }


def _require(kind: str, wanted: list[str], known: set[str]) -> None:
    for name in wanted:
        if name not in known:
            nearest = get_close_matches(name, known, n=1, cutoff=LEAST_LIKENESS)
            guess = "".join(f' Did you mean "{near}"?' for near in nearest)
            raise DatabaseError(f'There is no {kind} "{name}".{guess} `railweave sql "FROM batches"` lists them all.')


def _best_runs(db: Connection) -> Iterator[tuple[str, str, str]]:
    """The cheapest plan of each method, once for each version of a scenario, since costs compare only within one.

    Of equally cheap plans the first stays, as in the query best-plans. The baselines of its saving stay with it,
    and so do the other steps of its tradeoff curve.
    """
    best = db.execute(
        """SELECT run_id FROM _store.runs r JOIN _store.batches USING (batch_id) JOIN _store.figures USING (run_id)
           QUALIFY row_number() OVER (
               PARTITION BY case_name, scenario, method, inputs_id, settings::VARCHAR ORDER BY cost, r.started_at
           ) = 1"""
    ).fetchall()
    yield from ((run, BEST, run) for (run,) in best)
    companions = db.execute(
        """SELECT other.run_id, r.method, r.run_id
           FROM _store.runs r JOIN _store.batch_runs l USING (batch_id)
           JOIN _store.runs other ON other.run_id = l.run_id AND other.scenario = r.scenario
           WHERE r.run_id IN (SELECT unnest(?::VARCHAR[])) AND (
               r.method = 'coordinated' AND other.method IN ('sequential', 'current')
               OR r.method = 'tradeoff' AND other.method = 'tradeoff'
           )""",
        [[run for (run,) in best]],
    ).fetchall()
    yield from ((other, CURVE if method == "tradeoff" else BASELINE, run) for other, method, run in companions)


def _references(db: Connection, forget_starts: bool) -> dict[str, list[str]]:
    """The other runs that the rows of each run name."""
    references: dict[str, list[str]] = {}
    for table, columns in stored_tables(db).items():
        for column in columns if "run_id" in owner_columns(columns) else ():
            if column.endswith("_run_id") and not (forget_starts and column == "start_run_id"):
                found = db.execute(f"SELECT DISTINCT run_id, {column} FROM _store.{table} WHERE {column} IS NOT NULL")
                for user, run in found.fetchall():
                    references.setdefault(user, []).append(run)
    return references


def _gone_ids(db: Connection, pruning: Pruning) -> list[str]:
    """Fill a temporary table `gone_COLUMN` for each kind of id whose rows go, and return those columns."""
    tables = stored_tables(db)
    gone = ["run_id", "batch_id"]
    for column, ids in zip(gone, (pruning.runs, pruning.batches), strict=True):
        db.execute(f"CREATE TEMP TABLE gone_{column} AS SELECT unnest(?::VARCHAR[]) AS id", [sorted(ids)])
    # What has an id of its own but belongs to something that goes, such as a run's simulation, goes with it.
    for _ in tables:
        for table, columns in tables.items():
            first, *owners = owner_columns(columns) or [""]
            if first not in gone and owners and set(owners) <= set(gone):
                db.execute(
                    f"""CREATE TEMP TABLE gone_{first} AS
                        SELECT {first} AS id FROM _store.{table} WHERE NOT ({_stays(owners, gone)})"""
                )
                gone.append(first)
    # What belongs to nothing, such as a case's tables, stays for as long as a remaining row names it.
    for column in sorted({columns[0] for columns in tables.values() if owner_columns(columns)} - set(gone)):
        stored = [f"SELECT DISTINCT {column} FROM _store.{t}" for t, columns in tables.items() if columns[0] == column]
        named = [
            f"SELECT DISTINCT {column} FROM _store.{table} WHERE {_stays(owner_columns(columns), gone)}"
            for table, columns in tables.items()
            if column in columns[1:]
        ]
        if named:
            unnamed = f"({' UNION '.join(stored)}) EXCEPT ({' UNION '.join(named)})"
            db.execute(f"CREATE TEMP TABLE gone_{column} (id) AS {unnamed}")
            gone.append(column)
    return gone


def _stays(owners: list[str], gone: list[str]) -> str:
    tests = [f"({c} IN (SELECT id FROM temp.gone_{c})) IS NOT TRUE" for c in owners if c in gone]
    return " AND ".join(tests) or "true"


def _copy_the_rest(db: Connection, gone: list[str]) -> None:
    """Tables, views and macros that users have put into the file are copied whole."""
    db.execute("COPY FROM DATABASE old TO new (SCHEMA)")
    ours = stored_tables(db, "old")
    tables = "SELECT schema_name, table_name FROM duckdb_tables() WHERE database_name = 'old' ORDER BY table_oid"
    for schema, table in db.execute(tables).fetchall():
        name = ".".join('"' + part.replace('"', '""') + '"' for part in (schema, table))
        owners = owner_columns(ours.get(table, [])) if schema == "_store" else []
        db.execute(f"INSERT INTO new.{name} FROM old.{name} WHERE {_stays(owners, gone)}")
