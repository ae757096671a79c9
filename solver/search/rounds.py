"""Negotiated congestion: in each round, raise the price of every broken rule and let those to blame choose again."""

from typing import NamedTuple

import numpy as np

from railweave.solver.circulation.faults import blame_connection, blame_depots, blame_stretch
from railweave.solver.circulation.layout import Circulation
from railweave.solver.circulation.links import circulation_cost
from railweave.solver.circulation.moves import join_rotations, partner_of, relink
from railweave.solver.draws import Dice, chance, one_of
from railweave.solver.kernel import Floats, Ints, Records, kernel, step
from railweave.solver.pace import Pace, Tariff
from railweave.solver.search.retiming import Chances, retime
from railweave.solver.timetable.clashes import blame_clashes
from railweave.solver.timetable.costs import timetable_cost
from railweave.solver.timetable.layout import Timetable
from railweave.solver.timetable.routing import Desk
from railweave.solver.worklist import Worklist, clear, enlist

ROUNDS_PER_FADING = 32


class Snapshot(NamedTuple):
    """A plan that breaks no rule."""

    arrival: Ints
    departure: Ints
    trips: Records
    cost: Floats


class Lists(NamedTuple):
    """Every broken rule has a train among the `moved` (T4-T6) or the `touched` (C2-C4)."""

    moved: Worklist
    touched: Worklist
    blamed: Worklist
    labels: Ints
    rounds: Ints


@step
def _blame(pace: Pace, timetable: Timetable, circulation: Circulation, lists: Lists, dice: Dice) -> int:
    faults = 0
    clear(lists.blamed)
    if pace.relink:
        for train in lists.touched.trains[: lists.touched.size[0]]:
            faults += blame_stretch(train, pace, circulation, lists.blamed)
        for train in lists.touched.trains[: lists.touched.size[0]]:
            faults += blame_connection(train, pace, circulation, lists.blamed)
        faults += blame_depots(pace, circulation, lists.blamed, dice)
        clear(lists.touched)
        for train in lists.blamed.trains[: lists.blamed.size[0]]:
            enlist(train, lists.touched)
    if pace.retime:
        suspects, clashing = lists.moved.size[0], 0
        for k in range(suspects):
            train = lists.moved.trains[k]
            found = blame_clashes(train, pace, timetable, lists.blamed)
            lists.moved.listed[train] = found > 0
            if found:
                lists.moved.trains[clashing] = train
                clashing += 1
            faults += found
        lists.moved.size[0] = clashing
    return faults


@step
def _neighbour(train: int, pace: Pace, timetable: Timetable, circulation: Circulation, dice: Dice) -> int:
    """A train whose choice may bear on this one's: of the same unit, at the same terminal, or on the same section."""
    draw = chance(dice)
    if pace.relink and (draw < 0.7 or not pace.retime):
        other = train if chance(dice) < 0.5 else circulation.trips[train].previous
        if draw < 0.45:
            other = partner_of(other, circulation, dice)
            return other if chance(dice) < 0.5 else circulation.trips[other].next
        return circulation.trips[other].next if other == train else other
    first, last = timetable.trains[train].first_call, timetable.trains[train].last_call
    call = first + one_of(last - first, dice)
    section = timetable.sections[timetable.calls[call].section]
    nearest, least = call, 1 << 30
    for _ in range(6):
        user = timetable.users[section.first_user + one_of(section.end_user - section.first_user, dice)]
        if user != call and abs(timetable.departure[user] - timetable.departure[call]) < least:
            nearest, least = user, abs(timetable.departure[user] - timetable.departure[call])
    return timetable.calls[nearest].train


@step
def _fade_rows(prices: Floats, keep: float) -> None:
    for row in range(len(prices)):
        for k in range(prices.shape[1]):
            faded = prices[row, k] * np.float32(keep)
            prices[row, k] = faded if faded > np.float32(1e-3) else np.float32(0)


