"""A stored plan's figures, beside those of the other methods for the same scenario."""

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
    "moved_trains": "Published trains moved",
    "overtakings": "Overtakings",
    "connection_min": "Time between trains, min",
    "maintenance_visits": "Depot visits a {period}",
    "empty_km": "Empty running, km a {period}",
    "missing_buffer_min": "Missing buffers, min",
    "cost": "Cost",
}
_LABELS_OF_A_WEEK = {"moved_trains": "Published trips moved a week", "cost": "Cost of an average day"}


@dataclass(frozen=True)
class Summary:
    """`figures` are by method, today's duties and the baseline first. `units_saved` needs the plans of both methods."""

    figures: dict[str, dict[str, Any]]
    units_bound: int
    units_saved: int | None
    warm_start: bool


def figure_labels(period_days: int) -> dict[str, str]:
    """The words for each figure of a day's or a week's plan."""
    labels = {name: label.format(period="week" if period_days > 1 else "day") for name, label in FIGURES.items()}
    return labels | _LABELS_OF_A_WEEK if period_days > 1 else labels


def summary_of(file: Path, stored: StoredPlan) -> Summary:
    """A plan that was edited by hand stands beside its original."""
    scenario = [stored.batch_id, stored.scenario.name]
    with reading(file) as db:
        runs = db.execute(
            f"""SELECT 'original', {", ".join(FIGURES)} FROM runs
                WHERE run_id = (SELECT start_run_id FROM runs WHERE run_id = ? AND method = 'manual')""",
            [stored.run_id],
        ).fetchall()
        runs += db.execute(
            f"""SELECT method, {", ".join(FIGURES)} FROM batch_runs
                WHERE batch_id = ? AND scenario = ? AND status = 'finished'
                  AND (method IN ('current', 'sequential', 'coordinated') OR run_id = ?)
                ORDER BY method <> 'current', method <> 'sequential', method""",
            [*scenario, stored.run_id],
        ).fetchall()
        saving = db.execute(
            "SELECT units_bound, units_saved, warm_start FROM savings WHERE batch_id = ? AND scenario = ?", scenario
        ).fetchone()
    figures = {method: dict(zip(FIGURES, values, strict=True)) for method, *values in runs}
    return Summary(figures, *(saving or (stored.plan.units_bound, None, False)))
