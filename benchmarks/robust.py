"""How much less delay a plan with buffers passes on than a plain one, when both are planned from nothing.

python -m benchmarks.robust
"""

import argparse
from dataclasses import replace
from statistics import median

from benchmarks.trial import print_table
from railweave.pipelines import read_case
from railweave.pipelines.ingest import example_path
from railweave.solver import solve
from railweave.solver.delays.days import simulate

_DAYS = 10_000


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seconds", type=float, default=60, help="of each run")
    parser.add_argument("--seeds", nargs="+", type=int, default=[0, 1, 2, 3, 4])
    parser.add_argument("--buffer-min", type=int, default=10)
    parser.add_argument("--buffer-cost", type=float, default=2)
    options = parser.parse_args()
    base = read_case(example_path()).scenarios["base"]
    plain = replace(base, settings=replace(base.settings, single_rotation=False))
    robust = replace(
        plain, settings=replace(plain.settings, buffer_min=options.buffer_min, buffer_cost=options.buffer_cost)
    )
    rows, changes = [], []
    for seed in options.seeds:
        plans = [solve(scenario, seconds=options.seconds, seed=seed) for scenario in (plain, robust)]
        knock_on = [simulate(plain, plan, days=_DAYS).knock_on_min.mean for plan in plans]
        changes.append(knock_on[1] / knock_on[0] - 1)
        units = (plan.figures.units for plan in plans)
        rows.append((seed, *units, *(f"{minutes:.2f}" for minutes in knock_on), f"{changes[-1]:+.1%}"))
    print_table(("Seed", "Units, plain", "robust", "Knock-on delay, plain", "robust", "Change"), rows)
    print(f"\nThe median change is {median(changes):+.1%}.")


if __name__ == "__main__":
    main()
