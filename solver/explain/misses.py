"""Connections that a plan misses, and how a planner is told of them."""

from collections.abc import Sequence
from dataclasses import replace

from railweave.solver.explain.results import Miss, NearMiss, Remedy
from railweave.solver.explain.swaps import Swaps
from railweave.solver.explain.worked_plan import WorkedPlan
from railweave.solver.problem.wording import counted, of_fleet
from railweave.solver.problem.workings import Working, workings_of

_MISSES_TOLD = 3


def near_miss_of_swaps(swaps: Swaps, worked: WorkedPlan, outcomes: Sequence[Remedy | str]) -> NearMiss:
    """`outcomes` has, for each change that was tried, the remedy or the obstacle."""
    missed = []
    for wait, taken, spare_min in swaps.misses:
        own, other = worked.workings[wait.connections[0]], worked.workings[taken.connections[0]]
        minutes = swaps.by_connection[wait.connections[0]].minutes
        connection = replace(own.connection, next_train=other.connection.next_train, minutes=minutes)
        missed.append(replace(own, connection=connection, least_min=minutes - spare_min, joined=other.joined))
    return _near_miss(swaps.pool.station, swaps.pool.fleet, missed, outcomes, worked)


def near_miss_of_remedy(remedy: Remedy, worked: WorkedPlan) -> NearMiss | None:
    """Its misses are the connections of the remedy's plan that would be too short without its moves, if any."""
    moves, missed = dict(remedy.moves), {}
    for working in workings_of(worked.problem, remedy.plan.trains, remedy.plan.connections):
        c = working.connection
        unmoved = replace(c, minutes=c.minutes - moves.get(c.next_train, 0) + moves.get(c.train, 0))
        if unmoved.minutes < working.least_min:
            missed[c.train, c.day, c.next_train] = replace(working, connection=unmoved)
    if not (ordered := sorted(missed.values(), key=lambda working: working.spare_min)):
        return None
    longest = ordered[0].connection
    return _near_miss(worked.ends_of(longest)[1], worked.fleet_of(longest), ordered, [remedy], worked)


def _near_miss(
    station: str, fleet: str, missed: Sequence[Working], outcomes: Sequence[Remedy | str], worked: WorkedPlan
) -> NearMiss:
    """`missed` are connections with less than their least time, the longest miss first."""
    misses = tuple(Miss(each.connection.train, each.connection.next_train, -each.spare_min) for each in missed)
    # In a week, two trains miss each other on many days. They are told of once.
    firsts = [k for k, miss in enumerate(misses) if miss not in misses[:k]][:_MISSES_TOLD]
    sentences = [_in_words(missed[k], worked) for k in firsts]
    if more := [miss for k, miss in enumerate(misses) if k not in firsts]:
        longest = counted(more[0].minutes, "minute")
        sentences.append(f"The same holds for {counted(len(more), 'more departure')}, by up to {longest}.")
    if not misses:
        sentences.append(f"A unit{of_fleet(fleet)} stands ready at {worked.station_name(station)} at all times.")
    remedies = tuple(each for each in outcomes if isinstance(each, Remedy))
    obstacle = None if remedies else str(outcomes[0])
    sentences += [remedy.text for remedy in remedies] or [f"No way was found to save a unit there: {obstacle}."]
    return NearMiss(station, fleet, misses, remedies, obstacle, " ".join(sentences))


def _in_words(missed: Working, worked: WorkedPlan) -> str:
    """Names the two trains, and what the unit needs its time for."""
    c, name = missed.connection, worked.station_name
    (here, there), arrives = worked.ends_of(c), worked.arrives_min(c)
    needs = ["to be split"] * missed.split
    needs.append(f"for the depot at {name(c.maintenance_at)}" if c.maintenance_at else "to turn round")
    needs += ["to run empty"] * bool(c.empty_runs) + ["to be joined"] * missed.joined
    where = "" if here == there else f"at {name(here)} "
    purpose = "to go straight on" if missed.through else " and ".join(needs)
    return (
        f"{c.next_train} leaves {name(there)} {counted(-missed.spare_min, 'minute')} too early for the unit of "
        f"{c.train}: it leaves at {worked.moment(arrives + c.minutes)}, and that unit arrives "
        f"{where}at {worked.moment(arrives)} and needs "
        f"{counted(missed.least_min, 'minute')} {purpose}."
    )
