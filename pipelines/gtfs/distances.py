"""shape_dist_traveled in km. A feed may use any unit, and does not say which."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from statistics import median
from typing import NamedTuple

import polars as pl

from railweave.pipelines.gtfs.feed import Feed, TooManyRowsError
from railweave.pipelines.gtfs.places import EARTH_KM, km_between
from railweave.pipelines.gtfs.trips import Trip
from railweave.solver.model.case import Station

_UNITS_KM = {"feet": 0.0003048, "metres": 0.001, "km": 1.0, "miles": 1.609344}
_OWN_UNIT = "a unit of the feed's own"
_SAME_UNIT = 0.03  # a shape's drawn length is off by no more than this share
_DETAILED = 1.5  # a shape with fewer points for each stop than this cuts the corners
LEAST_DETOUR = 0.9  # a track is no shorter than the straight line, but a stop's coordinates may be off
_MOST_DETOUR = 8  # a track is at most this many times as long as the straight line
_OTHER_UNIT = 100  # distances that are off by this factor have another unit, such as metres beside km
_STRAIGHTEST = 0.2  # the share of the legs that are taken to be nearly straight
_POINT = ("shape_pt_lat", "shape_pt_lon", "shape_pt_sequence", "shape_dist_traveled")


class _Shape(NamedTuple):
    """`km` is its length as it is drawn, and `length` that by its own distances, if it has them."""

    points: int
    km: float
    length: float | None


def shapes_of(feed: Feed, trips: Iterable[Trip]) -> pl.DataFrame | None:
    """The whole rows of the trips' shapes. None if there are none, or too many: a case does without them."""
    if not (wanted := {trip.shape for trip in trips if trip.shape}):
        return None
    try:
        shapes = feed.read("shapes.txt", ("shape_id",), _POINT, wanted, whole=True)
    except TooManyRowsError:
        feed.problems.warn("shapes.txt", "has too many points to be kept, so an exported feed will have no shapes.")
        return None
    return shapes if shapes.height else None


def convert_to_km(trips: Iterable[Trip], station_of: Mapping[str, Station], shapes: pl.DataFrame | None) -> list[str]:
    """Turn the trips' distances into km. Returns the names of the units that they were in."""
    by_agency = defaultdict(list)
    for trip in trips:
        if any(trip.distances):
            by_agency[trip.route.agency, trip.mode].append(trip)
        else:
            trip.distances = []
    drawn = _drawn_shapes(shapes) if by_agency and shapes is not None else {}
    names: dict[str, None] = {}
    for own in by_agency.values():
        ratios = {trip: _straight_km_per_unit(trip, station_of) for trip in own}
        every_ratio = sorted({ratio for each in ratios.values() for ratio in each})
        likely = (_usual_unit(every_ratio) or _straightest(every_ratio)) if every_ratio else _unit_by_speed(own)
        for trip in own:
            unit = _unit_of(trip, drawn.get(trip.shape), sorted(ratios[trip]), likely)
            trip.distances = [None if along is None else along * unit for along in trip.distances]
            names[next((name for name, km in _UNITS_KM.items() if km == unit), _OWN_UNIT)] = None
    return list(names)


def _unit_of(trip: Trip, shape: _Shape | None, ratios: Sequence[float], likely: float) -> float:
    """By the trip's shape, or else the `likely` one of its operator, unless the trip plainly has another."""
    if (unit := _drawn_unit(trip, shape)) and _fits(unit, ratios):
        return unit
    if ratios and not 1 / _OTHER_UNIT < likely / median(ratios) < _OTHER_UNIT:
        return _usual_unit(ratios) or likely
    return likely


def _drawn_shapes(shapes: pl.DataFrame) -> dict[str, _Shape]:
    lat, lon, order, along = map(pl.col, _POINT)
    points = shapes.select("shape_id", pl.col(*_POINT).cast(pl.Float64, strict=False))
    degrees = (lat.diff() ** 2 + (lon.diff() * lat.radians().cos()) ** 2).sqrt()
    drawn = (
        points.drop_nulls(_POINT[:3])
        .sort(order)
        .group_by("shape_id")
        .agg(
            points=pl.len(),
            km=degrees.sum().radians() * EARTH_KM,
            length=pl.when(along.first().is_finite() & along.last().is_finite()).then(along.max() - along.min()),
        )
    )
    return {shape: _Shape(*rest) for shape, *rest in drawn.filter(pl.col("km").is_finite()).iter_rows()}


def _drawn_unit(trip: Trip, shape: _Shape | None) -> float | None:
    """A shape without distances of its own may reach beyond the trip, so it can only confirm a usual unit."""
    if shape is None or shape.points < _DETAILED * len(trip.stops):
        return None
    distances = [along for along in trip.distances if along is not None]
    if not (length := shape.length or max(distances) - min(distances)):
        return None
    unit = shape.km / length
    usual = next((km for km in _UNITS_KM.values() if abs(unit / km - 1) <= _SAME_UNIT), None)
    return usual or (unit if shape.length else None)


def _fits(unit: float, ratios: Sequence[float]) -> bool:
    return not ratios or LEAST_DETOUR <= unit / median(ratios) <= _MOST_DETOUR


def _straight_km_per_unit(trip: Trip, station_of: Mapping[str, Station]) -> list[float]:
    measured = [(stop, along) for stop, along in zip(trip.stops, trip.distances, strict=True) if along is not None]
    return [
        km / (there - here)
        for (a, here), (b, there) in pairwise(measured)
        if there > here and (km := km_between(station_of[a], station_of[b]))
    ]


def _straightest(ratios: Sequence[float]) -> float:
    """That of a leg which is nearly straight. `ratios` are sorted."""
    return ratios[-1 - int(len(ratios) * _STRAIGHTEST)]


def _usual_unit(ratios: Sequence[float]) -> float | None:
    """The smallest usual unit in which the track is not shorter than the straight line."""
    return next((km for km in _UNITS_KM.values() if _fits(km, [_straightest(ratios)])), None)


def _unit_by_speed(trips: Iterable[Trip]) -> float:
    """Without coordinates, only metres and km can be told apart: no train covers a km in a second."""
    length = seconds = 0.0
    for trip in trips:
        distances, times = (list(filter(None, each)) or [0] for each in (trip.distances, trip.departures))
        length, seconds = length + max(distances), seconds + max(times) - min(times)
    return _UNITS_KM["metres" if length > seconds else "km"]
