"""The methods and the CP-SAT peer side by side, on any cases: medians over the seeds, as a Markdown table.

python -m benchmarks.compare
python -m benchmarks.compare MY_CASE --scenario shift-5 --no-maintenance --seconds 20 --peer-seconds 300
"""

import argparse
import math
import sys
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from statistics import median_high
from typing import Any

from benchmarks.trial import PEER, Trial, print_table, trial, warm_up
from railweave.pipelines import CaseError, read_case
from railweave.solver import METHODS
from railweave.solver.bounds import units_bound
from railweave.solver.model.case import Scenario
from railweave.solver.problem.problem import Problem
from railweave.solver.solve import default_seconds

_ROOT = Path(__file__).parent.parent
_STANDARD = (  # folder, scenario, seconds
    ("examples/beijing-shanghai", "base", 20),
    ("examples/beijing-shanghai", "two-depots", 20),
    ("benchmarks/cases/dense-corridor", "base", 60),
    ("benchmarks/cases/national-network", "base", 240),
)
_HEADER = (
    "Case",
    "Method",
    "Seconds",
    "Units",
    "Cost",
    "Bound",
    "Gap",
    "Seconds to the peer's units",
    "and to its cost",
    "Peak MB",
    "Notes",
)


def main() -> None:
    parser = _parser()
    options = parser.parse_args()
    methods = options.method or [*(m for m in ("coordinated", "sequential", "paper-md-as") if m in METHODS), PEER]
    try:
        contests = list(_contests(options))
    except CaseError as error:
        parser.exit(2, f"{error}\n")
    if not contests:
        parser.error("no case has such a scenario")
    warm_up(methods, [scenario for _, scenario, _ in contests])
    faults: list[str] = []

    def rows() -> Iterator[Sequence[Any]]:
        for name, scenario, seconds in contests:
            budgets = dict.fromkeys(methods, seconds) | {PEER: options.peer_seconds or seconds}
            trials = {m: [trial(scenario, m, seconds=budgets[m], seed=seed) for seed in options.seeds] for m in methods}
            # A run with time to spare proves more than the quick bound does. The peer may keep fewer rules.
            proved = [run.plan.units_bound for m in methods if m != PEER for run in trials[m] if run.plan]
            bound, peers = max(proved or [units_bound(Problem(scenario))]), _result(trials.get(PEER, []))
            for method, runs in trials.items():
                faults.extend(f"{name}, {method}: {fault}" for run in runs for fault in run.faults)
                yield name, method, *_medians(runs, method, bound, peers), _notes(runs)

    print_table(_HEADER, rows())
    sys.exit("\n".join(faults) or None)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("cases", nargs="*", type=Path, help="folders or workbooks (default: the standard four runs)")
    parser.add_argument("--scenario", action="append", help="may repeat (default: all of a named case)")
    parser.add_argument("--method", action="append", choices=(*METHODS, PEER), help="may repeat")
    parser.add_argument("--seeds", nargs="+", type=int, default=[0, 1, 2])
    parser.add_argument("--seconds", type=float, help="of each run (default: by the case)")
    parser.add_argument("--peer-seconds", type=float, help="of the peer's runs (default: the same)")
    parser.add_argument("--no-maintenance", action="store_true", help="for a race on the rules that the peer keeps")
    return parser


def _contests(options: argparse.Namespace) -> Iterator[tuple[str, Scenario, float]]:
    chosen = [(path, None, None) for path in options.cases] or [(_ROOT / path, *run) for path, *run in _STANDARD]
    for path, only, seconds in chosen:
        case = read_case(path)
        for name, scenario in case.scenarios.items():
            if only in (None, name) and name in (options.scenario or [name]):
                if options.no_maintenance:
                    scenario = replace(scenario, settings=replace(scenario.settings, maintenance=False))
                yield f"{case.name}/{name}", scenario, options.seconds or seconds or default_seconds(scenario)


def _result(runs: Sequence[Trial]) -> tuple[float, float] | None:
    """The median units and cost."""
    units = _median(run.plan and run.plan.figures.units for run in runs) if runs else None
    cost = _median(run.plan and run.plan.figures.cost for run in runs) if runs else None
    return None if units is None or cost is None else (units, cost)


def _median(values: Iterable[float | None]) -> float | None:
    """A run without a value counts as the worst."""
    middle = median_high(math.inf if value is None else value for value in values)
    return None if middle == math.inf else middle


def _medians(runs: Sequence[Trial], method: str, bound: int, peers: tuple[float, float] | None) -> list[str | None]:
    units, cost = _result(runs) or (None, None)
    as_few = None if peers is None else _median(run.seconds_to(peers[0]) for run in runs)
    if method == PEER:  # its own costs leave out what its model does
        reached = _median(run.plan and run.plan.convergence[-1].seconds for run in runs)
    else:
        reached = None if peers is None else _median(run.seconds_to(*peers) for run in runs)
    cells = (
        (_median(run.seconds for run in runs), ".1f"),
        (units, ".0f"),
        (cost, ",.1f"),
        (bound, "d"),
        (units / bound - 1 if units and bound else None, ".1%"),
        (as_few, ".2f"),
        (reached, ".2f"),
        (_median(run.peak_mb for run in runs), ".0f"),
    )
    return [None if value is None else format(value, spec) for value, spec in cells]


def _notes(runs: Sequence[Trial]) -> str:
    counts = Counter("BREAKS A RULE" if run.faults else run.status for run in runs)
    notes = [f"{status} in {count} of {len(runs)}" for status, count in counts.items() if status != "finished"]
    return "; ".join(notes + ["without " + ", ".join(runs[0].left_out)] * bool(runs[0].left_out))


if __name__ == "__main__":
    main()
