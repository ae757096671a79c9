"""The methods. They share the timetabler and the circulation solver, and differ in when trains may move."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from railweave.solver.bounds import cost_bound
from railweave.solver.model.plan import Plan, Progress, TimedTrain
from railweave.solver.parameters import SearchParameters
from railweave.solver.search import plans
from railweave.solver.search.first_circulation import connect_exactly, is_plain_flow
from railweave.solver.search.improving import improve, share_of_steps
from railweave.solver.search.large_moves import LargeMoves, has_time_for_subproblems, takes_large_moves
from railweave.solver.search.polishing import polish, quench
from railweave.solver.search.reconnecting import reconnect
from railweave.solver.search.repairing import repair
from railweave.solver.search.stalemate import stalemate
from railweave.solver.search.state import Snapshot
from railweave.solver.search.task import OPTIMAL, Task
from railweave.solver.search.threads import SearchThreads
from railweave.solver.search.ties import loosen_ties
from railweave.solver.search.warm_start import take_connections, take_times
from railweave.solver.search.working_plan import WorkingPlan

TIMETABLE = SearchParameters(reconnect=False)
CIRCULATION = SearchParameters(retime=False)
TOGETHER = SearchParameters()
# Shares of the budget: for a valid timetable at most, and for sequential's best timetable.
VALID_TIMETABLE_SHARE, TIMETABLE_SHARE = 0.95, 0.6
# Shares of what is left: sequential looks so long for a circulation of its timetable before it tries other timetables,
# and then improves the one that has a circulation for so long.
OWN_TIMETABLE_SHARE, OTHER_TIMETABLE_SHARE = 0.3, 0.6
# Where the best circulation for given times can be worked out, the search leaves time for that at its end.
BEFORE_LAST_CIRCULATION_SHARE = 0.98
# Where it must be searched for, that gets more time. At most this share of it goes to making the flow's valid.
BEFORE_LAST_SEARCH_SHARE, RECONNECTING_SHARE = 0.92, 0.6
# Large moves take the place of most of the polishing. Before them, the search has at most this share of what is left,
# and gives this share of that to reducing the fleet. A small case's search gets so many steps for each pair of trips.
BEFORE_LARGE_MOVES_SHARE, REDUCING_BEFORE_LARGE_MOVES, STEPS_PER_PAIR = 0.42, 0.75, 3
# During a repair, the threads look for a valid plan among each other after these shares of its time.
REPAIR_LOOKS = (0.02, 0.05, 0.1, 0.2, 0.4, 0.7, 1.0)

_UNCHANGED = "The search found nothing cheaper, so this is the plan that it started from."
_RUSHED = "Time ran out before the circulation was worked out, so fewer units may do. Allow more time."
_OTHER_TIMETABLE = "No circulation was found for the best timetable, so this is the best found that has one."


def sequential(task: Task) -> Plan:
    """The best timetable by its own figures, published trains unmoved, and then the best circulation for it."""
    whole, task = task, replace(task, problem=task.problem.as_published())
    threads = _find_timetable(task)
    if not task.problem.no_train_can_move:
        polish(threads, TIMETABLE, TIMETABLE_SHARE)
        threads.follow(threads.leader.best)
    exact, note = _begin_circulation(threads, task, CIRCULATION)
    if task.problem.no_train_can_move:
        _require_valid(threads, task, CIRCULATION, 1.0)
    elif not _repair(threads, CIRCULATION, threads.share_of_rest(OWN_TIMETABLE_SHARE)):
        _try_other_timetables(threads, task)
        exact, note = False, _OTHER_TIMETABLE
    plan = _finish(threads, whole, CIRCULATION, exact, note)
    # A better timetable may need more units than the one that it grew from.
    earlier = task.start and _still_valid(task.start, task)
    return earlier if earlier and earlier.figures.cost < plan.figures.cost else plan


def coordinated(task: Task) -> Plan:
    if task.problem.no_train_can_move:
        return sequential(task)
    return _circulate(_find_timetable(task), task, TOGETHER)


def current(task: Task) -> Plan:
    """The railway as it runs today: published times, the duties as they are, and the best connections for the rest."""
    today = replace(task, problem=task.problem.as_run_today(), start=None)
    threads = _find_timetable(today)
    exact, note = _begin_circulation(threads, today, CIRCULATION)
    _require_valid(threads, today, CIRCULATION, 1.0)
    plan = _finish(threads, today, CIRCULATION, exact, note)
    # The best plan that keeps the duties need not be the best of the scenario.
    return replace(plan, note=None) if plan.note == OPTIMAL else plan


def circulation_for(trains: Sequence[TimedTrain], task: Task) -> Plan:
    """The best circulation for a valid timetable."""
    plan = WorkingPlan(task.problem)
    take_times(plan, task.problem, trains)
    return _circulate(SearchThreads(plan, task), task, CIRCULATION)


def _still_valid(start: Plan, task: Task) -> Plan | None:
    """An earlier sequential plan, if it keeps today's rules."""
    plan = WorkingPlan(task.problem)
    take_times(plan, task.problem, start.trains)
    connect_exactly(plan, task)
    take_connections(plan, task.problem, start.connections)
    plan.begin_anew(plan)
    return None if plan.run(0, TOGETHER).faults else _plan(plan, plan.search.best, task, (), _UNCHANGED)


