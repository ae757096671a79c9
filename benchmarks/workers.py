"""How much sooner two workers get through a batch than one, at equal iterations and one thread each.

python -m benchmarks.workers [--iterations 3000] [--scenarios 4]
"""

import argparse
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from railweave import sql
from railweave.pipelines.ingest import example_path


def write_case(folder: Path, scenarios: int) -> Path:
    """Scenarios of equal work: the example's trains, with a setting that changes nothing."""
    shutil.copytree(example_path(), folder)
    (folder / "scenarios.toml").write_text(f"[scenarios.base.sweep]\nowned_units = {list(range(scenarios))}\n")
    return folder


def measure(case: Path, db: Path, workers: int, iterations: int) -> tuple[float, float, list[float]]:
    """Seconds of the whole command, seconds from the batch's start to the end of its last run, and the runs' costs."""
    command = [Path(sys.executable).with_name("railweave"), "run", case, "--db", db, "--threads", 1]
    started = time.perf_counter()
    words = map(str, [*command, "--workers", workers, "--iterations", iterations])
    subprocess.run(list(words), check=True, stdout=subprocess.DEVNULL)
    whole = time.perf_counter() - started
    with sql.reading(db) as connection:
        [(batch, costs)] = connection.execute(
            """SELECT max(epoch(started_at) + seconds) - min(epoch(batch_started_at)),
                      list(cost ORDER BY scenario, method)
               FROM batch_runs"""
        ).fetchall()
    return whole, batch, costs


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--iterations", type=int, default=3000)
    parser.add_argument("--scenarios", type=int, default=4)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        measure(example_path("three-minutes"), folder / "warm-up.duckdb", workers=1, iterations=200)
        case = write_case(folder / "case", options.scenarios)
        one, two = (measure(case, folder / f"{count}.duckdb", count, options.iterations) for count in (1, 2))
    print(f"{options.scenarios} scenarios, both methods, {options.iterations:,} iterations a run")
    for k, label in enumerate(("whole command", "batch, without start-up")):
        print(f"{label:<25} one worker {one[k]:6.1f} s   two {two[k]:6.1f} s   {one[k] / two[k]:.2f} times as fast")
    print("The costs are the same." if one[2] == two[2] else "THE COSTS DIFFER.")


if __name__ == "__main__":
    main()
