"""Coordinates that cannot be right, as no train could get there in the time that it takes."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from railweave.pipelines.gtfs.groups import Groups
from railweave.pipelines.gtfs.places import SWAPPED, Place, km_between
from railweave.pipelines.gtfs.trips import Trip
from railweave.pipelines.ingest.problems import Problems
from railweave.solver.model.clock import DAY

FASTEST_KMH = 500
_SLACK_KM = 30  # a leg this short passes whatever its times, which are then more likely at fault
_MOST_STRAYS = 2  # a larger group of stops that agree with each other is in its right place
_POLAR_LAT = 66


def mend_coordinates(place_of: Mapping[str, Place], trips: Iterable[Trip], problems: Problems) -> None:
    """Places that trains can reach from each other form groups, and of two such groups the larger is trusted.

    The smaller has its latitudes and longitudes swapped if that brings it within reach. Otherwise it loses them.
    """
    reach_km = _reach_km(place_of, trips)
    groups = Groups(leg for leg, km in reach_km.items() if (km_between(*leg) or 0) <= km)
    beyond_reach = defaultdict(list)
    for (a, b), km in reach_km.items():
        if groups.leader(a) is not groups.leader(b):
            beyond_reach[a].append((b, km))
            beyond_reach[b].append((a, km))
    if not beyond_reach:
        return
    trusted: set[Place] = set()
    members = groups.of(dict.fromkeys(place_of.values()))
    support = _support(members, beyond_reach)
    # Where the support is equal, a place beyond the polar circles is the less likely one.
    for group in sorted(
        members, key=lambda group: (-support[group[0]], -len(group), abs(group[0].lat or 0) > _POLAR_LAT)
    ):
        legs = [(a, b, km) for a in group for b, km in beyond_reach[a] if b in trusted]
        if any((km_between(a, b) or 0) > km for a, b, km in legs):
            can_swap = all(abs(place.lon or 0) <= 90 for place in group)
            if can_swap and all((km_between(replace(a, lat=a.lon, lon=a.lat), b) or 0) <= km for a, b, km in legs):
                for place in group:
                    place.lat, place.lon = place.lon, place.lat
                    place.warn(problems, SWAPPED)
            else:
                _distrust(group, *legs[0][:2], problems)
        trusted.update(group)


def _support(
    members: Sequence[list[Place]], beyond_reach: Mapping[Place, list[tuple[Place, float]]]
) -> dict[Place, int]:
    """For each place, how many agree with it. The neighbours of a stray do, although only the stray joins them."""
    places = [place for group in members for place in group]
    agreeing = Groups((group[0], place) for group in members for place in group)
    for neighbours in beyond_reach.values():
        for (a, a_km), (b, b_km) in pairwise(neighbours):
            if (km_between(a, b) or 0) <= a_km + b_km:
                agreeing.join(a, b)
    return {place: len(group) for group in agreeing.of(places) for place in group}


def _distrust(group: list[Place], place: Place, neighbour: Place, problems: Problems) -> None:
    far = f"lies {km_between(place, neighbour) or 0:,.0f} km from the stop next to it, too far for the trains' times."
    if len(group) > _MOST_STRAYS:
        place.warn(problems, f"{far} Check its coordinates and those times.")
        return
    for stray in group:
        stray.lat = stray.lon = None
        stray.warn(problems, f"{far} Its coordinates are not used.")


def _reach_km(place_of: Mapping[str, Place], trips: Iterable[Trip]) -> dict[tuple[Place, Place], float]:
    """For places with coordinates that a trip serves in a row, how far apart they can be by the slowest such trip."""
    seconds: dict[tuple[Place, Place], int] = {}
    for trip in trips:
        placed = [(place, k) for k, stop in enumerate(trip.stops) if (place := place_of[stop]).lat is not None]
        times = [time for time in trip.departures if time is not None] or [0]
        for (a, here), (b, there) in pairwise(placed):
            leaves, arrives = trip.departures[here], trip.arrivals[there]
            takes = times[-1] - times[0] if leaves is None or arrives is None else arrives - leaves
            seconds[a, b] = max(seconds.get((a, b), 0), takes % (DAY * 60) if takes < 0 else takes)
    return {
        (a, b): _SLACK_KM + FASTEST_KMH * max(takes, seconds.get((b, a), 0)) / 3600 for (a, b), takes in seconds.items()
    }
