"""What a search that ran out of time was still stuck on, in a planner's words."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from railweave.solver.circulation.stock import is_free, spare_minutes
from railweave.solver.jit.kernel import Flags
from railweave.solver.jit.worklist import enlist_all
from railweave.solver.model.plan import NoPlanError
from railweave.solver.parameters import SearchParameters
from railweave.solver.problem.period import Period
from railweave.solver.problem.problem import Problem
from railweave.solver.problem.wording import counted, listed, moment, station_name
from railweave.solver.room.layout import NEEDS_TIME, Room
from railweave.solver.search.task import Task
from railweave.solver.search.working_plan import WorkingPlan
from railweave.solver.timetable.layout import NONE, Timetable
from railweave.solver.timetable.passages import sections_of

HOUR = 60


class StalemateError(NoPlanError):
    """Time ran out before any plan was valid. Its sentences on `crowded` places and hours also serve a later proof."""

    crowded: tuple[str, ...] = ()


def stalemate(plan: WorkingPlan, task: Task, parameters: SearchParameters) -> StalemateError:
    if parameters.reconnect:
        # Units that the search added in vain would be named as faults of the case.
        plan.shorten_connections()
    enlist_all(plan.search.moved)
    plan.run(0, parameters._replace(retime=True))
    faults = tuple(_faults_left(plan, task.problem))
    message = " ".join(["No valid plan was found in time.", *faults, "Allow more time, or loosen the case."])
    error = StalemateError("timed_out", message, task.units_bound)
    full_stations = _full_stations(plan.room, task.problem) if plan.room else ()
    error.crowded = (*_clashes(plan.search.timetable, task.problem), *full_stations)
    return error


def _faults_left(plan: WorkingPlan, problem: Problem) -> Iterator[str]:
    timetable, circulation = plan.search.timetable, plan.search.circulation
    positions = circulation.positions

    def trains(chosen: Flags) -> list[str]:
        return list(dict.fromkeys(problem.trains[problem.trips[trip].train].name for trip in positions["trip"][chosen]))

    yield from _clashes(timetable, problem)
    yield from _missed_links(timetable, problem)
    if overdue := trains(positions["overdue"] > 0):
        yield f"The units of {listed(overdue)} still exceed maintenance_km or maintenance_hours."
    if coupling := trains(positions["forbidden_couplings"] > 0):
        yield f"The units of {listed(coupling)} are still split or joined at a station with coupling = no."
    if short := trains((spare_minutes(circulation) < 0) & ~is_free(positions) & (positions["least"] > 0)):
        yield f"The units of {listed(short)} still lack the time to go on as their link or duty asks."
    days = np.flatnonzero(circulation.depot_days["visits"] > circulation.depot_days["capacity"])
    if overfull := list(dict.fromkeys(problem.places[day // problem.period.days] for day in days)):
        yield f"More units need the depot at {listed(overfull)} than depot_visits allows."
    if plan.room and plan.room.rules.limited:
        yield from _full_stations(plan.room, problem)
        if stuck := trains(plan.room.schedules.rows["faulty"] == NEEDS_TIME):
            yield f"After {listed(stuck)}, a unit still finds no path for its empty run, or no open depot track."


def _clashes(timetable: Timetable, problem: Problem) -> Iterator[str]:
    calls = np.flatnonzero(timetable.calls["faults"])
    sections = ["-".join(section) for section in sections_of(problem)]
    hours = Counter(
        f"{sections[section]} {moment(begins, problem.period)}-{moment(begins + HOUR, problem.period)}"
        for section, begins in zip(
            timetable.calls["section"][calls], (timetable.departure[calls] // HOUR * HOUR).tolist(), strict=True
        )
    )
    if hours:
        yield f"Trains still clash on {listed([place for place, _ in hours.most_common()])}."


def _missed_links(timetable: Timetable, problem: Problem) -> Iterator[str]:
    if timetable.series:
        links, shifts = (
            timetable.series.links,
            timetable.departure[timetable.trips["first_call"]] - timetable.trips["published"],
        )
        apart = shifts[links["next_trip"]] - shifts[links["trip"]]
        missed = [problem.links[k] for k in np.flatnonzero((apart < links["least"]) | (apart > links["most"]))]
        if names := [f"{problem.trains[link.train].name} to {problem.trains[link.next_train].name}" for link in missed]:
            yield f"The links from {listed(names)} are still missed."


def _full_stations(room: Room, problem: Problem) -> Iterator[str]:
    for place in np.flatnonzero(room.stabling_row != NONE):
        row = room.stabling_row[place]
        used, capacity = room.occupancy.used[row], room.occupancy.capacity[row]
        if used.max() > capacity:
            name, hours = station_name(problem, problem.places[place]), _longest(used == used.max(), problem.period)
            units = counted(used.max(), "unit")
            yield f"At {name}, {units} must still stand {hours}, and there is room for {capacity}."


def _longest(minutes: Flags, period: Period) -> str:
    """The longest unbroken span of these minutes, which may go round the end of the period."""
    others = np.flatnonzero(~minutes)
    if not len(others):
        return "at all times"
    gaps = np.diff(others, append=others[0] + period.minutes)
    first = others[gaps.argmax()] + 1
    begins, ends = (moment(int(minute) % period.minutes, period) for minute in (first, first + gaps.max() - 1))
    return f"from {begins} to {ends}"
