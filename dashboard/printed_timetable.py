"""A timetable as it is printed: stations down, trains across."""

from collections.abc import Sequence

import polars as pl

from railweave.dashboard.charts.paths import Call, Corridor, TrainPath
from railweave.dashboard.wording import clock


def printed_timetable(corridor: Corridor, paths: Sequence[TrainPath], is_down: bool) -> pl.DataFrame:
    """The trains of one direction. Times at stations without a scheduled stop are in brackets."""
    stations = list(corridor.km)[:: 1 if is_down else -1]
    columns = {"Station": [corridor.names[station] for station in stations]}
    for path in _in_order(corridor, [path for path in paths if path.is_down == is_down]):
        cells = {call.station: _cell(call) for call in path.calls}
        heading = path.train
        while heading in columns:  # a train that comes along twice
            heading += " "
        columns[heading] = [cells.get(station, "") for station in stations]
    return pl.DataFrame(columns)


def _in_order(corridor: Corridor, paths: Sequence[TrainPath]) -> list[TrainPath]:
    """A train that joins on the way stands among those that it runs between."""

    def km(path: TrainPath, k: int) -> float:
        return corridor.km[path.calls[k].station] * (1 if path.is_down else -1)

    length_km = sum(km(path, -1) - km(path, 0) for path in paths)
    min_per_km = sum(path.end_min - path.start_min for path in paths) / (length_km or 1)
    return sorted(paths, key=lambda path: path.start_min - km(path, 0) * min_per_km)


def _cell(call: Call) -> str:
    times = "–".join(map(clock, call.minutes))
    return times if call.is_stop else f"({times})"