def _find_timetable(task: Task) -> SearchThreads:
    plan = WorkingPlan(task.problem)
    if task.start:
        take_times(plan, task.problem, task.start.trains)
    threads = SearchThreads(plan, task)
    _require_valid(threads, task, TIMETABLE, VALID_TIMETABLE_SHARE)
    return threads


def _circulate(threads: SearchThreads, task: Task, parameters: SearchParameters) -> Plan:
    exact, note = _begin_circulation(threads, task, parameters)
    _require_valid(threads, task, parameters, 1.0)
    return _finish(threads, task, parameters, exact, note)


def _begin_circulation(threads: SearchThreads, task: Task, parameters: SearchParameters) -> tuple[bool, str | None]:
    """Give all threads the first circulation. Returns whether it is surely the best, and a note if it was rushed."""
    problem, first = task.problem, threads.first.plan
    exact = connect_exactly(first, task)
    note = _RUSHED if not exact and task.budget.overrun() else None
    exact &= not parameters.retime and is_plain_flow(first, problem)
    if task.start and not exact:
        take_connections(first, problem, task.start.connections)
    for thread in threads:
        thread.plan.begin_anew(first)
    return exact, note


def _finish(threads: SearchThreads, task: Task, parameters: SearchParameters, exact: bool, note: str | None) -> Plan:
    large_moves = None
    if parameters.retime and takes_large_moves(task.problem, threads):
        large_moves = LargeMoves(threads, task)
        large_moves.round_relaxations()
    # Up to here, nothing has had to wait for the bound.
    threads.stop_at(cost_bound(task.problem, task.fleet_bounds))
    if not exact:
        _improve(threads, task, parameters, large_moves)
    leader, optimal = threads.leader, threads.proved_optimal or (exact and task.problem.no_train_can_move)
    if not exact:
        loosen_ties(leader)
    return _plan(leader.plan, leader.best, task, threads.convergence(), OPTIMAL if optimal else note)


def _improve(threads: SearchThreads, task: Task, parameters: SearchParameters, large_moves: LargeMoves | None) -> None:
    if large_moves and has_time_for_subproblems(threads):
        share = share_of_steps(STEPS_PER_PAIR * threads.leader.trips**2, threads)
        until = min(threads.share_spent + share, threads.share_of_rest(BEFORE_LARGE_MOVES_SHARE))
        improve(threads, task, parameters, until, REDUCING_BEFORE_LARGE_MOVES)
        _end_on_best_circulation(threads, task)
        large_moves.run(BEFORE_LAST_CIRCULATION_SHARE)
    if parameters.retime and is_plain_flow(threads.first.plan, task.problem):
        improve(threads, task, parameters, BEFORE_LAST_CIRCULATION_SHARE)
        _end_on_best_circulation(threads, task)
    elif parameters.retime and task.problem.settings.empty_runs:
        improve(threads, task, parameters, BEFORE_LAST_SEARCH_SHARE)
        _search_last_circulation(threads, task)
    else:
        improve(threads, task, parameters, 1.0)


def _search_last_circulation(threads: SearchThreads, task: Task) -> None:
    """The circulation is sought anew from the flow. Trains move only as far as it takes to make that valid."""
    threads.follow(threads.leader.best)
    if not threads.proved_optimal:
        threads.stage(partial(reconnect, task=task, parameters=TOGETHER), threads.share_of_rest(RECONNECTING_SHARE))
        quench(threads, TOGETHER, 1.0)


def _end_on_best_circulation(threads: SearchThreads, task: Task) -> None:
    leader = threads.leader
    leader.plan.go_to(leader.best)
    connect_exactly(leader.plan, task)
    leader.judge(0, CIRCULATION)
    threads.follow(leader.best)


def _try_other_timetables(threads: SearchThreads, task: Task) -> None:
    """Let trains move until there is a circulation, and then improve the timetable by its own figures alone."""
    _require_valid(threads, task, TOGETHER, 1.0)
    with threads.timetable_costs_only():
        polish(threads, TOGETHER, threads.share_of_rest(OTHER_TIMETABLE_SHARE))


def _plan(plan: WorkingPlan, snapshot: Snapshot, task: Task, convergence: Sequence[Progress], note: str | None) -> Plan:
    trains = plans.timed_trains(task.problem, snapshot.arrival, snapshot.departure)
    return task.plan(
        trains, plans.connections(task.problem, trains, snapshot, plan.search.timetable), convergence, note
    )


def _repair(threads: SearchThreads, parameters: SearchParameters, until: float) -> bool:
    """All threads go on from the first valid plan that any of them finds. False if none does."""
    for share in REPAIR_LOOKS:
        threads.stage(
            partial(repair, parameters=parameters), threads.share_spent + (until - threads.share_spent) * share
        )
        if threads.has_plan:
            threads.follow(threads.leader.best)
            return True
    return False


def _require_valid(threads: SearchThreads, task: Task, parameters: SearchParameters, until: float) -> None:
    if not _repair(threads, parameters, until):
        raise stalemate(threads.leader.plan, task, parameters)
