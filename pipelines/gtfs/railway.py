"""What a feed's trains say about the railway that runs them, and the tables of a case that hold it."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

from railweave.pipelines.gtfs.blocks import Block, blocks_of
from railweave.pipelines.gtfs.copies import Together, find_together
from railweave.pipelines.gtfs.courses import Courses
from railweave.pipelines.gtfs.duties import Duties, Turnarounds, duties_of, turnarounds_of
from railweave.pipelines.gtfs.empty_runs import EmptyRuns, empty_runs_of
from railweave.pipelines.gtfs.fleets import fleets_of
from railweave.pipelines.gtfs.groups import Groups
from railweave.pipelines.gtfs.links import Links
from railweave.pipelines.gtfs.names import unique_name
from railweave.pipelines.gtfs.runs import Run
from railweave.pipelines.gtfs.sections import Tracks, tracks_of
from railweave.pipelines.gtfs.stock import class_kmh, stock_of_runs
from railweave.pipelines.gtfs.through import Through, through_trains
from railweave.pipelines.gtfs.transfers import Transfer
from railweave.pipelines.ingest.problems import Problems
from railweave.solver.model.case import PublishedTrain, Station, Tables, TrainClass
from railweave.solver.model.network import Network

Key = TypeVar("Key")


@dataclass
class Railway:
    """`vehicle_days` are the blocks that became duties, and `unsound_blocks` those that no one vehicle can run.

    `parted` are the through trains whose parts the user has put in two fleets.
    """

    runs: list[Run]
    stations: Mapping[str, Station]
    tracks: Tracks
    courses: Courses
    together: Together
    throughs: list[Through]
    parted: list[Through]
    links: Links
    fleet_of: dict[Run, str]
    empty_runs: EmptyRuns
    vehicle_days: list[Block]
    unsound_blocks: list[Block]
    turnarounds: Turnarounds
    duties: Duties


def railway_of(
    runs: Sequence[Run],
    station_of: Mapping[str, Station],
    transfers: Sequence[Transfer],
    empty_paths: bool,
    problems: Problems,
) -> Railway:
    stations = {station.code: station for station in station_of.values()}
    tracks = tracks_of(runs, stations)
    courses = Courses(Network(tracks.sections), stations)
    blocks, unsound_blocks = blocks_of(runs, courses)
    together = find_together(runs, blocks)
    runs = together.runs
    stock_of = stock_of_runs(runs, tracks.networks, courses)

    links = Links(runs, together.copies, courses, problems)
    changes = {(transfer.one, transfer.other) for transfer in transfers if not transfer.keeps_vehicle}
    found = through_trains(runs, links.stated(transfers), blocks, changes, stock_of, courses)
    fleet_of = fleets_of(runs, stock_of, blocks, found)
    throughs = [through for through in found if fleet_of[through.one] == fleet_of[through.other]]
    parted = [through for through in found if fleet_of[through.one] != fleet_of[through.other]]
    links.add_throughs(throughs, parted)
    links.add_transfers(transfers, station_of)

    fleets = _by_key((fleet_of[run], run) for run in runs if run.units)
    empty_runs = empty_runs_of(fleets, courses, empty_paths)
    turnarounds = turnarounds_of(fleet_of, blocks, throughs, empty_runs)
    vehicle_days = _vehicle_days(blocks)
    duties = duties_of(vehicle_days, throughs, fleet_of, turnarounds, empty_runs)
    return Railway(
        runs=runs,
        stations=stations,
        tracks=tracks,
        courses=courses,
        together=together,
        throughs=throughs,
        parted=parted,
        links=links,
        fleet_of=fleet_of,
        empty_runs=empty_runs,
        vehicle_days=vehicle_days,
        unsound_blocks=unsound_blocks,
        turnarounds=turnarounds,
        duties=duties,
    )


def tables_of(railway: Railway) -> Tables:
    """Each route is a class, or several if its trains are in several fleets. A bus stays where it is."""
    taken: set[str] = set()
    classes = []
    class_of: dict[Run, str] = {}
    by_route = _by_key(((run.trip.route.name, railway.fleet_of[run]), run) for run in railway.runs)
    for (route, fleet), own in sorted(by_route.items(), key=lambda item: -len(item[1])):
        classes.append(TrainClass(unique_name(taken, route, fleet), class_kmh(own, railway.courses), fleet=fleet))
        class_of |= dict.fromkeys(own, classes[-1].name)
    series_of: dict[Run, str] = {}
    for members in Groups([*railway.together.pairs, *railway.links.moved_together]).of(railway.runs):
        if len(members) > 1:
            series_of |= dict.fromkeys(members, max(members, key=lambda run: run.units).name)
    served = {end for section in railway.tracks.sections for end in (section.from_station, section.to_station)}
    return Tables(
        stations=tuple(
            replace(station, turnaround_min=railway.turnarounds.at_station.get(code))
            for code, station in railway.stations.items()
            if code in served
        ),
        sections=tuple(
            replace(each, empty_min=railway.empty_runs.section_min.get(frozenset((each.from_station, each.to_station))))
            for each in railway.tracks.sections
        ),
        classes=tuple(classes),
        timetable=tuple(
            PublishedTrain(
                run.name,
                class_of[run],
                run.calls,
                max_shift_min=0 if run.trip.is_bus else None,
                days=tuple(sorted(run.days)),
                units=run.units,
                series=series_of.get(run),
            )
            for run in railway.runs
        ),
        links=tuple(railway.links.rows.values()),
        duties=tuple(railway.duties.rows),
    )


def surplus_of(railway: Railway) -> dict[tuple[str, str], int]:
    """For a station and a fleet, how many more units arrive than leave on a day, where that is above 0."""
    surplus: Counter[tuple[str, str]] = Counter()
    for run, fleet in railway.fleet_of.items():
        surplus[run.terminus, fleet] += run.units
        surplus[run.origin, fleet] -= run.units
    return dict(+surplus)


def _vehicle_days(blocks: Sequence[Block]) -> list[Block]:
    """On a route whose blocks are mostly vehicles' days, a block of a single trip is one too."""
    trips = Counter((run.trip.route, block.vehicle_day) for block in blocks for run in block.runs)
    return [
        block
        for block in blocks
        if block.vehicle_day or all(trips[run.trip.route, True] >= trips[run.trip.route, False] for run in block.runs)
    ]


def _by_key(keyed: Iterable[tuple[Key, Run]]) -> dict[Key, list[Run]]:
    runs = defaultdict(list)
    for key, run in keyed:
        runs[key].append(run)
    return runs
