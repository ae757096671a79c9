"""Groups of trains: those that one unit could ever run. No plan moves a unit from one group to another."""

import math
from collections import defaultdict
from dataclasses import dataclass

from railweave.solver.problem.parts import connected_parts
from railweave.solver.problem.problem import Problem
from railweave.solver.problem.trains import Train


@dataclass(frozen=True)
class TrainGroup:
    """A fleet's trains between terminals that its trains, or empty runs, join; and the open depots that it reaches.

    `unsuited_depots` are within its reach too, but are never open to the fleet for as long as a visit takes.
    Trains that take none of our units are in no group.
    """

    fleet: str
    trains: tuple[Train, ...]
    terminals: tuple[str, ...]
    depots: tuple[str, ...]
    unsuited_depots: tuple[str, ...]

    @property
    def km(self) -> float:
        """What all its units together run with trains in a period."""
        return math.fsum(train.km * unit_trips(train) for train in self.trains)


def unit_trips(train: Train) -> int:
    """How often in a period a unit runs the train."""
    return train.units * len(train.days)


def groups_of(problem: Problem) -> list[TrainGroup]:
    fleets: dict[str, list[Train]] = defaultdict(list)
    for train in problem.trains:
        if train.units:
            fleets[train.fleet].append(train)
    by_track = connected_parts(problem.network.sections) if problem.settings.empty_runs else None
    groups = []
    for fleet, trains in fleets.items():
        part_of = by_track or connected_parts((train.stations[0], train.stations[-1]) for train in trains)
        parts: dict[str, list[Train]] = defaultdict(list)
        depots: dict[str | None, list[str]] = defaultdict(list)
        for train in trains:
            parts[part_of[train.stations[0]]].append(train)
        for depot in problem.depots:
            depots[part_of.get(depot)].append(depot)
        for part, members in parts.items():
            terminals = dict.fromkeys(train.stations[end] for train in members for end in (0, -1))
            suited = tuple(depot for depot in depots[part] if problem.depot_windows[depot, fleet])
            unsuited = tuple(depot for depot in depots[part] if depot not in suited)
            groups.append(TrainGroup(fleet, tuple(members), tuple(terminals), suited, unsuited))
    return groups


def surplus(group: TrainGroup) -> dict[str, int]:
    """For each terminal, the units that arrive in a period less those that leave."""
    count = dict.fromkeys(group.terminals, 0)
    for train in group.trains:
        count[train.stations[0]] -= unit_trips(train)
        count[train.stations[-1]] += unit_trips(train)
    return count


def least_visits(problem: Problem, group: TrainGroup) -> int:
    """The depot visits in a period that the group's km and hours force (rule C4)."""
    if not problem.settings.maintenance:
        return 0
    fleet = problem.fleets[group.fleet]
    stays_min = [problem.turnaround_min(terminal, group.fleet) for terminal in group.terminals]
    stays_min += [link.least_min for link in problem.links if link.replaces_turnaround]
    stay_min = min(stays_min)
    busy_min = sum((train.quickest_travel_min + stay_min) * unit_trips(train) for train in group.trains)
    by_hours = busy_min / (fleet.maintenance_hours * 60 + stay_min)  # No turnaround follows the last train.
    by_km = group.km / fleet.most_km
    return max(1, math.ceil(max(by_km, by_hours) - 1e-9))
