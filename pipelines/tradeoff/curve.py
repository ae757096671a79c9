"""The plans that have been found for a scenario, and the best of them for each number of units."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import groupby

from railweave.pipelines.replanning import change_of
from railweave.solver.evaluate.plans import evaluated_plan
from railweave.solver.model.case import Scenario
from railweave.solver.model.plan import Connection, Plan, TimedTrain
from railweave.solver.problem.problem import Problem
from railweave.solver.problem.workings import workings_of
from railweave.sql import check_plan

# The connections in which spare units are tried, before their step is given up.
_PLACES_TRIED = 4
# Steps with spare units bridge a gap of at most so many, as coupled trains leave. A longer gap is left open.
_MOST_SPARE_STEPS = 3


class Curve:
    """Every plan has the figures and the cost of the scenario itself, whatever prices it was found with."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self._problem = scenario, Problem(scenario)
        self._best: dict[int, Plan] = {}
        self._bounds = dict.fromkeys(self._problem.fleets, 0)
        self.units_bound = 0

    @property
    def fewest_units(self) -> int:
        return min(self._best)

    def add(self, plan: Plan) -> None:
        """For a plan that was searched under the scenario's own rules, so that its bounds hold."""
        self.units_bound = max(self.units_bound, plan.units_bound)
        self._bounds |= {own.fleet: max(own.units_bound, self._bounds[own.fleet]) for own in plan.fleets}
        self.add_parts(plan.trains, plan.connections)

    def add_parts(self, trains: Sequence[TimedTrain], connections: Sequence[Connection]) -> None:
        plan = self._evaluated(trains, connections)
        units = plan.figures.units
        known = self._best.get(units, plan)
        self._best[units] = min(known, plan, key=lambda own: (self._change(own), own.figures.cost))

    def best(self, units: int) -> Plan:
        """Of the plans with at most so many units, that with the least change. Of equal ones, that with the most."""
        within = (plan for count, plan in self._best.items() if count <= units)
        return min(within, key=lambda plan: (self._change(plan), -plan.figures.units))

    def above(self, units: int) -> Plan:
        """`best` for the next larger number of units that some plan has."""
        return self.best(min(count for count in self._best if count > units))

    def fewest_for_same_change(self, units: int) -> int:
        """The fewest units of a plan that has no more change than the best for so many."""
        change = self._change(self.best(units))
        return min(count for count, plan in self._best.items() if self._change(plan) <= change)

    def step_units(self, most: int, skipped: Collection[int]) -> list[int]:
        """The numbers of units that get a step, from `most` down to the fewest. No spare stands in for a search."""
        steps = []
        for fewest, level in groupby(range(most, self.fewest_units - 1, -1), key=self.fewest_for_same_change):
            counts = list(level)
            is_bridged = counts[0] - fewest <= _MOST_SPARE_STEPS
            steps += [units for units in counts if (is_bridged and units not in skipped) or units in (most, fewest)]
        return steps

    def step(self, units: int) -> Plan | None:
        """`best`, with just so many units. None if it has fewer, and the others find no place to stand."""
        plan, fewest = self.best(units), self.fewest_for_same_change(units)
        note = (
            f"No plan for {units:,} units was found with less change than that for {fewest:,}, "
            f"so this plan has {units - fewest:,} to spare."
        )
        if not (spare := units - plan.figures.units):
            return replace(self._evaluated(plan.trains, plan.connections), note=note if fewest < units else None)
        for waiting in self._places_to_wait(plan)[:_PLACES_TRIED]:
            longer = replace(waiting, minutes=waiting.minutes + spare * self._problem.period.minutes)
            padded = self._evaluated(plan.trains, [longer if c == waiting else c for c in plan.connections])
            if not check_plan(self.scenario, padded):
                return replace(padded, note=note)
        return None

    def _places_to_wait(self, plan: Plan) -> list[Connection]:
        """A unit's hours do not count while it waits after a depot visit. It also needs room to stand."""
        origins = {train.name: self._problem.stations[train.stations[0]] for train in plan.trains}
        free = [w.connection for w in workings_of(self._problem, plan.trains, plan.connections) if not w.through]
        return sorted(free, key=lambda c: (c.maintenance_at is None, origins[c.next_train].stabling is not None))

    def _change(self, plan: Plan) -> float:
        return change_of(self.scenario, plan.figures)

    def _evaluated(self, trains: Sequence[TimedTrain], connections: Sequence[Connection]) -> Plan:
        return evaluated_plan(self._problem, trains, connections, self.units_bound, self._bounds)
