"""Changes put to the test: each is built into a plan, mended by the search if need be, and checked."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from railweave.solver.evaluate.plans import evaluated_plan
from railweave.solver.explain.moves import TimetableSlack
from railweave.solver.explain.remedies import Change, changed_connections, changed_trains, moving
from railweave.solver.explain.results import Remedy
from railweave.solver.explain.swaps import Swaps
from railweave.solver.explain.worked_plan import WorkedPlan
from railweave.solver.model.case import Scenario
from railweave.solver.model.plan import Connection, Plan, TimedTrain
from railweave.solver.problem.problem import Problem
from railweave.solver.problem.wording import counted

# Work is shared out by count and not by the clock, so that a plan always gets the same explanation. A check takes time
# in proportion to the plan's calls, and a search to its connections.
_CHECKED_CALLS, _LEAST_CHECKS, _MOST_CHECKS = 70_000, 2, 8
_SEARCHED_CONNECTIONS, _MOST_SEARCHES = 800, 3
# The search for a plan with other times may move each train by so much.
_SEARCHED_MOVE_MIN = 10


class Tools(NamedTuple):
    """`check` lists a plan's faults, each beginning with its rule. The other two are short searches that may fail.

    `recirculate` seeks other connections for a plan's times. `retime` seeks a plan with fewer units by moves of up to
    so many minutes, and gives those moves as its shifts.
    """

    check: Callable[[Scenario, Plan], Sequence[str]]
    recirculate: Callable[[Scenario, Plan], Plan | None]
    retime: Callable[[Scenario, Plan, int], Plan | None]


class Trials:
    def __init__(self, worked: WorkedPlan, tools: Tools) -> None:
        self._worked, self._tools = worked, tools
        calls = sum(len(train.stations) * len(train.days) for train in worked.plan.trains)
        self._checks_left = min(_MOST_CHECKS, max(_LEAST_CHECKS, _CHECKED_CALLS // calls))
        self._is_large = self._checks_left < _MOST_CHECKS
        self._searches_left = min(_MOST_SEARCHES, _SEARCHED_CONNECTIONS // len(worked.connections))

    def outcomes(self, changes: Iterable[Change], swaps: Swaps) -> Iterator[Remedy | str | None]:
        """Each change, tried. Where a plan is too large for many checks, one remedy for the swaps is enough."""
        for change in changes:
            yield (outcome := self._tried(change, swaps))
            if self._is_large and isinstance(outcome, Remedy):
                return

    def _tried(self, change: Change, swaps: Swaps) -> Remedy | str | None:
        """The change as a remedy, or else what stands in its way. None if there is no work left to find that out."""
        if not self._checks_left or (swaps.obstacle and not self._searches_left):
            return swaps.obstacle
        worked, problem = self._worked, self._problem_of(change)
        plan = _plan_of(problem, changed_trains(change, worked), changed_connections(change, swaps, worked))
        faults = () if swaps.obstacle else self._faults(change.scenario, plan)
        if not (swaps.obstacle or faults):
            return self._remedy(change, plan, further_visits=len(swaps.further_visits))
        breaks_timetable = any(fault.startswith("T") for fault in faults)
        if not breaks_timetable and (mended := self._mended(change.scenario, problem, plan)):
            return self._remedy(change, mended, is_mended=True)
        action = change.action[0].lower() + change.action[1:]
        return swaps.obstacle or f"{action} would break rule {faults[0].rstrip('.')}"

    def searched(self, slack: TimetableSlack) -> Remedy | None:
        """Moves that the search finds to free a unit, where the plan is small enough for that."""
        worked = self._worked
        if len(worked.connections) > _SEARCHED_CONNECTIONS:
            return None
        found = self._tools.retime(worked.scenario, worked.plan, _SEARCHED_MOVE_MIN)
        if not (found and (moves := {train.name: train.shift_min for train in found.trains if train.shift_min})):
            return None
        change = moving(moves, worked, slack)
        plan = _plan_of(self._problem_of(change), changed_trains(change, worked), found.connections)
        return None if self._tools.check(change.scenario, plan) else self._remedy(change, plan)

    def _problem_of(self, change: Change) -> Problem:
        """For working out a plan's figures, which a wider max_shift_min leaves as they are."""
        before, now = self._worked.scenario, change.scenario
        is_alike = replace(now.settings, max_shift_min=before.settings.max_shift_min) == before.settings
        return self._worked.problem if is_alike and now.tables is before.tables else Problem(now)

    def _faults(self, scenario: Scenario, plan: Plan) -> Sequence[str]:
        self._checks_left -= 1
        return self._tools.check(scenario, plan)

    def _mended(self, scenario: Scenario, problem: Problem, plan: Plan) -> Plan | None:
        """Other connections, depot visits or empty runs may keep the rules with as few units."""
        if not (self._searches_left and self._checks_left):
            return None
        self._searches_left -= 1
        found = self._tools.recirculate(scenario, plan)
        if found is None or found.figures.units >= self._worked.plan.figures.units:
            return None
        mended = _plan_of(problem, plan.trains, found.connections)
        return None if self._faults(scenario, mended) else mended

    def _remedy(self, change: Change, plan: Plan, is_mended: bool = False, further_visits: int = 0) -> Remedy:
        freed = self._worked.plan.figures.units - plan.figures.units
        action = change.action
        if is_mended and change.scenario is self._worked.scenario and not change.moves:
            action = "Planning the circulation again, for the same times,"
        price = f", at the price of {counted(further_visits, 'more depot visit')}" * (further_visits > 0)
        text = f"{action} frees {'a unit' if freed == 1 else counted(freed, 'unit')}{price}. {change.proviso}"
        return Remedy(freed, tuple(change.moves.items()), change.scenario, plan, text.strip())


def _plan_of(problem: Problem, trains: Sequence[TimedTrain], connections: Sequence[Connection]) -> Plan:
    """The bound of the explained plan need not hold under a loosened rule."""
    return evaluated_plan(problem, trains, connections, len(problem.fleets), dict.fromkeys(problem.fleets, 1))
