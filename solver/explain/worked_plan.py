"""A plan with what each part of an explanation looks up in it."""

from railweave.solver.model.case import Scenario
from railweave.solver.model.plan import Connection, Plan
from railweave.solver.problem import wording
from railweave.solver.problem.period import day_starts_min
from railweave.solver.problem.problem import Problem
from railweave.solver.problem.workings import workings_of


class WorkedPlan:
    """`workings` and `connections` are in the same order, and a connection's number is its place in them."""

    def __init__(self, scenario: Scenario, plan: Plan) -> None:
        self.scenario, self.plan = scenario, plan
        self.problem = Problem(scenario)
        self.period_min = self.problem.period.minutes
        self.trains = {train.name: train for train in plan.trains}
        self.workings = workings_of(self.problem, plan.trains, plan.connections)
        self.connections = [working.connection for working in self.workings]

    def fleet_of(self, connection: Connection) -> str:
        return self.problem.fleet_of_class[self.trains[connection.train].train_class]

    def ends_of(self, connection: Connection) -> tuple[str, str]:
        """Where the unit arrives, and where it leaves with its next train."""
        return self.trains[connection.train].stations[-1], self.trains[connection.next_train].stations[0]

    def arrives_min(self, connection: Connection) -> int:
        """The minute of the period at which the connection begins. It may lie beyond the period's end."""
        return day_starts_min(connection.day) + self.trains[connection.train].arrival_min[-1]

    def travel_min(self, connection: Connection) -> int:
        """Of the train before the connection."""
        return self.trains[connection.train].travel_min

    def station_name(self, code: str) -> str:
        return wording.station_name(self.problem, code)

    def moment(self, minute: int) -> str:
        """A minute of the period by the clock, and in a week with its weekday."""
        return wording.moment(minute % self.period_min, self.problem.period)
