"""Find where a trip breaks a rule of sections or stations, list the trips at fault, and raise the price there."""

from railweave.solver.jit.kernel import Floats, small_step, step, wide
from railweave.solver.jit.period import nearest, of_period
from railweave.solver.jit.worklist import Worklist, enlist
from railweave.solver.timetable.layout import CLASH_PRICES, NONE, TRACK_PRICES, Timetable

# A price rises this many minutes around a clash, so that two trips cannot escape it by moving together.
SPREAD_MIN = 7
# Prices also grow by a share of themselves, so that they overcome any cost in the end.
GROWTH = 1.001
HIGHEST_PRICE = 1e6
# A minute in a full station is priced at this share of a clash, since a stay lasts several minutes.
TRACK_SHARE = 0.5
# A forbidden overtaking is priced at this multiple of a clash.
RANK_FACTOR = 2


@small_step
def shift_of(trip: int, timetable: Timetable) -> int:
    return timetable.departure[timetable.trips[trip].first_call] - timetable.trips[trip].published


@small_step
def too_close(gap: int, kind: int, other: int, timetable: Timetable) -> bool:
    """Would a passage of this kind clash with the call `other`, if it entered `gap` minutes after it?"""
    gaps = timetable.gaps[timetable.kinds[timetable.kind[other]].first_gap + kind]
    return bool(-gaps.before < nearest(gap, timetable.rules.period_min) < gaps.after)


@small_step
def users_met(number: int, timetable: Timetable) -> slice:
    """The `users` that take the section, and on single track those that take it the other way too."""
    section = timetable.sections[number]
    other = timetable.sections[number if section.opposite == NONE else section.opposite]
    return slice(min(section.first_user, other.first_user), max(section.end_user, other.end_user))


@small_step
def outranked(overtaker: int, overtaken: int, timetable: Timetable) -> bool:
    fast, slow = timetable.trips[overtaker], timetable.trips[overtaken]
    return fast.rank > slow.rank and (fast.published == NONE or slow.published == NONE)


@small_step
def overtakes(call: int, other: int, timetable: Timetable) -> int:
    """For two calls that came in on one section: 1 if the first overtakes the other, -1 if it is overtaken."""
    if timetable.calls[other].section != timetable.calls[call].section:
        return 0
    comes = nearest(timetable.arrival[call] - timetable.arrival[other], timetable.rules.period_min)
    goes = comes + timetable.departure[call] - timetable.arrival[call]
    goes -= timetable.departure[other] - timetable.arrival[other]
    return 0 if comes * goes >= 0 else 1 if comes > 0 else -1


@small_step
def raised(price: float, rise: float) -> float:
    return min(price * GROWTH + rise, HIGHEST_PRICE)


@step
def _raise_around(prices: Floats, minute: int, rise: float) -> None:
    for near in range(minute - SPREAD_MIN, minute + SPREAD_MIN + 1):
        place = of_period(near, len(prices))
        prices[place] = raised(prices[place], rise)


@step
def raise_clash_price(section: int, enters: int, rise: float, timetable: Timetable) -> None:
    _raise_around(timetable.clash_price[section], enters, rise)
    timetable.priced[CLASH_PRICES, section] = True


@step
def _find_section_faults(call: int, clashes: int, timetable: Timetable, at_fault: Worklist) -> bool:
    """Those of the call's `clashes` that no trip accounts for are with a closure or an empty run."""
    trip, broken = timetable.calls[call].trip, False
    for other in timetable.users[users_met(timetable.calls[call].section, timetable)]:
        gap = timetable.departure[call] - timetable.departure[other]
        if other != call and too_close(gap, timetable.kind[call], other, timetable):
            rival, clashes = timetable.calls[other].trip, clashes - 1
            both_published = timetable.trips[trip].published != NONE and timetable.trips[rival].published != NONE
            if not (both_published and shift_of(trip, timetable) == shift_of(rival, timetable)):
                enlist(rival, at_fault)
                broken = True
    return broken or clashes * timetable.rules.other_users > 0


