"""The minute at which a plan's fleet is busiest, and what each unit is doing then."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from railweave.solver.evaluate.rosters import Leg, Roster, quietest_minute, rosters_of
from railweave.solver.explain.results import Activity, Peak, UnitAtPeak
from railweave.solver.explain.waits import under_way
from railweave.solver.explain.worked_plan import WorkedPlan
from railweave.solver.model.clock import DAY
from railweave.solver.problem.wording import counted, listed
from railweave.solver.problem.workings import Working

_STATIONS_NAMED = 3


def busy_units(worked: WorkedPlan, workings: Sequence[Working], *, turning: bool) -> NDArray[np.int64]:
    """For each minute of the period, how many of these connections' units run a train, or else turn round after it."""
    spans = []
    for working in workings:
        travel_min = worked.travel_min(working.connection)
        leaves = worked.arrives_min(working.connection) - travel_min
        spans.append((leaves, travel_min + turning * _turning_min(worked, working)))
    return under_way(spans, worked.period_min)


def peak_of(worked: WorkedPlan) -> Peak | None:
    """Of the minutes with the most busy units, the first with the most that run."""
    if not worked.workings:
        return None
    running, busy = (busy_units(worked, worked.workings, turning=turning) for turning in (False, True))
    minute = int(np.argmax(busy * (busy.max() + 1) + running))
    units = tuple(_units_at(worked, minute))
    doing = Counter(unit.activity for unit in units)
    counts = [f"{count:,} {'is' if count == 1 else 'are'} {activity}" for activity, count in doing.most_common()]
    places = Counter(unit.station for unit in units if unit.activity in ("running", "turning")).most_common()
    named = [f"{worked.station_name(station)} ({count:,})" for station, count in places[:_STATIONS_NAMED]]
    text = f"The fleet is busiest at {worked.moment(minute)}. Of its {counted(len(units), 'unit')}, {listed(counts)}."
    if named:
        mostly = "mostly " * (len(places) > len(named))
        text += f" The running and turning ones are {mostly}at or bound for {listed(named)}."
    return Peak(minute // DAY + 1, minute % DAY, units, text)


def _turning_min(worked: WorkedPlan, working: Working) -> int:
    c = working.connection
    return min(working.least_min, worked.problem.turnaround_min(worked.ends_of(c)[0], worked.fleet_of(c)))


def _units_at(worked: WorkedPlan, minute: int) -> Iterator[UnitAtPeak]:
    """Each unit of a rotation is one period further on in it than the unit before."""
    cut = quietest_minute(worked.plan.trains)
    turning_min = {
        (w.connection.train, w.connection.day, w.connection.position): _turning_min(worked, w) for w in worked.workings
    }
    for _, grouped in groupby(rosters_of(worked.problem, worked.plan), key=lambda roster: roster.rotation):
        rosters = list(grouped)
        legs, starts = _legs_in_order(rosters)
        for place, unit in enumerate(dict.fromkeys(roster.unit for roster in rosters)):
            now = place * worked.period_min + cut + (minute - cut) % worked.period_min
            last = bisect_right(starts, now) - 1
            leg, since = legs[last], (now - starts[last]) % (len(rosters) * DAY)
            following = next(each for each in (*legs[last + 1 :], *legs) if each.train)
            turns_min = turning_min.get((leg.train or "", leg.trip_day or 0, leg.position or 0), 0)
            activity, text = _doing(worked, leg, minute - since, minute, turns_min)
            train = (leg.train if activity == "running" else following.train) or ""
            text += "." if activity == "running" else f". Its next train is {train}."
            yield UnitAtPeak(unit, rosters[0].fleet, activity, leg.to_station, train, text)


def _legs_in_order(rosters: Sequence[Roster]) -> tuple[list[Leg], list[int]]:
    """A rotation's legs, and when each starts, counted from the midnight of its first day."""
    timed = [((roster.day - 1) * DAY + leg.start_min, leg) for roster in rosters for leg in roster.legs]
    timed = sorted((each for each in timed if each[1].kind != "idle"), key=lambda each: each[0])
    return [leg for _, leg in timed], [start for start, _ in timed]


def _doing(worked: WorkedPlan, leg: Leg, began: int, now: int, turning_min: int) -> tuple[Activity, str]:
    """`leg` is the last one that the unit has begun."""
    ends = began + leg.end_min - leg.start_min
    start, goal, at = worked.station_name(leg.from_station), worked.station_name(leg.to_station), worked.moment(ends)
    if now < ends and leg.kind == "maintenance":
        return "in the depot", f"It is in the depot at {goal} until {at}"
    if now < ends and leg.train:
        return "running", f"It runs {leg.train} from {start} to {goal}, where it arrives at {at}"
    if now < ends:
        return "running empty", f"It runs empty from {start} to {goal}, where it arrives at {at}"
    if now < ends + turning_min:
        return "turning", f"It turns round at {goal}, where it arrived with {leg.train} at {at}"
    return "standing", f"It has stood at {goal} since {at}"
