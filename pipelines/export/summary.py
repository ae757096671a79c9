"""A stored plan's figures, beside those of the other method for the same scenario."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from railweave.sql.files import reading
from railweave.sql.history import StoredPlan

FIGURES = {
    "units": "EMUs needed",
    "travel_min": "Travel time, min",
    "unevenness": "Unevenness of departures, min²",
    "shift_min": "Shifts of published trains, min",
    "overtakings": "Overtakings",
    "connection_min": "Time between trains, min",
    "maintenance_visits": "Depot visits a day",
    "empty_km": "Empty running, km a day",
    "missing_buffer_min": "Missing buffers, min",
    "cost": "Cost",
}


@dataclass(frozen=True)
class Summary:
    """`figures` are by method, the baseline first. `units_saved` is None unless both methods have a plan."""

    figures: dict[str, dict[str, Any]]
    units_bound: int
    units_saved: int | None
    warm_start: bool


def summary_of(file: Path, stored: StoredPlan) -> Summary:
    scenario = [stored.batch_id, stored.scenario.name]
    with reading(file) as db:
        runs = db.execute(
            f"""SELECT method, {", ".join(FIGURES)} FROM batch_runs
                WHERE batch_id = ? AND scenario = ? AND status = 'finished'
                  AND method IN ('sequential', 'coordinated', ?)
                ORDER BY method <> 'sequential', method""",
            [*scenario, stored.method],
        ).fetchall()
        [saving] = db.execute(
            "SELECT units_bound, units_saved, warm_start FROM savings WHERE batch_id = ? AND scenario = ?", scenario
        ).fetchall()
    return Summary({method: dict(zip(FIGURES, values, strict=True)) for method, *values in runs}, *saving)
