"""Proofs that today's duties break a rule. Each names the duty, and the setting that would allow it."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import chain, groupby

from railweave.solver.problem.bonds import Bond, bonds_of, duty_bonds, published_times
from railweave.solver.problem.problem import Problem, Trip
from railweave.solver.problem.wording import listed, moment, of_fleet, on_day

# A limit counts as broken only by more than rounding could add, in km.
_ROUNDING_KM = 1e-5


def broken_duty(problem: Problem) -> str | None:
    """The cause and its remedy, worded to follow a colon. A proof may rely on those before it having found nothing."""
    bonds, duties = bonds_of(problem), list(duty_bonds(problem))
    through = {(bond.trip, bond.next_trip) for bond in bonds if bond.through_min is not None}
    reasons = chain(
        _too_many_units(problem, bonds),
        _impossible_turns(problem, bonds),
        _long_duties(problem, duties, through),
        _full_stations(problem, bonds),
    )
    return next(reasons, None)


def _name(trip: Trip, problem: Problem) -> str:
    return problem.trains[trip.train].name


def _turn(bond: Bond, problem: Problem) -> str:
    day = on_day(bond.trip.day, problem.period)
    return f"duty {bond.duty} goes from {_name(bond.trip, problem)} to {_name(bond.next_trip, problem)}{day}"


def _too_many_units(problem: Problem, bonds: Sequence[Bond]) -> Iterator[str]:
    leaving, feeding = Counter[Trip](), Counter[Trip]()
    for bond in bonds:
        for trip, count in ((bond.trip, leaving), (bond.next_trip, feeding)):
            count[trip] += 1
            if count[trip] > problem.trains[trip.train].units:
                yield (
                    f"{_turn(bond, problem)}, but links and other duties already take every unit of "
                    f"{_name(trip, problem)}. Mend the duty or the through link, or give that train more units."
                )


def _impossible_turns(problem: Problem, bonds: Sequence[Bond]) -> Iterator[str]:
    """The turn that lacks most comes first, so that the setting which it names allows the others too."""
    onward, inward = defaultdict(set), defaultdict(set)
    for bond in bonds:
        onward[bond.trip].add(bond.next_trip)
        inward[bond.next_trip].add(bond.trip)
    short = []
    for bond in (bond for bond in bonds if bond.through_min is None):
        one, other = problem.trains[bond.trip.train], problem.trains[bond.next_trip.train]
        here, there = one.stations[-1], other.stations[0]
        split = len(onward[bond.trip]) > 1 or one.units > other.units
        joined = len(inward[bond.next_trip]) > 1 or other.units > one.units
        if one.fleet != other.fleet:
            fleets = f"from fleet {one.fleet} to {other.fleet}"
            yield f"{_turn(bond, problem)}, and so {fleets}. Give their classes one fleet."
        for station in [here] * split + [there] * joined:
            if not problem.stations[station].coupling:
                yield f"{_turn(bond, problem)}, and is split or joined at {station}. Set coupling = yes there."
        least = problem.least_connection(one.fleet, here, there, None, split, joined)
        if least is None:
            remedy = "Add the sections between them." if problem.settings.empty_runs else "Set empty_runs = true."
            yield f"{_turn(bond, problem)}, and so runs empty from {here} to {there}. {remedy}"
            continue
        visits = (problem.least_connection(one.fleet, here, there, depot, split, joined) for depot in problem.depots)
        if bond.minutes < least.minutes and not any(visit and visit.minutes <= bond.minutes for visit in visits):
            short.append((least.minutes - bond.minutes, bond, split or joined))
    if short:
        yield _short_turn(problem, *max(short, key=lambda found: found[0]), others=len(short) - 1)


def _short_turn(problem: Problem, lacking_min: int, bond: Bond, couples: bool, others: int) -> str:
    train = problem.trains[bond.trip.train]
    here, there = train.stations[-1], problem.trains[bond.next_trip.train].stations[0]
    stations = list(dict.fromkeys((here, there)))
    turnarounds = [problem.turnaround_min(station, train.fleet) for station in stations]
    allowed_min = (sum(turnarounds) - lacking_min) // len(turnarounds)
    # The value must hold at both ends of an empty run, and the setting does not reach a station that has its own.
    has_own = any(problem.stations[station].turnaround_min is not None for station in stations)
    whose = f" at {listed(stations)}" if has_own else of_fleet(train.fleet, "for")
    remedy = f"turnaround_min = {allowed_min}{whose} would allow it."
    if allowed_min < 0:
        remedy = "No turnaround_min would allow it: " + (
            "lower coupling_min." if here == there else "raise empty_speed_kmh, or lower the sections' empty_min."
        )
    place = f"at {here}" if here == there else f"with an empty run from {here} to {there}"
    more = f" {others} more {'turn is' if others == 1 else 'turns are'} too short, none by more." if others else ""
    return (
        f"{_turn(bond, problem)} in {bond.minutes} min {place}, and the rules ask for {bond.minutes + lacking_min} min"
        f"{' with coupling_min' * couples}. {remedy}{more}"
    )


def _long_duties(problem: Problem, duties: Sequence[Bond], through: set[tuple[Trip, Trip]]) -> Iterator[str]:
    """Rule C4, over the part of a duty in which no connection has the time for a visit."""
    for (duty, day), bonds in groupby(duties if problem.settings.maintenance else (), lambda b: (b.duty, b.trip.day)):
        km = minutes = 0.0
        for bond in bonds:
            one, other = problem.trains[bond.trip.train], problem.trains[bond.next_trip.train]
            fleet, ends = problem.fleets[one.fleet], (one.stations[-1], other.stations[0])
            visits = (problem.least_connection(one.fleet, *ends, depot) for depot in problem.depots)
            may_visit = any(visit and visit.minutes <= bond.minutes for visit in visits)
            if may_visit and (bond.trip, bond.next_trip) not in through:
                km = minutes = 0.0
                continue
            direct = problem.least_connection(one.fleet, *ends)
            km = (km or one.km) + (direct.first_run_km if direct else 0) + other.km
            minutes = (minutes or one.least_travel_min) + bond.minutes + other.least_travel_min
            until = f"duty {duty}{on_day(day, problem.period)} has no time for a depot visit before {other.name} ends"
            if km > fleet.maintenance_km + _ROUNDING_KM:
                yield f"{until}, after {km:,.0f} km. maintenance_km would have to be at least that."
            if minutes > fleet.maintenance_hours * 60:
                yield f"{until}, after {minutes / 60:.1f} hours. maintenance_hours would have to be at least that."


def _full_stations(problem: Problem, bonds: Sequence[Bond]) -> Iterator[str]:
    """Rule C9, for the units that have no empty run to take them elsewhere."""
    standing: dict[tuple[str, int], list[Bond]] = defaultdict(list)
    for bond in () if problem.settings.empty_runs else bonds:
        station, arrives = problem.trains[bond.trip.train].stations[-1], published_times(bond.trip, problem)[1]
        if (room := problem.stations[station].stabling) is None or bond.minutes <= problem.settings.stabling_min:
            continue
        for minute in range(arrives, arrives + bond.minutes):
            (present := standing[station, minute % problem.period.minutes]).append(bond)
            if len(present) > room and bond.duty:
                yield (
                    f"{_turn(bond, problem)}, and stands at {station} at {moment(minute, problem.period)}, where "
                    f"there is room for {room}. Raise stabling there, or set stabling_min = {bond.minutes}."
                )
