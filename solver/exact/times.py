"""Variables for each train's times, under all rules but those between trains on sections and in stations."""

from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

from ortools.sat.python.cp_model import CpModel, CpSolver

from railweave.solver.model.clock import DAY
from railweave.solver.model.plan import TimedTrain
from railweave.solver.model.settings import Settings
from railweave.solver.problem.problem import Problem
from railweave.solver.problem.trains import Train


class Minute(NamedTuple):
    """A variable plus a constant, and its least and greatest value."""

    at: Any
    first: int
    last: int

    def plus(self, minutes: int) -> "Minute":
        return Minute(self.at + minutes, self.first + minutes, self.last + minutes)


@dataclass(frozen=True, eq=False)
class Times:
    """`stands` has a boolean for each call, or True or False where that is fixed.

    A published train also has its `shift`, and one boolean for each value of it in `shifted_by`.
    """

    train: Train
    arrives: list[Minute]
    leaves: list[Minute]
    stands: list[Any]
    shift: Minute | None
    shifted_by: dict[int, Any]

    @property
    def travel_min(self) -> Any:
        return self.train.least_travel_min if self.shift else self.arrives[-1].at - self.leaves[0].at

    def solved(self, solver: CpSolver) -> TimedTrain:
        train = self.train
        return TimedTrain(
            name=train.name,
            route=train.route,
            train_class=train.train_class.name,
            stations=train.stations,
            stops=train.stops,
            arrival_min=tuple(solver.value(minute.at) for minute in self.arrives),
            departure_min=tuple(solver.value(minute.at) for minute in self.leaves),
            direction=train.direction,
            number=train.number,
            shift_min=solver.value(self.shift.at) if self.shift else None,
            days=train.days,
            units=train.units,
        )


def timetable_of(model: CpModel, problem: Problem) -> list[Times]:
    """In the order of the problem's trains. A series moves as one (rule T11), and each link keeps its gap (T12)."""
    timetable = [
        _published(model, train) if train.published_min else _scheme(model, train, problem.settings)
        for train in problem.trains
    ]
    for first, *others in ([timetable[number] for number in series] for series in problem.series):
        for other in others:
            later_min = other.train.earliest_min - first.train.earliest_min
            pairs = zip(first.arrives + first.leaves, other.arrives + other.leaves, strict=True)
            for minute, its_minute in [(first.leaves[0], other.leaves[0])] if first.shift else pairs:
                model.add(its_minute.at == minute.at + later_min)
    for link in problem.links:
        shift, next_shift = timetable[link.train].shift, timetable[link.next_train].shift
        if shift and next_shift:
            gap_min = link.published_gap_min + next_shift.at - shift.at
            model.add_linear_constraint(gap_min, problem.least_link_min(link), link.most_min)
    for times in timetable:
        for k, section in enumerate(pairwise(times.train.stations)):
            if problem.closed_entries_min(times.train, k, times.train.running_min(k, stood=False, stands=False)):
                keep_out(model, problem.section_rules.closures[section], times.leaves[k], times.arrives[k + 1], [])
    return timetable


def keep_out(model: CpModel, closure: tuple[int, int], enters: Minute, leaves: Minute, when: list[Any]) -> None:
    """Rule T10: the passage lies between the end of one day's closure and the start of the next day's."""
    closes, opens = closure
    midnight = DAY * model.new_int_var((enters.first - opens) // DAY, (enters.last - opens) // DAY, "")
    model.add_linear_constraint(enters.at - midnight, opens, closes + DAY - 1).only_enforce_if(when)
    model.add(leaves.at - midnight <= closes + DAY).only_enforce_if(when)


def new_minute(model: CpModel, first: int, last: int) -> Minute:
    """Hours that end before they begin leave the model without a solution."""
    minute = Minute(model.new_int_var(first, max(first, last), ""), first, max(first, last))
    if last < first:
        model.add(minute.at <= last)
    return minute


def _published(model: CpModel, train: Train) -> Times:
    published = train.published_min[0][1]
    shift = new_minute(model, train.earliest_min - published, train.latest_min - published)
    shifted_by = {minutes: model.new_bool_var("") for minutes in range(shift.first, shift.last + 1)}
    model.add_exactly_one(shifted_by.values())
    for minutes, chosen in shifted_by.items():  # The timetable as published keeps the headways.
        model.add_hint(chosen, minutes == 0)
    model.add(shift.at == sum(minutes * chosen for minutes, chosen in shifted_by.items()))
    arrives, leaves = ([shift.plus(times[end]) for times in train.published_min] for end in (0, 1))
    return Times(train, arrives, leaves, [*map(train.must_stand, range(len(arrives)))], shift, shifted_by)


def _scheme(model: CpModel, train: Train, settings: Settings) -> Times:
    kind = train.train_class
    dwells = [kind.dwell_min * stop for stop in train.stops[1:-1]]
    must_stand = [True, *map(bool, dwells), True]
    runs = [
        run + kind.start_min * must_stand[k] + kind.stop_min * must_stand[k + 1] for k, run in enumerate(train.run_min)
    ]
    most_travel_min = train.least_travel_min + kind.max_delay_min
    spare_min = most_travel_min - train.quickest_travel_min
    latest_start = min(train.latest_min + spare_min, settings.day_end - train.quickest_travel_min)
    start = new_minute(model, train.earliest_min, train.latest_min)

    def minute(quickest_min: int) -> Minute:
        if not spare_min:
            return start.plus(quickest_min)
        return new_minute(model, train.earliest_min + quickest_min, latest_start + quickest_min)

    quickest = list(accumulate(run + dwell for run, dwell in zip(runs, [0, *dwells], strict=True)))
    arrives = [start, *map(minute, quickest)]
    leaves = [start, *(minute(at + dwell) for at, dwell in zip(quickest, dwells, strict=False)), arrives[-1]]
    stands: list[Any] = [must or (spare_min > 0 and model.new_bool_var("")) for must in must_stand]
    if spare_min:
        for k, dwell in enumerate(dwells, start=1):
            stay = leaves[k].at - arrives[k].at
            model.add(stay >= (dwell or stands[k]))
            model.add(stay <= (dwell + train.most_extra_dwell_min[k]) * stands[k])
        for k, run in enumerate(train.run_min):
            slack = arrives[k + 1].at - leaves[k].at - run - kind.start_min * stands[k] - kind.stop_min * stands[k + 1]
            model.add_linear_constraint(slack, 0, settings.run_slack_min)
        model.add_linear_constraint(arrives[-1].at - start.at, train.quickest_travel_min, most_travel_min)
    return Times(train, arrives, leaves, stands, None, {})
