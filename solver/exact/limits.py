"""The limits of a scenario that a planner could loosen, each with the scenario that is left without it."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from railweave.solver.model.case import Scenario
from railweave.solver.problem.problem import Problem
from railweave.solver.problem.wording import closure_name, counted, opening_hours, station_name

# These are more than any unit runs between two visits.
_ENDLESS = {"maintenance_km": 1e7, "maintenance_hours": 1e5}


class Limit(NamedTuple):
    name: str
    lifted: Callable[[Scenario], Scenario]


def timetable_limits(problem: Problem) -> Iterator[Limit]:
    tables, rules = problem.tables, problem.section_rules
    for ends in dict.fromkeys(frozenset(section) for section in rules.closures):
        section = next(section for section in rules.closures if frozenset(section) == ends)
        yield Limit(closure_name(problem, section), partial(_with_section, ends=ends, closed_min=None))
    for section in sorted({min(section, section[::-1]) for section in rules.single_tracks}):
        lifted = partial(_with_section, ends=frozenset(section), single_track=False)
        yield Limit(f"the single track {'-'.join(section)}", lifted)
    for station in tables.stations:
        for column in ("tracks", "total_tracks"):
            if (tracks := getattr(station, column)) is not None:
                name = f"{column} = {tracks} at {station_name(problem, station.code)}"
                yield Limit(name, partial(_with_station, code=station.code, **{column: None}))
    for link in tables.links:
        name = f"the link from {link.train} to {link.next_train}"
        yield Limit(name, partial(_without_rows, table="links", train=link.train, next_train=link.next_train))
    if any(problem.trains[first].published_min and others for first, *others in problem.series):
        yield Limit("the series that move as one", _without_series)


def circulation_limits(problem: Problem) -> Iterator[Limit]:
    """Those that make the model largest come first."""
    settings = problem.settings
    if settings.empty_runs and settings.empty_paths:
        yield Limit("empty_paths = true", partial(_with_settings, empty_paths=False))
    if settings.single_rotation:
        yield Limit("single_rotation = true", partial(_with_settings, single_rotation=False))
    if settings.maintenance:
        yield Limit("maintenance = true", partial(_with_settings, maintenance=False))
        for setting, endless in _ENDLESS.items():
            values = " and ".join(dict.fromkeys(f"{getattr(fleet, setting):g}" for fleet in problem.fleets.values()))
            yield Limit(f"{setting} = {values}", partial(_with_settings, **{setting: endless}))
    for code in dict.fromkeys(row.station for row in problem.tables.depot_hours):
        lifted = partial(_without_rows, table="depot_hours", station=code)
        yield Limit(f"the depot hours ({opening_hours(problem, code)})", lifted)
    for station in problem.tables.stations:
        name, changed = station_name(problem, station.code), partial(_with_station, code=station.code)
        if station.stabling is not None:
            yield Limit(f"stabling for {counted(station.stabling, 'unit')} at {name}", partial(changed, stabling=None))
        if station.code in problem.depots and station.depot_visits is not None:
            yield Limit(f"depot_visits = {station.depot_visits} at {name}", partial(changed, depot_visits=None))
        if not station.coupling and any(train.units > 1 for train in problem.trains):
            yield Limit(f"coupling = no at {name}", partial(changed, coupling=True))
    if problem.keeps_duties:
        for duty in dict.fromkeys(row.duty for row in problem.tables.duties):
            lifted = partial(_without_rows, table="duties", duty=duty)
            yield Limit(f"duty {duty}", lifted)


def _with_settings(scenario: Scenario, /, **values: Any) -> Scenario:
    return replace(scenario, settings=replace(scenario.settings, **values))


def _with_tables(scenario: Scenario, **tables: Any) -> Scenario:
    return replace(scenario, tables=replace(scenario.tables, **tables))


def _with_station(scenario: Scenario, /, code: str, **values: Any) -> Scenario:
    stations = (replace(row, **values) if row.code == code else row for row in scenario.tables.stations)
    return _with_tables(scenario, stations=tuple(stations))


def _with_section(scenario: Scenario, ends: frozenset[str], **values: Any) -> Scenario:
    rows = scenario.tables.sections
    sections = (replace(row, **values) if {row.from_station, row.to_station} == ends else row for row in rows)
    return _with_tables(scenario, sections=tuple(sections))


def _without_rows(scenario: Scenario, table: str, **values: Any) -> Scenario:
    rows = getattr(scenario.tables, table)
    kept = (row for row in rows if any(getattr(row, field) != value for field, value in values.items()))
    return _with_tables(scenario, **{table: tuple(kept)})


def _without_series(scenario: Scenario) -> Scenario:
    timetable = tuple(replace(train, series=None) for train in scenario.tables.timetable)
    return _with_settings(_with_tables(scenario, timetable=timetable), clock_face_min=0)
