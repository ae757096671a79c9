"""The feed that a case was imported from, as an export finds it. A case without one has an empty source."""

import datetime
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping

import polars as pl

from railweave.pipelines.export.staging import ExportError
from railweave.pipelines.gtfs.names import unique_name
from railweave.pipelines.gtfs.source import DATES, STATIONS, TRAINS
from railweave.pipelines.ingest.source_feed import SOURCE_FEED
from railweave.solver.model.case import FeedFile
from railweave.solver.problem.wording import counted

Row = dict[str, str]

_RAIL = "2"
_UNCHANGED = ("shapes.txt", "levels.txt", "feed_info.txt")


class Source:
    """It also makes stops and routes for trains that the feed did not have. `new_stops` has those stops by station."""

    def __init__(self, files: Iterable[FeedFile]) -> None:
        self._texts = {file.name: file.content for file in files}
        try:
            self._trips = {row["trip_id"]: row for row in self.rows("trips.txt")}
            self._routes = {row["route_id"]: row for row in self.rows("routes.txt")}
            self._stop_ids = {row["stop_id"] for row in self.rows("stops.txt")}
            self._stop_times = defaultdict(list)
            for row in self.rows("stop_times.txt"):
                self._stop_times[row["trip_id"]].append(row)
            self._trains = {
                row["train"]: (self._trips[row["trip_id"]], int(row["start_seconds"]) if row["start_seconds"] else None)
                for row in self.rows(TRAINS)
            }
            self.station_of = {row["stop_id"]: row["station"] for row in self.rows(STATIONS)}
            dates = [datetime.date.fromisoformat(row[end]) for row in self.rows(DATES) for end in ("first", "last")]
        except (KeyError, ValueError, pl.exceptions.PolarsError):
            raise ExportError(
                f"The run's {SOURCE_FEED} is not as the import wrote it. Import the feed again, and run that case."
            ) from None
        self.dates = (dates[0], dates[1]) if dates else None
        self._stop_of = {station: stop_id for stop_id, station in reversed(self.station_of.items())}
        self._new_routes: dict[str, str] = {}
        self.new_stops: dict[str, str] = {}

    def rows(self, file: str) -> list[Row]:
        if file not in self._texts:
            return []
        return pl.read_csv(self._texts[file].encode(), infer_schema=False).fill_null("").to_dicts()

    def rows_within(self, file: str, ids: Mapping[str, Collection[str]], warn: Callable[[str], None]) -> list[Row]:
        """The rows that name only these trips and routes."""
        rows = self.rows(file)
        kept = [
            row
            for row in rows
            if all(
                not (named := row.get(side + column)) or named in known
                for column, known in ids.items()
                for side in ("", "from_", "to_")
            )
        ]
        if len(kept) < len(rows):
            warn(
                f"The feed lacks {counted(len(rows) - len(kept), 'row')} of the source's {file}, for trips or routes "
                "that the plan does not have under those ids, such as trips of frequencies.txt."
            )
        return kept

    def unchanged_files(self) -> dict[str, str]:
        return {name: self._texts[name] for name in _UNCHANGED if name in self._texts}

    def trip_ids(self) -> set[str]:
        return set(self._trips)

    def trip_of(self, train: str) -> tuple[Row, list[Row], int | None] | None:
        """The train's rows of trips.txt and stop_times.txt, and the second at which frequencies.txt has it leave."""
        if train not in self._trains:
            return None
        trip, start = self._trains[train]
        return trip, self._stop_times[trip["trip_id"]], start

    def stop_id(self, station: str) -> str:
        """One of the station's stops, which is made if there is none."""
        if station not in self._stop_of:
            stop_id = unique_name(self._stop_ids, station) if station in self._stop_ids else station
            self._stop_of[station] = self.new_stops[station] = stop_id
        return self._stop_of[station]

    def new_route_id(self, name: str) -> str:
        """A railway route of this name, with the first agency."""
        if name not in self._new_routes:
            route_id = self._new_routes[name] = unique_name(set(self._routes), str(len(self._new_routes) + 1))
            agency = next(iter(self._routes.values()), {"agency_id": "1"}).get("agency_id", "")
            route = {"route_id": route_id, "agency_id": agency, "route_long_name": name, "route_type": _RAIL}
            self._routes[route_id] = route
        return self._new_routes[name]

    def routes(self, route_ids: Collection[str]) -> list[Row]:
        return [route for route_id, route in self._routes.items() if route_id in route_ids]
