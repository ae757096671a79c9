"""Proofs that a scenario has no plan, in a planner's words. A scenario that passes them all may still have none."""

from collections.abc import Iterator, Sequence
from itertools import chain

from railweave.solver.bounds.closures import closed_paths, within_closures
from railweave.solver.bounds.crowding import crowded_sections, crowded_series
from railweave.solver.bounds.empty_paths import stranded_units
from railweave.solver.bounds.links import broken_links, closed_through_cycles
from railweave.solver.bounds.maintenance import broken_maintenance
from railweave.solver.bounds.single_track import overloaded_single_tracks
from railweave.solver.bounds.stabling import full_stabling
from railweave.solver.model.clock import DAY_NAMES
from railweave.solver.problem.groups import TrainGroup, groups_of, surplus
from railweave.solver.problem.problem import Problem
from railweave.solver.problem.wording import listed, of_fleet


def obstacle(problem: Problem) -> str | None:
    """The cause and its remedy, worded to follow a colon; None if nothing proves that there is no plan.

    A proof may take for granted that those before it have found nothing.
    """
    groups, narrowed = groups_of(problem), within_closures(problem)
    reasons = chain(
        _no_trains(problem),
        _short_hours(problem),
        crowded_series(problem),
        closed_paths(problem),
        broken_links(problem),
        _unbalanced_terminals(problem, groups),
        _split_rotations(problem, groups),
        closed_through_cycles(problem),
        broken_maintenance(problem, groups),
        crowded_sections(narrowed),
        overloaded_single_tracks(narrowed),
        full_stabling(narrowed),
        stranded_units(narrowed, groups),
    )
    return next(reasons, None)


def _no_trains(problem: Problem) -> Iterator[str]:
    if problem.period.weekday and not problem.trains:
        yield f"no train runs on {DAY_NAMES[problem.period.weekday - 1]}. Choose another day, or leave day out."


def _short_hours(problem: Problem) -> Iterator[str]:
    for series in problem.series:
        train, last = problem.trains[series[0]], problem.trains[series[-1]]
        if train.earliest_min <= train.latest_min:
            continue
        remedy = "the row's earliest and latest, or day_start and day_end."
        if len(series) > 1:
            every_min = (last.earliest_min - train.earliest_min) // (len(series) - 1)
            yield (
                f"the hours of route {train.route} are {train.earliest_min - train.latest_min} min too short for "
                f"{len(series)} trains every {every_min} min. Run fewer trains, lower every_min, or widen {remedy}"
            )
        else:
            yield (
                f"the hours of route {train.route} are too short for its trip of {train.least_travel_min} min. "
                f"Widen {remedy}"
            )


def _unbalanced_terminals(problem: Problem, groups: Sequence[TrainGroup]) -> Iterator[str]:
    for group in () if problem.settings.empty_runs else groups:
        terminal, spare = min(surplus(group).items(), key=lambda item: item[1])
        if spare:
            noun = "unit" if any(train.units > 1 for train in group.trains) else "train"
            nouns, leave, arrive = (noun, "leaves", "arrives") if spare == -1 else (f"{noun}s", "leave", "arrive")
            when = " in a week" if problem.period.days > 1 else ""
            yield (
                f"{-spare} more {nouns}{of_fleet(group.fleet)} {leave} {terminal} than {arrive}{when}. "
                "Balance them, or set empty_runs = true."
            )


def _split_rotations(problem: Problem, groups: Sequence[TrainGroup]) -> Iterator[str]:
    first_of: dict[str, TrainGroup] = {}
    for group in groups if problem.settings.single_rotation else ():
        if (first := first_of.setdefault(group.fleet, group)) is not group:
            joins, remedy = (
                ("track", "Give each network a fleet of its own")
                if problem.settings.empty_runs
                else ("train", "Add trains between them, set empty_runs = true")
            )
            yield (
                f"one rotation cannot hold all trains{of_fleet(group.fleet)}, as no {joins} takes a unit from "
                f"{listed(first.terminals)} to {listed(group.terminals)}. {remedy}, or set single_rotation = false."
            )
