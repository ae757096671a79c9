"""The rules, checked in SQL. The queries share no code with the solver, and work out the case again from its tables."""

import re
from collections.abc import Iterator

from duckdb import DuckDBPyConnection as Connection

from railweave.solver.model.case import Scenario
from railweave.solver.model.clock import DAY_NAMES
from railweave.solver.model.plan import Plan
from railweave.sql.inputs import add_inputs
from railweave.sql.plans import add_plan, add_rosters
from railweave.sql.schema import empty_tables, sql_files
from railweave.sql.settings import add_setting_table

_FAULTS_PER_RULE = 20
_DAY_NAME = re.compile(rf"\b({'|'.join(DAY_NAMES)})\b")

# A file that begins with these words is run only if the SQL condition on the rest of that line holds.
_CONDITION = "-- Only if: "


def check_plan(
    scenario: Scenario, plan: Plan, method: str | None = None, limit: int | None = _FAULTS_PER_RULE
) -> list[str]:
    """What is wrong with a plan, its figures or its rosters, in words that begin with the rule. Needs no database file.

    A plan of the method `current` must also keep the case's duties. `limit` is the most faults of one kind that are
    listed, and None lists them all.
    """
    with empty_tables() as db:
        add_inputs(db, scenario.tables)
        return add_and_check(db, "checked", scenario, plan, method, limit)


def broken_rules(scenario: Scenario, plan: Plan) -> list[str]:
    """As `check_plan`, for a plan that is only tried. It gets no rosters, which take as long again on a network."""
    with empty_tables() as db:
        add_inputs(db, scenario.tables)
        return _add_and_check_rules(db, "checked", scenario, plan, None, _FAULTS_PER_RULE)


def add_and_check(
    db: Connection,
    run_id: str,
    scenario: Scenario,
    plan: Plan,
    method: str | None,
    limit: int | None = _FAULTS_PER_RULE,
) -> list[str]:
    """Add a plan to tables that hold only its case, and return its faults. It gets rosters if it keeps the rules."""
    if faults := _add_and_check_rules(db, run_id, scenario, plan, method, limit):
        return faults
    add_rosters(db, run_id, scenario, plan)
    return _faults(db, "checks/rosters", limit)


def _add_and_check_rules(
    db: Connection, run_id: str, scenario: Scenario, plan: Plan, method: str | None, limit: int | None
) -> list[str]:
    db.execute("SET threads = 1")  # the tables are small, so more threads would only add their overhead
    add_plan(db, run_id, scenario, plan)
    add_setting_table(db, scenario.settings)
    db.execute("SET VARIABLE units_bound = ?", [int(plan.units_bound)])
    db.execute("SET VARIABLE method = ?", [method])
    for _, groundwork in _files_that_apply(db, "checks/groundwork"):
        db.execute(groundwork)
    return _faults(db, "checks", limit)


def _faults(db: Connection, folder: str, limit: int | None) -> list[str]:
    faults = []
    for name, query in _files_that_apply(db, folder):
        rule = name.split("_")[0].capitalize()
        found = sorted((fault for (fault,) in db.execute(f"SELECT fault FROM ({query})").fetchall()), key=_week_order)
        faults += [f"{rule}: {fault}" for fault in found[:limit]]
        if limit is not None and len(found) > limit:
            faults.append(f"{rule}: the list leaves out {len(found) - limit:,} more of this kind.")
    return faults


def _files_that_apply(db: Connection, folder: str) -> Iterator[tuple[str, str]]:
    """Planning a query takes longer than running it on a small plan, so those of unused rules are left out."""
    for name, text in sorted(sql_files(folder).items(), key=lambda file: _natural_order(file[0])):
        condition = text.splitlines()[0].removeprefix(_CONDITION)
        if not text.startswith(_CONDITION) or db.execute(f"SELECT 1 WHERE {condition}").fetchall():
            yield name, text


def _week_order(fault: str) -> str:
    """Monday comes before Friday."""
    return _DAY_NAME.sub(lambda day: str(DAY_NAMES.index(day[0])), fault)


def _natural_order(name: str) -> str:
    """Rule T9 comes before T10."""
    return re.sub(r"\d+", lambda number: number[0].zfill(2), name)
