"""A feed's rail routes, and those of them that were asked for."""

import re
from collections.abc import Collection, Iterable
from typing import NamedTuple

from railweave.pipelines.gtfs.feed import Feed
from railweave.pipelines.ingest.cells import clean
from railweave.pipelines.ingest.problems import Problems, quoted, suggestion

# The basic route types, then the extended ones.
_MODES = {
    "rail": (2, *range(100, 200), *range(300, 400)),
    "metro": (1, 12, *range(400, 700)),
    "tram": (0, 5, *range(900, 1000)),
    "funicular": (7, *range(1400, 1500)),
}
_MODE_OF_TYPE = {route_type: mode for mode, route_types in _MODES.items() for route_type in route_types}


class RailRoute(NamedTuple):
    name: str
    mode: str


def rail_routes(feed: Feed, routes: Collection[str], agencies: Collection[str]) -> dict[str, RailRoute]:
    """By route_id. `routes` and `agencies` hold ids or names; none means all."""
    operators = (
        {row["agency_id"]: row["agency_name"] for row in feed.rows("agency.txt", ("agency_name",), ("agency_id",))}
        if agencies
        else {}
    )
    rail: dict[str, RailRoute] = {}
    route_names, agency_names = {}, {}
    columns = ("route_short_name", "route_long_name", "agency_id")
    for row in feed.rows("routes.txt", ("route_id", "route_type"), columns):
        if not (route_type := re.fullmatch(r"([0-9]{1,4})(\.0)?", row["route_type"])):
            feed.problems.add(
                row["where"], f"route_type {quoted(row['route_type'])} is not a number. Write 2 for rail, 3 for a bus."
            )
        elif mode := _MODE_OF_TYPE.get(int(route_type[1])):
            route_id = row["route_id"]
            names = [clean(name) for name in (row["route_short_name"], row["route_long_name"], route_id)]
            rail[route_id] = RailRoute(next(filter(None, names), mode), mode)
            agency = next(iter(operators)) if len(operators) == 1 else row["agency_id"]
            route_names[route_id], agency_names[route_id] = (
                names,
                [clean(operators.get(agency, "")), agency, row["agency_id"]],
            )
    feed.problems.raise_any()
    if not rail:
        feed.problems.add(
            "routes.txt", "no route has the route_type of a railway, metro or tram. Use a feed with trains."
        )
    chosen = _choose("--route", routes, route_names, feed.problems) & _choose(
        "--agency", agencies, agency_names, feed.problems
    )
    feed.problems.raise_any()
    if not chosen:
        feed.problems.add("--agency", "has none of the routes that --route names. Leave out one of the two.")
        feed.problems.raise_any()
    return {route_id: route for route_id, route in rail.items() if route_id in chosen}


def _choose(option: str, asked: Iterable[str], names: dict[str, list[str]], problems: Problems) -> set[str]:
    """The routes that go by one of the asked names."""
    chosen = set() if asked else set(names)
    for name in asked:
        found = {
            route for route, own in names.items() if clean(name).casefold() in map(str.casefold, filter(None, own))
        }
        if names and not found:
            known = dict.fromkeys(each for own in names.values() for each in own if each)
            some = ", ".join(
                map(quoted, list(dict.fromkeys(next(filter(None, own), "") for own in names.values()))[:20])
            )
            problems.add(
                option, f"{quoted(name)} matches no rail route. {suggestion(name, known, f'Some that do: {some}.')}"
            )
        chosen |= found
    return chosen