@step
def _fade(keep: float, pace: Pace, timetable: Timetable, circulation: Circulation) -> None:
    if pace.retime:
        _fade_rows(timetable.clash_price, keep)
        _fade_rows(timetable.track_price, keep)
        for section in range(len(timetable.rank_price)):
            timetable.rank_price[section] *= keep * (timetable.rank_price[section] > 1)
    if pace.relink:
        for yard in range(len(circulation.yards)):
            summed = circulation.short_price[yard]
            share = keep * (summed[-1] > 1e-3)
            for minute in range(len(summed)):
                summed[minute] *= share
        for train in range(len(circulation.trips)):
            circulation.trips[train].overdue_price *= keep * (circulation.trips[train].overdue_price > 1e-6)
        for depot in circulation.depots:
            circulation.places[depot].price *= keep * (circulation.places[depot].price > 1e-3)
        circulation.split_price[0] *= keep * (circulation.split_price[0] > 0.5)


@step
def _keep(cost: float, timetable: Timetable, circulation: Circulation, best: Snapshot) -> None:
    best.cost[0] = cost
    for call in range(len(best.arrival)):
        best.arrival[call], best.departure[call] = timetable.arrival[call], timetable.departure[call]
    for train in range(len(best.trips)):
        best.trips[train] = circulation.trips[train]


@kernel
def negotiate(
    steps: int,
    until_valid: bool,
    tariff: Tariff,
    pace: Pace,
    timetable: Timetable,
    circulation: Circulation,
    desk: Desk,
    lists: Lists,
    chances: Chances,
    best: Snapshot,
) -> tuple[int, int, float]:
    """Play rounds until `steps` trains have been treated. A valid plan that is cheaper than `best` replaces it.

    Returns the steps taken, the faults left, and the cost if there are none.
    """
    return _negotiate(steps, until_valid, tariff, pace, timetable, circulation, desk, lists, chances, best)


@step
def _negotiate(
    steps: int,
    until_valid: bool,
    tariff: Tariff,
    pace: Pace,
    timetable: Timetable,
    circulation: Circulation,
    desk: Desk,
    lists: Lists,
    chances: Chances,
    best: Snapshot,
) -> tuple[int, int, float]:
    done, dice, trains = 0, chances.dice, len(timetable.trains)
    while True:
        faults, cost = _blame(pace, timetable, circulation, lists, dice), np.inf
        if faults == 0:
            cost = timetable_cost(tariff, timetable, chances.room)
            cost += circulation_cost(tariff, pace, circulation) if pace.relink else 0.0
            wanted = until_valid or cost < best.cost[0] - 1e-6
            if wanted and pace.relink and circulation.limits.single_rotation:
                if not join_rotations(tariff, pace, circulation, lists.labels, lists.touched, dice):
                    done += 1 + trains // 16
                    if done < steps:
                        continue
                    faults, cost = 1, np.inf
            if cost < best.cost[0] - 1e-6:
                _keep(cost, timetable, circulation, best)
        if done >= steps or (until_valid and faults == 0):
            return done, faults, cost

        blamed = lists.blamed.trains[: lists.blamed.size[0]]
        others = int(len(blamed) * pace.neighbours + chance(dice))
        stirred = int(trains * pace.stir + chance(dice))
        for k in range(len(blamed)):
            swap = one_of(k + 1, dice)
            blamed[k], blamed[swap] = blamed[swap], blamed[k]
        for k in range(stirred + others + len(blamed)):
            if k < stirred:
                train = one_of(trains, dice)
            elif k < stirred + others:
                train = _neighbour(blamed[one_of(len(blamed), dice)], pace, timetable, circulation, dice)
            else:
                train = blamed[k - stirred - others]
            for proposal in range(int(pace.proposals) if pace.relink else 0):
                before = circulation.trips[train].previous if proposal % 2 else train
                relink(before, tariff, pace, circulation, lists.touched, dice)
            if pace.retime and retime(
                train, lists.blamed.listed[train], tariff, pace, timetable, circulation, desk, chances
            ):
                enlist(train, lists.moved)
                enlist(train, lists.touched)
                enlist(circulation.trips[train].previous, lists.touched)
        done += max(1, stirred + others + len(blamed))
        lists.rounds[0] += 1
        if lists.rounds[0] % ROUNDS_PER_FADING == 0:
            _fade((1 - pace.fade) ** ROUNDS_PER_FADING, pace, timetable, circulation)
