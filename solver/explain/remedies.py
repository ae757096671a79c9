"""Changes that would turn a pool's misses into connections, and the trains and connections that they give."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from railweave.solver.explain.moves import TimetableSlack
from railweave.solver.explain.swaps import Swaps
from railweave.solver.explain.worked_plan import WorkedPlan
from railweave.solver.model.case import Scenario
from railweave.solver.model.plan import Connection, TimedTrain
from railweave.solver.problem.wording import all_of, counted, listed, of_fleet

# No planner could give up more than this share of a turnaround or of a depot visit.
_MOST_CUT = 0.5


class Change(NamedTuple):
    """`action` is the subject of a sentence, and `proviso` a sentence on the rule that must be loosened for it."""

    action: str
    moves: Mapping[str, int]
    scenario: Scenario
    proviso: str = ""


def changes_for(swaps: Swaps, worked: WorkedPlan, slack: TimetableSlack) -> Iterator[Change]:
    """Other times for the trains, and then less time for the units. Without a miss, the swaps alone will do."""
    if not swaps.misses:
        yield Change(_swaps_in_words(swaps, worked), {}, worked.scenario)
        return
    if moves := slack.moves_for(swaps):
        yield moving(moves, worked, slack)
    if quicker := _quicker_turn(swaps, worked):
        yield quicker


def changed_trains(change: Change, worked: WorkedPlan) -> list[TimedTrain]:
    moves = change.moves
    return [_moved_train(train, moves[train.name]) if train.name in moves else train for train in worked.plan.trains]


def changed_connections(change: Change, swaps: Swaps, worked: WorkedPlan) -> list[Connection]:
    """Empty runs and depot visits stay as they are, and move with the train before them."""
    moves, connections = change.moves, []
    for number, c in enumerate(worked.connections):
        if swap := swaps.by_connection.get(number):
            other = worked.connections[swap.instead_of]
            following = {name: getattr(other, name) for name in ("next_train", "next_day", "next_position")}
            c = replace(c, minutes=swap.minutes, **following)
        if number in swaps.further_visits:
            c = replace(c, maintenance_at=worked.ends_of(c)[0])
        if c.train in moves or c.next_train in moves:
            c = _moved_connection(c, moves.get(c.train, 0), moves.get(c.next_train, 0))
        connections.append(c)
    return connections


def _swaps_in_words(swaps: Swaps, worked: WorkedPlan) -> str:
    connections = worked.connections
    pairs = [
        f"{connections[wait.connections[0]].train} to {connections[taken.connections[0]].next_train}"
        for wait, taken, _ in swaps.handovers
    ]
    return f"Connecting {listed(pairs)} without the longer wait"


def moving(moves: Mapping[str, int], worked: WorkedPlan, slack: TimetableSlack) -> Change:
    """Every train is named, as the change frees a unit only as a whole."""
    by_minutes: dict[int, list[str]] = {}
    for name, minutes in sorted(moves.items(), key=lambda move: worked.trains[move[0]].departure_min[0]):
        by_minutes.setdefault(minutes, []).append(name)
    parts = [
        f"{all_of(names)} {'later' if minutes > 0 else 'earlier'} by {counted(abs(minutes), 'minute')}"
        for minutes, names in by_minutes.items()
    ]
    action = "Moving " + all_of(parts)
    settings, provisos = worked.scenario.settings, []
    shifts = {name: shift + moves[name] for name in moves if (shift := worked.trains[name].shift_min) is not None}
    if (furthest := max(map(abs, shifts.values()), default=0)) > settings.max_shift_min:
        provisos.append(f"For that, max_shift_min must rise from {settings.max_shift_min} to {furthest}.")
        settings = replace(settings, max_shift_min=furthest)
    of_scheme = {name: minutes for name, minutes in moves.items() if name not in shifts}
    if of_scheme and settings.slots and slack.excess_min(of_scheme):
        provisos.append("For that, a train must leave its slot: set slots = false.")
        settings = replace(settings, slots=False)
    scenario = replace(worked.scenario, settings=settings) if provisos else worked.scenario
    return Change(action, moves, scenario, " ".join(provisos))


def _quicker_turn(swaps: Swaps, worked: WorkedPlan) -> Change | None:
    """A shorter turnaround at the station, and shorter visits if a unit comes from the depot there."""
    problem, (code, fleet, _) = worked.problem, swaps.pool
    missing = {False: 0, True: 0}
    for miss in swaps.misses:
        is_in_depot = worked.connections[miss.wait.connections[0]].maintenance_at == code
        missing[is_in_depot] = max(missing[is_in_depot], -miss.spare_min)
    turnaround_min, visit_min = problem.turnaround_min(code, fleet), problem.fleets[fleet].maintenance_min
    if missing[False] > _MOST_CUT * turnaround_min or missing[True] > _MOST_CUT * visit_min:
        return None
    tables, settings, actions = problem.tables, problem.settings, []
    if missing[False]:
        quicker = turnaround_min - missing[False]
        stations = tuple(replace(s, turnaround_min=quicker) if s.code == code else s for s in tables.stations)
        tables = replace(tables, stations=stations)
        actions.append(f"turnaround_min at {worked.station_name(code)} from {turnaround_min} to {quicker}")
    if missing[True]:
        visits_min = {
            name: own.maintenance_min - missing[True] * (name == fleet) for name, own in problem.fleets.items()
        }
        settings = replace(settings, maintenance_min=visits_min)
        actions.append(f"maintenance_min{of_fleet(fleet)} from {visit_min} to {visits_min[fleet]}")
    return Change(f"Cutting {' and '.join(actions)}", {}, replace(worked.scenario, tables=tables, settings=settings))


def _later(times: tuple[int, ...], minutes: int) -> tuple[int, ...]:
    return tuple(time + minutes for time in times)


def _moved_train(train: TimedTrain, minutes: int) -> TimedTrain:
    return replace(
        train,
        arrival_min=_later(train.arrival_min, minutes),
        departure_min=_later(train.departure_min, minutes),
        shift_min=None if train.shift_min is None else train.shift_min + minutes,
    )


def _moved_connection(c: Connection, begins_later: int, ends_later: int) -> Connection:
    runs = tuple(
        replace(
            run,
            arrival_min=_later(run.arrival_min, begins_later),
            departure_min=_later(run.departure_min, begins_later),
        )
        for run in c.empty_runs
    )
    visit_starts = None if c.maintenance_start_min is None else c.maintenance_start_min + begins_later
    return replace(
        c, minutes=c.minutes + ends_later - begins_later, empty_runs=runs, maintenance_start_min=visit_starts
    )
