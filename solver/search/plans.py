"""Between a draft's arrays and a plan as people read it."""

from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np

from railweave.solver.circulation.layout import NO_DEPOT, places_of
from railweave.solver.circulation.links import connect_all
from railweave.solver.clock import DAY, clock
from railweave.solver.kernel import Ints
from railweave.solver.pace import Pace
from railweave.solver.plan import Connection, TimedTrain
from railweave.solver.railway import Railway
from railweave.solver.search.draft import Draft
from railweave.solver.search.rounds import Snapshot
from railweave.solver.timetable.clashes import faulty_calls
from railweave.solver.timetable.layout import sections_of
from railweave.solver.trains import Train


def timed_trains(railway: Railway, arrival: Ints, departure: Ints) -> list[TimedTrain]:
    """In the railway's order. Trains that differ in nothing but their names take those in order of departure."""
    arrivals, departures = arrival.tolist(), departure.tolist()
    firsts = np.cumsum([0, *(len(train.stations) for train in railway.trains)]).tolist()
    alike: dict[object, list[int]] = defaultdict(list)
    for k, train in enumerate(railway.trains):
        service = train.route, train.train_class.name, train.direction, train.earliest_min, train.latest_min
        alike[k if train.published_min else service].append(k)
    timed = {}
    for group in alike.values():
        for named, k in zip(group, sorted(group, key=lambda k: departures[firsts[k]]), strict=True):
            train, calls = railway.trains[named], slice(firsts[k], firsts[k + 1])
            shift = departures[firsts[k]] - train.published_min[0][1] if train.published_min else None
            path = train.stations, train.stops, tuple(arrivals[calls]), tuple(departures[calls])
            timed[k] = TimedTrain(
                train.name, train.route, train.train_class.name, *path, train.direction, train.number, shift
            )
    return [timed[k] for k in range(len(timed))]


def connections(railway: Railway, trains: Sequence[TimedTrain], snapshot: Snapshot) -> list[Connection]:
    places = places_of(railway)
    return [
        Connection(
            train.name,
            trains[successor].name,
            trains[successor].departure_min[0] + days * DAY - train.arrival_min[-1],
            None if depot == NO_DEPOT else places[depot],
        )
        for train, (successor, days, depot) in zip(
            trains, snapshot.trips[["next", "days", "depot"]].tolist(), strict=True
        )
    ]


def take_times(draft: Draft, railway: Railway, earlier: Sequence[TimedTrain]) -> None:
    """Each train takes the times of its namesake in an earlier plan, or as near to them as today's rules allow."""
    timetable, by_name = draft.timetable, {train.name: train for train in earlier}
    arrival, departure = timetable.arrival.copy(), timetable.departure.copy()
    for train, row in zip(railway.trains, timetable.trains, strict=True):
        if (was := by_name.get(train.name)) is None:
            continue
        calls = slice(row["first_call"], row["last_call"] + 1)
        leaves = min(max(was.departure_min[0], row["earliest"]), row["latest"])
        if leaves == was.departure_min[0] and _may_run(train, was, railway):
            arrival[calls], departure[calls] = was.arrival_min, was.departure_min
        else:
            arrival[calls], departure[calls] = (
                timetable.calls[time][calls] + leaves for time in ("arrival", "departure")
            )
    draft.set_times(arrival, departure)


def take_connections(draft: Draft, railway: Railway, earlier: Sequence[Connection]) -> None:
    """Swap successors towards those of an earlier plan, and take its visits, wherever today's rules allow."""
    trips = draft.circulation.trips
    numbers = {train.name: k for k, train in enumerate(railway.trains)}
    places = {name: k for k, name in enumerate(places_of(railway))}
    successors, previous = trips["next"].astype(np.int64), trips["previous"].copy()
    depots, minutes = np.full(len(trips), NO_DEPOT), np.zeros(len(trips), np.int64)
    for link in earlier:
        if link.train not in numbers or link.next_train not in numbers:
            continue
        one, wanted = numbers[link.train], numbers[link.next_train]
        train, successor = railway.trains[one], railway.trains[wanted]
        if train.train_class.fleet != successor.train_class.fleet or not railway.empty_run(
            train.stations[-1], successor.stations[0]
        ):
            continue
        other, displaced = previous[wanted], successors[one]
        successors[one], successors[other], previous[wanted], previous[displaced] = wanted, displaced, one, other
        minutes[one] = link.minutes
        if link.maintenance_at in railway.depots and railway.empty_run(train.stations[-1], link.maintenance_at):
            depots[one] = places[link.maintenance_at]
    connect_all(successors, depots, draft.circulation)
    # A connection that has become too short keeps its days, so that the search tries to mend it without a unit more.
    days = np.rint((minutes + trips["arrival"] - trips["departure"][successors]) / DAY)
    trips["days"] = np.where(minutes > 0, np.minimum(trips["days"], days), trips["days"])


def _may_run(train: Train, was: TimedTrain, railway: Railway) -> bool:
    """Do these times keep T2, T3 and the end of the day?"""
    if train.published_min or was.stations != train.stations:
        return False
    kind, settings = train.train_class, railway.settings
    dwells = np.subtract(was.departure_min, was.arrival_min)[1:-1]
    stands = np.array([True, *(dwells > 0), True])
    slack = np.subtract(was.arrival_min[1:], was.departure_min[:-1]) - train.run_min
    slack -= kind.start_min * stands[:-1] + kind.stop_min * stands[1:]
    waits = dwells - kind.dwell_min * np.array(train.stops[1:-1], int)
    last_arrival = min(settings.day_end, was.departure_min[0] + train.least_travel_min + kind.max_delay_min)
    within = all(0 <= s <= settings.run_slack_min for s in slack) and all(
        0 <= w <= settings.max_extra_dwell_min for w in waits
    )
    return within and was.arrival_min[-1] <= last_arrival


def clashes_left(draft: Draft, railway: Railway) -> str:
    """The sections and hours in which most trains are still in each other's way."""
    timetable, sections = draft.timetable, list(sections_of(railway))
    calls = np.flatnonzero(faulty_calls(Pace(), timetable))
    hours = Counter(
        zip(timetable.calls["section"][calls].tolist(), (timetable.departure[calls] // 60).tolist(), strict=True)
    )
    worst = [
        f"{'-'.join(sections[s])} {clock(hour * 60)}-{clock(hour * 60 + 60)}" for (s, hour), _ in hours.most_common(5)
    ]
    more = f" and in {len(hours) - len(worst)} more places" if len(hours) > len(worst) else ""
    return f"Trains still clash on {', '.join(worst)}{more}." if worst else ""


def circulation_faults_left(draft: Draft, railway: Railway) -> str:
    trips, places, names = draft.circulation.trips, draft.circulation.places, places_of(railway)
    faults = []
    if (overdue := np.flatnonzero(trips["overdue"])).size:
        some = ", ".join(railway.trains[train].name for train in overdue[:3])
        faults.append(
            f"The units of {overdue.size} trains ({some}{', ...' * (overdue.size > 3)}) still exceed maintenance_km or maintenance_hours."
        )
    if (full := np.flatnonzero(places["visits"] > places["capacity"])).size:
        faults.append(
            f"More units need the depot at {', '.join(names[place] for place in full)} than depot_visits allows."
        )
    return " ".join(faults)
