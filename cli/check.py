"""`railweave check`."""

from collections import defaultdict
from itertools import accumulate
from pathlib import Path
from typing import Annotated

import typer

from railweave.cli.options import Encoding
from railweave.cli.output import print_table, printable, stdout, warn
from railweave.solver.model.case import Case

# Over all scenarios. Looking for obstacles makes every train, and a check should take seconds at most.
_MOST_TRAIN_STATIONS = 200_000
_NAMES_SHOWN = 12


def check(
    case: Annotated[Path, typer.Argument(metavar="CASE", help="A folder of tables, or a workbook.")],
    encoding: Encoding = None,
) -> None:
    """Read a case, and show what was understood.

    Lists all of its problems at once, and warns of a scenario that can have no plan. Plans and stores nothing.

    \b
    Example:
      railweave check my-line
    """
    from railweave.pipelines import read_case
    from railweave.pipelines.ingest.settings import changed_settings, shown
    from railweave.pipelines.ingest.workload import Workloads
    from railweave.solver.model.network import Network

    read = read_case(case, warn, encoding=encoding, tell=lambda text: stdout.print(printable(text)))
    tables = read.tables
    track_km = sum({frozenset((s.from_station, s.to_station)): s.km for s in tables.sections}.values())
    facts = {
        "stations": f"{len(tables.stations):,}",
        "sections": f"{len(tables.sections):,} ({track_km:,.1f} km)",
        "depots": _some([station.code for station in tables.stations if station.depot]),
        "classes": _some([kind.name for kind in tables.classes]),
        "fleets": _some(list(dict.fromkeys(kind.fleet for kind in tables.classes))),
        "scheme rows": f"{len(tables.scheme):,}",
        "published trains": f"{len(tables.timetable):,}",
        "links": f"{len(tables.links):,}",
        "duties": f"{len({row.duty for row in tables.duties}):,}",
    }
    limits = {
        "single track": [f"{s.from_station}-{s.to_station}" for s in tables.sections if s.single_track],
        "closures": [f"{s.from_station}-{s.to_station}" for s in tables.sections if s.closed_min],
        "stabling limits": [f"{s.code} {s.stabling}" for s in tables.stations if s.stabling is not None],
        "own headways at": list(dict.fromkeys(row.station or "all stations" for row in tables.headways)),
        "depot hours at": list(dict.fromkeys(row.station for row in tables.depot_hours)),
    }
    facts |= {label: _some(names) for label, names in limits.items() if names}
    stdout.print(printable(f"Case {read.name} is valid."))
    for label, fact in facts.items():
        stdout.print(printable(f"  {label:<18}{fact}"))
    stdout.print()
    workloads = Workloads(tables, Network(tables.sections))
    rows = []
    for name, scenario in read.scenarios.items():
        work, period = workloads.of(scenario.settings), workloads.period(scenario.settings)
        sums = (f"{figure:,.0f}" for figure in (work.trains, work.km, work.least_travel_min))
        changed = "; ".join(f"{key} = {shown(value)}" for key, value in changed_settings(scenario.settings).items())
        rows.append([name, *sums, "week" if period.days > 1 else "day", f"{work.trips:,}", changed])
    header = ["scenario", "trains", "km", "least travel min", "period", "trips"]
    print_table([*header, "settings that are not the built-in ones"], rows)
    _warn_of_obstacles(read, [workloads.of(scenario.settings).stations for scenario in read.scenarios.values()])


def _warn_of_obstacles(case: Case, sizes: list[int]) -> None:
    """Valid tables may still provably have no plan, which is better heard now than after a batch."""
    from railweave.solver.bounds.obstacles import obstacle
    from railweave.solver.problem.problem import Problem

    stopped = defaultdict(list)
    for (name, scenario), size_so_far in zip(case.scenarios.items(), accumulate(sizes), strict=True):
        if size_so_far <= _MOST_TRAIN_STATIONS and (reason := obstacle(Problem(scenario))):
            stopped[reason].append(name)
    for reason, names in stopped.items():
        warn(f"{_some(names)} can have no plan: {reason}")


def _some(names: list[str]) -> str:
    shown, others = names[:_NAMES_SHOWN], names[_NAMES_SHOWN:]
    return ", ".join(shown) + (f" and {len(others):,} more" if others else "") or "none"