@small_step
def fullest_minute(row: int, arrives: int, leaves: int, timetable: Timetable) -> tuple[int, int]:
    """The first minute of a stay at which most trains are present, and how many they are."""
    fullest, most = arrives, 0
    for minute in range(arrives, leaves + 1):
        present = wide(timetable.present[row, of_period(minute, timetable.rules.period_min)])
        if present > most:
            fullest, most = minute, present
    return fullest, most


@step
def find_full_tracks(
    came_on: int, arrives: int, leaves: int, rise: float, timetable: Timetable, at_fault: Worklist
) -> int:
    """Rule T6, for a stay that is in the load."""
    faults, period_min = 0, timetable.rules.period_min
    for row in (came_on, wide(timetable.sections[came_on].station_row)):
        if row == NONE:
            continue
        fullest, most = fullest_minute(row, arrives, leaves, timetable)
        if most <= timetable.tracks[row]:
            continue
        faults += 1
        _raise_around(timetable.track_price[row], fullest, rise * TRACK_SHARE)
        timetable.priced[TRACK_PRICES, row] = True
        for number in range(came_on, came_on + 1) if row == came_on else range(len(timetable.sections)):
            section = timetable.sections[number]
            for user in timetable.users[section.first_user : section.end_user]:
                if number != row and section.station_row != row:
                    break
                stay = timetable.departure[user + 1] - timetable.arrival[user + 1]
                if of_period(fullest - timetable.arrival[user + 1], period_min) <= stay:
                    enlist(timetable.calls[user].trip, at_fault)
    return faults


@step
def _find_forbidden_overtakings(call: int, rise: float, timetable: Timetable, at_fault: Worklist) -> int:
    """Rule T5."""
    came_on, trip, faults = timetable.calls[call - 1].section, timetable.calls[call].trip, 0
    if fullest_minute(came_on, timetable.arrival[call], timetable.departure[call], timetable)[1] < 2:
        return 0
    for user in timetable.users[timetable.sections[came_on].first_user : timetable.sections[came_on].end_user]:
        order, rival = overtakes(call, user + 1, timetable), timetable.calls[user].trip
        if (order > 0 and outranked(trip, rival, timetable)) or (order < 0 and outranked(rival, trip, timetable)):
            timetable.rank_price[came_on] = raised(timetable.rank_price[came_on], rise * RANK_FACTOR)
            enlist(rival, at_fault)
            faults += 1
    return faults


@step
def _faults_at(call: int, rise: float, timetable: Timetable, at_fault: Worklist) -> int:
    """The rules broken on the call's next section, and in the station at the end of it."""
    section, enters, period_min = timetable.calls[call].section, timetable.departure[call], timetable.rules.period_min
    faults, clashes = 0, timetable.clashes[timetable.kind[call], of_period(enters, period_min)] - 1
    if clashes and _find_section_faults(call, clashes, timetable, at_fault):
        raise_clash_price(section, enters, rise, timetable)
        faults += 1
    if timetable.calls[call + 1].section != NONE:
        arrives, leaves = timetable.arrival[call + 1], timetable.departure[call + 1]
        shared = timetable.present[section, of_period(arrives, period_min)] > 1
        if leaves > arrives or shared or timetable.sections[section].station_row != NONE:
            faults += find_full_tracks(section, arrives, leaves, rise, timetable, at_fault)
            if timetable.rules.ranks_matter:
                faults += _find_forbidden_overtakings(call + 1, rise, timetable, at_fault)
    return faults


@step
def find_clashes(trip: int, rise: float, timetable: Timetable, at_fault: Worklist) -> int:
    faults = 0
    for call in range(timetable.trips[trip].first_call, timetable.trips[trip].last_call):
        timetable.calls[call].faults = _faults_at(call, rise, timetable, at_fault)
        faults += timetable.calls[call].faults
    if faults:
        enlist(trip, at_fault)
    return faults
