"""Where the circulation is a plain flow, integer programs choose the shifts of many trains at once."""

import threading
import time
from typing import NamedTuple

import numpy as np

from railweave.solver.bounds.time_space import size_of
from railweave.solver.jit.kernel import Ints
from railweave.solver.parameters import SearchParameters
from railweave.solver.problem.groups import groups_of
from railweave.solver.problem.problem import Problem
from railweave.solver.problem.shifts import exclusions, shift_ranges
from railweave.solver.search.first_circulation import connect_exactly, is_plain_flow
from railweave.solver.search.improving import share_of_steps
from railweave.solver.search.state import Snapshot
from railweave.solver.search.task import Task
from railweave.solver.search.threads import SearchThread, SearchThreads
from railweave.solver.shifting.highs_process import HighsProcess
from railweave.solver.shifting.neighbourhoods import KINDS, Kind, Neighbourhoods
from railweave.solver.shifting.subproblem import GroupProgram, Incumbent

# A subproblem gets this share of the budget, within these seconds. It was quick if it took this share of its time.
SUBPROBLEM_SHARE, LEAST_SECONDS, MOST_SECONDS, QUICK_SHARE = 0.1, 0.5, 5.0, 0.4
# Where the budget is in iterations, a subproblem counts as so many steps, and so many more for each shift on offer.
STEPS_PER_TRIP, STEPS_PER_SHIFT = 20, 30
# The steps in which the search may mend what the program does not know, such as full stations.
MENDING_STEPS = 500
# The stage ends when each group has had so many subproblems in a row without a gain.
MOST_FAILURES = 8
# A group with more terminals has too many empty runs to look at.
MOST_TERMINALS = 600
# Setting up takes as long as so many steps for each call of a trip, and may take this share of the budget.
SETUP_STEPS_PER_CALL, MOST_SETUP_SHARE = 4, 0.1
# With a shorter budget the search does better without subproblems, unless the case has no more trips than this.
LEAST_BUDGET_SECONDS, FEW_TRIPS = 5.0, 80
# A group's whole relaxation is solved if its network has no more arcs than this. All of them may take this share of
# what is left, and at most so many seconds. A short budget tries that only on a case with at most so many trips.
MOST_RELAXED_ARCS, RELAXING_SHARE, MOST_RELAXING_SECONDS, MOST_TRIPS_IF_SHORT = 12_000, 0.6, 3.0, 400


def takes_large_moves(problem: Problem, threads: SearchThreads) -> bool:
    calls = len(threads.first.plan.search.timetable.calls)
    if share_of_steps(SETUP_STEPS_PER_CALL * calls, threads) > MOST_SETUP_SHARE:
        return False
    if threads.leader.trips > MOST_TRIPS_IF_SHORT and not has_time_for_subproblems(threads):
        return False
    all_single = all(train.published_min and train.units <= 1 for train in problem.trains)
    return all_single and not problem.settings.overtaking_cost and is_plain_flow(threads.first.plan, problem)


def has_time_for_subproblems(threads: SearchThreads) -> bool:
    return threads.leader.trips <= FEW_TRIPS or (threads.budget.seconds or np.inf) >= LEAST_BUDGET_SECONDS


class _Turn(NamedTuple):
    """One subproblem: which group it is of, how its series are chosen, and the plan that it starts from."""

    group: int
    kind: Kind
    incumbent: Incumbent


