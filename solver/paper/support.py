"""What the paper's methods can plan. A column or setting that is not listed here is refused once a case uses it."""

from collections.abc import Iterator, Mapping

from railweave.solver.model.layouts import LAYOUTS
from railweave.solver.model.plan import NoPlanError
from railweave.solver.model.settings import DEFAULTS, DELAY_SETTINGS, SETTINGS
from railweave.solver.problem.problem import Problem
from railweave.solver.problem.wording import listed

_COLUMNS = {
    "stations": "station name tracks depot depot_visits turnaround_min lat lon",
    "sections": "from_station to_station km run_<class>",
    "classes": "class speed_kmh rank start_min stop_min dwell_min max_delay_min fleet",
    "routes": "route class stops",
    "scheme": "route class trains direction earliest latest",
}
_SETTINGS = (
    "day_start day_end departure_headway_min arrival_headway_min run_slack_min max_extra_dwell_min slots max_shift_min "
    "turnaround_min maintenance maintenance_min maintenance_km maintenance_hours empty_runs empty_speed_kmh "
    "single_rotation scale closed_depots owned_units buffer_min unit_cost travel_cost unevenness_cost overtaking_cost "
    "maintenance_cost empty_km_cost shift_cost buffer_cost"
)


def refuse_unsupported(problem: Problem, units_bound: int) -> None:
    if unknown := [*_unknown_columns(problem), *_unknown_settings(problem)]:
        message = f"The paper's methods cannot take {listed(unknown)}. Use coordinated or sequential."
        raise NoPlanError("unsupported", message, units_bound)


def _unknown_columns(problem: Problem) -> Iterator[str]:
    for table, layout in LAYOUTS.items():
        rows = getattr(problem.tables, table)
        if rows and table not in _COLUMNS:
            yield "published trains" if table == "timetable" else f"the table {table}"
            continue
        for column in layout.columns if rows else ():
            is_known = column.name in _COLUMNS[table].split()
            if not is_known and any(getattr(row, column.field) != column.default for row in rows):
                yield f"the column {column.name} of {table}"


def _unknown_settings(problem: Problem) -> Iterator[str]:
    known = {*_SETTINGS.split(), *DELAY_SETTINGS}
    for name, setting in SETTINGS.items():
        value = getattr(problem.settings, name)
        if name not in known and value != DEFAULTS[name]:
            yield f"the setting {name}"
        elif setting.per == "fleet" and isinstance(value, Mapping):
            yield f"{name} for each fleet"
