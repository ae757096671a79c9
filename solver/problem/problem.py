"""A scenario worked out for planning. Search, bounds, delays and the paper's methods all read it."""

from collections.abc import Iterator
from copy import copy
from functools import cached_property
from typing import NamedTuple

from railweave.solver.model.case import Scenario
from railweave.solver.model.network import Network
from railweave.solver.problem import connections
from railweave.solver.problem.connections import NO_DEPOT, UNREACHABLE, ConnectionTimes, LeastConnection
from railweave.solver.problem.depots import DepotWindow, depot_windows, is_ever_open
from railweave.solver.problem.empty_routes import EmptyRoute, empty_route
from railweave.solver.problem.fleets import fleets_of, stocks_of
from railweave.solver.problem.headways import binding_headways, headways_of
from railweave.solver.problem.links import TimedLink, timed_links
from railweave.solver.problem.period import period_of
from railweave.solver.problem.sections import SectionRules
from railweave.solver.problem.series import series_of, within_series_limits
from railweave.solver.problem.simplicity import is_simple
from railweave.solver.problem.tracks import TrackGroup, track_limits
from railweave.solver.problem.trains import Train, trains_of, with_shifts

# So many stations around each place with a limit on stabling are offered to its units, beside all terminals and depots.
NEAREST_STABLING_PLACES = 8


class Trip(NamedTuple):
    """A train, by its number in the problem, on one day of the period."""

    train: int
    day: int