class LargeMoves:
    """Each thread solves subproblems, and each result is tried on the best plan of that moment."""

    def __init__(self, threads: SearchThreads, task: Task) -> None:
        problem, self._threads, self._task = task.problem, threads, task
        ranges, excluded = shift_ranges(problem), exclusions(problem)
        self._groups: list[tuple[GroupProgram, Neighbourhoods]] = []
        for group in groups_of(problem):
            names = {train.name for train in group.trains}
            own = (s for s, series in enumerate(problem.series) if all(problem.trains[k].name in names for k in series))
            movable = [series for series in own if len(ranges[series]) > 1]
            if movable and len(group.terminals) <= MOST_TERMINALS:
                program = GroupProgram(problem, group, ranges, excluded)
                self._groups.append((program, Neighbourhoods(program, movable)))
        self._turns, self._failures = np.zeros((2, len(self._groups)), int)
        self._settled = np.zeros(len(self._groups), bool)
        self._sizes = np.array([len(program.group.trains) for program, _ in self._groups])
        self._highs = {thread: HighsProcess() for thread in threads}
        self._best_plan_lock = threading.Lock()

    def round_relaxations(self) -> None:
        """Most values of a small group's relaxation are whole, so the best shifts that it uses are quickly found."""
        thread, seconds = self._threads.first, self._task.budget.seconds
        until = self._threads.share_of_rest(RELAXING_SHARE)
        until = min(until, thread.share_spent + MOST_RELAXING_SECONDS / seconds) if seconds else until

        def left() -> float | None:
            return seconds and max(seconds * (until - thread.share_spent), 0)

        for group, (program, _) in enumerate(self._groups):
            if thread.share_spent < until and size_of(program.demand, 1, sparse=True) <= MOST_RELAXED_ARCS:
                incumbent = self._incumbent(self._threads.leader.best, program)
                used = program.relaxed_shifts(incumbent, left())
                if any(len(own) > 1 for own in used.values()):
                    self._try(group, program.best_shifts(used, incumbent, left())[0])
                else:
                    self._try(group, {series: own[0] for series, own in used.items()})
                thread.steps += STEPS_PER_TRIP * len(program.group.trains)
        self._threads.follow(self._threads.leader.best)

    def run(self, until: float) -> None:
        try:
            if self._task.budget.seconds:
                self._threads.stage(self._work_freely, until)
            else:
                self._work_in_rounds(until)
        finally:
            for highs in self._highs.values():
                highs.close()
        self._threads.follow(self._threads.leader.best)

    def _work_freely(self, thread: SearchThread) -> None:
        while not thread.is_stage_over:
            with self._best_plan_lock:
                if not (turn := self._next_turn()):
                    return
            changes = self._solve(thread, turn)
            with self._best_plan_lock:
                self._try(turn.group, changes)

    def _work_in_rounds(self, until: float) -> None:
        """The threads wait for each other, so that a budget in iterations repeats exactly."""
        turns: dict[SearchThread, _Turn] = {}
        changes: dict[SearchThread, dict[int, int]] = {}

        def solve(thread: SearchThread) -> None:
            changes[thread] = self._solve(thread, turns[thread])

        while self._threads.share_spent < until:
            if not (turns := {thread: turn for thread in self._threads if (turn := self._next_turn())}):
                return
            self._threads.stage(solve, until)
            for thread, turn in turns.items():
                self._try(turn.group, changes[thread])

    def _next_turn(self) -> _Turn | None:
        """A larger group has more turns. None if no group is worth another."""
        is_open = ~self._settled & (self._failures < MOST_FAILURES)
        if self._threads.proved_optimal or not is_open.any():
            return None
        group = int(np.argmin(np.where(is_open, (self._turns + 0.5) / self._sizes, np.inf)))
        kind = KINDS[self._turns[group] % len(KINDS)]
        self._turns[group] += 1
        return _Turn(group, kind, self._incumbent(self._threads.leader.best, self._groups[group][0]))

    def _solve(self, thread: SearchThread, turn: _Turn) -> dict[int, int]:
        """The new shifts, by series."""
        (program, neighbourhoods), budget, began = self._groups[turn.group], self._task.budget, time.monotonic()
        offered, is_all = neighbourhoods.draw(turn.kind, turn.incumbent.shifts, thread.plan.random)
        seconds = budget.seconds and min(max(budget.seconds * SUBPROBLEM_SHARE, LEAST_SECONDS), MOST_SECONDS)
        left = budget.seconds and max(min(seconds or 0, budget.seconds * (thread.stage_ends - thread.share_spent)), 0)
        changes, solved = program.best_shifts(offered, turn.incumbent, left, self._highs[thread])
        if solved and is_all and not changes:
            self._settled[turn.group] = True
        quickly = seconds is not None and time.monotonic() - began < QUICK_SHARE * seconds
        neighbourhoods.learn(turn.kind, solved, quickly)
        thread.steps += STEPS_PER_TRIP * len(program.group.trains) + STEPS_PER_SHIFT * sum(map(len, offered.values()))
        return changes

    def _shifts(self, snapshot: Snapshot) -> Ints:
        trips = self._threads.first.plan.search.timetable.trips
        shifts = np.zeros(len(self._task.problem.series), np.int64)
        shifts[trips["series"]] = snapshot.departure[trips["first_call"]] - trips["published"]
        return shifts

    def _incumbent(self, snapshot: Snapshot, program: GroupProgram) -> Incumbent:
        problem, positions = self._task.problem, snapshot.positions
        terminals = [problem.place_numbers[name] for name in program.group.terminals]
        of_stock = np.isin(positions["fleet"], [problem.fleet_numbers[fleet] for fleet in program.stock.fleets])
        own = (positions["fleet"] == problem.fleet_numbers[program.group.fleet]) & np.isin(
            positions["origin"], terminals
        )
        ends = zip(positions["destination"][own], positions["origin"][positions["next"][own]], strict=True)
        runs = {(problem.places[start], problem.places[goal]) for start, goal in ends}
        free_units = program.stock.owned_units - int(positions["periods"][of_stock & ~own].sum())
        return Incumbent(self._shifts(snapshot), runs, max(free_units, 0))

    def _try(self, group: int, changes: dict[int, int]) -> None:
        """Give the best plan these shifts and their best circulation, and keep that if it is cheaper."""
        leader = self._threads.leader
        plan, best, before = leader.plan, leader.best, leader.best.cost[0]
        if changes:
            plan.go_to(best)
            timetable, later = plan.search.timetable, np.zeros(len(self._task.problem.series), np.int32)
            later[list(changes)] = list(changes.values()) - self._shifts(best)[list(changes)]
            by_call = later[timetable.trips["series"][timetable.calls["trip"]]]
            plan.set_times(best.arrival + by_call, best.departure + by_call)
            connect_exactly(plan, self._task)
            leader.judge(MENDING_STEPS, SearchParameters())
        self._failures[group] = 0 if best.cost[0] < before else self._failures[group] + 1
