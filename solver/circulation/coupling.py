"""Coupled units (C7): whether a trip is split or joined, and what that asks of its connections."""

from railweave.solver.circulation.connections import connect, connection_by, with_periods
from railweave.solver.circulation.layout import NONE, Circulation
from railweave.solver.jit.kernel import Ints, Records, kernel, small_step, step
from railweave.solver.jit.worklist import Worklist, enlist


@small_step
def siblings(position: int, circulation: Circulation) -> range:
    """All positions of its trip, itself included."""
    trip = circulation.positions[position].trip
    return range(circulation.first_position[trip], circulation.first_position[trip + 1])


@small_step
def same_way(one: int, other: int, positions: Records) -> bool:
    """Do the two units go from one trip to one next trip, by way of the same place?"""
    a, b = positions[one], positions[other]
    same_trips = a.trip == b.trip and positions[a.next].trip == positions[b.next].trip
    return bool(same_trips and a.depot == b.depot and a.stabled_at == b.stabled_at)


@step
def split_and_joined(position: int, circulation: Circulation) -> tuple[bool, bool]:
    """Whether the unit's trip is split at its end, and whether its next trip is joined at its start."""
    positions, split, joined = circulation.positions, False, False
    for sibling in siblings(position, circulation):
        split |= not same_way(position, sibling, positions)
    for sibling in siblings(positions[position].next, circulation):
        joined |= not same_way(position, positions[sibling].previous, positions)
    return split, joined


@step
def recouple(position: int, circulation: Circulation) -> int:
    """Bring the needs of the connection up to date with its siblings' ways. Returns the periods that it needs."""
    here = circulation.positions[position]
    there = circulation.positions[here.next]
    split, joined = split_and_joined(position, circulation)
    connection = connection_by(position, here.next, here.depot, here.stabled_at, split, joined, circulation)
    connect(with_periods(connection, here.periods), circulation)
    # What a through link asks of its own units has been judged before the search began.
    here.forbidden_couplings = (there.through_min == NONE) * (
        int(split and not circulation.places[here.destination].coupling)
        + int(joined and not circulation.places[there.origin].coupling)
    )
    return connection.periods


@step
def enlist_coupled(position: int, circulation: Circulation, affected: Worklist) -> None:
    """List every connection whose needs depend on the way of this one."""
    for sibling in siblings(position, circulation):
        enlist(sibling, affected)
    for sibling in siblings(circulation.positions[position].next, circulation):
        enlist(circulation.positions[sibling].previous, affected)


@kernel
def connect_all(successors: Ints, depots: Ints, stabled_at: Ints, circulation: Circulation) -> None:
    """Give each position its shortest connection to its successor."""
    for position in range(len(successors)):
        successor, depot, place = successors[position], depots[position], stabled_at[position]
        connect(connection_by(position, successor, depot, place, False, False, circulation), circulation)
    for position in range(len(successors)):
        circulation.positions[position].periods = recouple(position, circulation)