class Problem:
    """Four things are kept apart: a train's path, the series that moves as one, a trip, and the period."""

    def __init__(self, scenario: Scenario) -> None:
        self.name = scenario.name
        self.tables = scenario.tables
        self.settings = scenario.settings
        self.period = period_of(scenario)
        self.stations = {station.code: station for station in scenario.tables.stations}
        self.network = Network(scenario.tables.sections)
        self.headways = headways_of(self.settings)
        self.binding_headways = binding_headways(self.headways)
        self.section_rules = SectionRules(self.network, scenario.tables.headways, self.settings)
        trains = trains_of(scenario, self.network)
        self.series = series_of(trains, self.settings.clock_face_min)
        self.series_numbers = {train: number for number, members in enumerate(self.series) for train in members}
        self.trains = within_series_limits(trains, self.series)
        self.links = tuple(timed_links(scenario.tables.links, self.trains, self.period))
        self.depots = tuple(
            station.code
            for station in scenario.tables.stations
            if station.depot and station.depot_visits != 0 and station.code not in self.settings.closed_depots
            if is_ever_open(station.code, scenario.tables.depot_hours, self.period)
        )
        self.fleet_of_class = {train_class.name: train_class.fleet for train_class in scenario.tables.classes}
        # Fleets and places are those of the trains that take units of ours.
        own_trains = [train for train in self.trains if train.units]
        self.fleets = fleets_of(dict.fromkeys(train.fleet for train in own_trains), self.settings)
        self.stocks = stocks_of(list(self.fleets), self.settings)
        self.fleet_numbers = {name: number for number, name in enumerate(self.fleets)}
        ends = (train.stations[end] for train in own_trains for end in (0, -1))
        places = tuple(dict.fromkeys((*ends, *self.depots)))
        self.stabling_places = self._stabling_places(places)
        self.places = tuple(dict.fromkeys((*places, *self.stabling_places)))
        self.place_numbers = {name: number for number, name in enumerate(self.places)}
        self.keeps_duties = False
        self.is_simple = is_simple(scenario)

    def _stabling_places(self, places: tuple[str, ...]) -> tuple[str, ...]:
        """Where the search may send a unit to stand (C9): the stations with room nearest to one that may be full."""
        limited = [place for place in places if self.stations[place].stabling is not None]
        if not (limited and self.settings.empty_runs):
            return ()
        found = list(places)
        for place in limited:
            km = self.network.km_from(place)
            with_room = (code for code in km if code != place and self.stations[code].stabling != 0)
            found += sorted(with_room, key=km.__getitem__)[:NEAREST_STABLING_PLACES]
        return tuple(code for code in dict.fromkeys(found) if self.stations[code].stabling != 0)

    @cached_property
    def trips(self) -> tuple[Trip, ...]:
        """In the order of the trains, and then of the days."""
        return tuple(Trip(number, day) for number, train in enumerate(self.trains) for day in train.days)

    @cached_property
    def connection_times(self) -> ConnectionTimes:
        places = [self.stations[name] for name in self.places]
        return connections.connection_times(places, list(self.fleets.values()), self.network, self.settings.empty_runs)

    @cached_property
    def track_limits(self) -> dict[TrackGroup, int]:
        return track_limits(self.stations, self.network.sections, self.trains, self.period)

    @cached_property
    def depot_windows(self) -> dict[tuple[str, str], tuple[DepotWindow, ...]]:
        """By open depot and fleet: the windows that are long enough for a visit."""
        hours = self.tables.depot_hours
        return {
            (depot, name): tuple(w for w in depot_windows(depot, fleet, hours, self.period) if w.is_long_enough)
            for depot in self.depots
            for name, fleet in self.fleets.items()
        }

    @cached_property
    def scheme_hours(self) -> dict[tuple[int, str, str], tuple[int, int]]:
        """For each day, origin and first section that scheme trains use, the first and last minute of their hours."""
        hours: dict[tuple[int, str, str], tuple[int, int]] = {}
        for train in self.trains:
            for day in () if train.published_min else train.days:
                key = day, train.stations[0], train.stations[1]
                first, last = hours.get(key, (train.earliest_min, train.latest_min))
                hours[key] = min(first, train.earliest_min), max(last, train.latest_min)
        return hours

    @property
    def times_empty_runs(self) -> bool:
        """Whether an empty run can be in the wrong place at the wrong time: it needs a path, or a section closes."""
        return self.settings.empty_runs and (self.settings.empty_paths or bool(self.section_rules.closures))

    @property
    def limits_room(self) -> bool:
        """Whether it matters at which times a connection's empty runs, visit and stays take place."""
        has_limit = any(self.stations[place].stabling is not None for place in self.places)
        return has_limit or self.times_empty_runs or bool(self.tables.depot_hours and self.depots)

    @property
    def no_train_can_move(self) -> bool:
        return all(train.published_min and train.earliest_min == train.latest_min for train in self.trains)

    @property
    def may_shift(self) -> bool:
        """Whether any published train may leave its published times."""
        return any(train.published_min and train.earliest_min < train.latest_min for train in self.trains)

    def as_published(self) -> "Problem":
        """The same problem with every published train held at its published times."""
        pinned = copy(self)
        pinned.trains = tuple(with_shifts(train, 0, 0) if train.published_min else train for train in self.trains)
        if self.settings.empty_runs:
            pinned.connection_times = self.connection_times
        return pinned

    def as_run_today(self) -> "Problem":
        """The same problem at its published times, with the successive trains of each duty bound to each other."""
        today = self.as_published()
        today.keeps_duties = True
        return today

    def turnaround_min(self, station: str, fleet: str = "") -> int:
        return connections.turnaround_min(self.stations[station], self.fleets[fleet or next(iter(self.fleets))])

    def least_connection(
        self, fleet: str, here: str, there: str, depot: str | None = None, split: bool = False, joined: bool = False
    ) -> LeastConnection | None:
        """From an arrival `here` to a departure `there`. None where the scenario or the tracks allow no such run."""
        places = self.place_numbers
        numbers = self.fleet_numbers[fleet], places[here], places[there], NO_DEPOT if depot is None else places[depot]
        least = connections.least_connection(*numbers, split, joined, self.connection_times)
        if least.minutes == UNREACHABLE:
            return None
        return LeastConnection(int(least[0]), float(least[1]), float(least[2]), *map(int, least[3:]))

    def empty_route(self, fleet: str, start: str, goal: str) -> EmptyRoute | None:
        """Between any two stations, whether or not the scenario allows empty runs. None if no track leads there."""
        return empty_route(start, goal, self.fleets[fleet], self.network, self.stations, self.settings.empty_paths)

    def least_stabled_connection(
        self, fleet: str, here: str, stabled_at: str, there: str, split: bool = False, joined: bool = False
    ) -> LeastConnection | None:
        """Rule C9: the connection by way of any other station, where the unit turns round in place of a visit."""
        first, second = self.empty_route(fleet, here, stabled_at), self.empty_route(fleet, stabled_at, there)
        if not (first and second and self.settings.empty_runs):
            return None
        first_min, second_min = (
            route.reached_min[-1] + self.turnaround_min(route.stations[-1], fleet) if route.stations[1:] else 0
            for route in (first, second)
        )
        coupling_min = self.fleets[fleet].coupling_min
        leaves = coupling_min * split + self.turnaround_min(here, fleet)
        minutes = leaves + first_min + second_min + coupling_min * joined
        return LeastConnection(minutes, first.km, second.km, leaves, leaves + first_min, leaves + first_min)

    def closed_entries_min(self, train: Train, section: int, running_min: int) -> range:
        """Rule T10 for a section of a train's path. A train that was published in the closure is free of it (T8)."""
        key, rules = (train.stations[section], train.stations[section + 1]), self.section_rules
        if train.published_min and rules.is_closed(key, train.published_min[section][1], running_min):
            return range(0)
        return rules.closed_entries_min(key, running_min)

    def least_link_min(self, link: TimedLink) -> int:
        """The least gap of a link: its own `least_min` (T12), or else what the units that go straight on need (C8).

        Only the larger of the two trains splits or joins.
        """
        if link.replaces_turnaround or not link.units:
            return link.least_min
        one, other = self.trains[link.train], self.trains[link.next_train]
        split, joined = one.units > link.units, other.units > link.units
        least = self.least_connection(one.fleet, link.station, link.station, None, split, joined)
        return least.minutes if least else 0

    def through_trips(self) -> Iterator[tuple[Trip, Trip, TimedLink]]:
        """Each two trips between which units must go straight on, once however many links ask for it."""
        found = {
            (Trip(link.train, day), Trip(link.next_train, next_day)): link
            for link in self.links
            if link.units
            for day, next_day in link.days
        }
        return ((trip, next_trip, link) for (trip, next_trip), link in found.items())
