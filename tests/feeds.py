"""Small GTFS feeds. Stops A to E lie on a line from south to north, 0.1 degrees (11.12 km) apart."""

import datetime

from railweave.pipelines import read_case
from railweave.pipelines.gtfs.importer import import_gtfs
from tests.case_files import write_files

WEDNESDAY = datetime.date(2026, 3, 4)
STOPS = "stop_id,stop_name,stop_lat,stop_lon,parent_station\n" + "".join(
    f"{name},{name},{50 + k / 10},8,\n" for k, name in enumerate("ABCDE")
)


def feed_files(trips):
    """Maps a trip's id to calls like "A 8:00:00, B 8:10:00-8:11:00, C, D 8:30:00", on route R and service W."""
    stop_times = "trip_id,arrival_time,departure_time,stop_id,stop_sequence\n"
    for trip, calls in trips.items():
        for place, call in enumerate(calls.split(",")):
            stop, _, times = call.strip().partition(" ")
            stop_times += f"{trip},{times.split('-')[0]},{times.split('-')[-1]},{stop},{5 * place}\n"
    return {
        "agency.txt": "agency_id,agency_name\nN,North Rail\nS,South Rail\n",
        "routes.txt": "route_id,agency_id,route_short_name,route_type\nR,N,Regional,2\n",
        "calendar.txt": "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date\n"
        "W,1,1,1,1,1,0,0,20260302,20260313\n",
        "calendar_dates.txt": None,
        "frequencies.txt": None,
        "trips.txt": "route_id,service_id,trip_id\n" + "".join(f"R,W,{trip}\n" for trip in trips),
        "stops.txt": STOPS,
        "stop_times.txt": stop_times,
    }


def write_feed(folder, calls, **changes):
    return write_files(folder, feed_files(calls), changes)


def imported(feed, date=WEDNESDAY, **options):
    """The case, the importer's report and its warnings."""
    warnings, out = [], feed.parent / "case"
    report = import_gtfs(feed, date, out, warn=warnings.append, force=True, **options)
    return read_case(out, warnings.append), report, warnings
