"""A timetable as it is printed: stations down, trains across."""

from collections.abc import Sequence

import polars as pl

from railweave.dashboard.charts.paths import Call, Corridor, TrainPath
from railweave.dashboard.wording import clock


def printed_timetable(corridor: Corridor, paths: Sequence[TrainPath], is_down: bool) -> pl.DataFrame:
    """The trains of one direction. Times at stations without a scheduled stop are in brackets."""
    stations = list(corridor.km)[:: 1 if is_down else -1]
    columns = {"Station": [corridor.names[station] for station in stations]}
    for path in (path for path in paths if path.is_down == is_down):
        cells = {call.station: _cell(call) for call in path.calls}
        heading = path.train
        while heading in columns:  # a train that comes along twice
            heading += " "
        columns[heading] = [cells.get(station, "") for station in stations]
    return pl.DataFrame(columns)


def _cell(call: Call) -> str:
    times = "–".join(map(clock, call.minutes))
    return times if call.is_stop else f"({times})"
