"""A single line that is given by the km posts of its stations, in place of a table of sections."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from railweave.pipelines.ingest.header import RawTable
from railweave.pipelines.ingest.headings import Headings
from railweave.pipelines.ingest.problems import quoted
from railweave.pipelines.ingest.table import Table
from railweave.solver.model.case import Section, Tables
from railweave.solver.model.declaration import Column
from railweave.solver.model.kinds import Number
from railweave.solver.model.layouts import SECTIONS, STATIONS

KM_POST = Column(Number(-5_000, 20_000, unit="km"), "the station's place on the line, in km", name="km_post")
STATIONS_WITH_POSTS = replace(STATIONS, columns=(*STATIONS.columns, KM_POST))
[SECTION_KM] = (column.kind for column in SECTIONS.columns if column.name == "km" and isinstance(column.kind, Number))


def has_km_posts(stations: RawTable | None) -> bool:
    return bool(stations and Headings("stations", [KM_POST.name]).match(stations.header, ()))


def sections_between_posts(stations: Table) -> tuple[Section, ...]:
    """A station whose post was refused is still joined on, or each of its trains would be one more problem."""
    rows = [(row, cells["station"], cells[KM_POST.name]) for row, cells in stations if cells["station"]]
    posts = [post for _, _, post in rows]
    if None not in posts:
        rows.sort(key=lambda row: row[2], reverse=posts == sorted(posts, reverse=True))
    sections = []
    for (_, start, first), (row, end, second) in pairwise(rows):
        km = SECTION_KM.least if None in (first, second) else round(abs(second - first), 6)
        if start != end and not SECTION_KM.fits(km):
            stations.refuse(
                row, f"{quoted(end)} is {km:g} km from {quoted(start)} by their km posts. Correct one of them."
            )
        sections += [Section(start, end, km or SECTION_KM.least)] if start != end else []
    stations.problems.tell(stations.source, f"the km posts give one line of {len(sections):,} sections.")
    return tuple(sections)


def check_order_of_posts(stations: Table, tables: Tables) -> None:
    """Posts that neither rise nor fall may be one line in another order, but also a slip or a branch.

    The trains decide: on the line that the posts give, none may turn back.
    """
    posts = stations.values[KM_POST.name]
    if None in posts or not (turn := _turn(posts)):
        return
    post_of = dict(zip(stations.values["station"], posts, strict=True))
    where = stations.where(stations.row_numbers[turn])
    journeys = {f"route {quoted(route.name)}": route.stops for route in tables.routes}
    journeys |= {f"train {quoted(t.name)}": tuple(call.station for call in t.calls) for t in tables.timetable}
    for name, stops in journeys.items():
        if place := _turn([post_of[stop] for stop in stops]):
            stations.problems.add(
                where,
                f"the km posts neither rise nor fall, and by them {name} turns back at {quoted(stops[place])}. "
                "Correct the post, or give a table of sections if the line has branches.",
            )
            return
    stations.problems.warn(
        where, "the km posts neither rise nor fall. The stations are put on one line by their posts."
    )


def _turn(posts: Sequence[float]) -> int:
    """The first place at which the posts change from rising to falling or back, or 0 if there is none."""
    return next((k for k in range(1, len(posts) - 1) if (posts[k] - posts[k - 1]) * (posts[k + 1] - posts[k]) < 0), 0)
