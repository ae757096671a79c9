"""What a batch is asked to do, and on what."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass
from importlib.util import find_spec
from typing import Any

from railweave.pipelines.ingest.problems import quoted, suggestion
from railweave.solver import METHODS
from railweave.solver.model.case import Case

CURRENT, BASELINE, COORDINATED = "current", "sequential", "coordinated"
# These run in this order, and each gets the plan of the one before it as its baseline.
IN_TURN = (CURRENT, BASELINE, COORDINATED)
BASELINE_OF = {BASELINE: CURRENT, COORDINATED: BASELINE}
BEST = "best"
_LARGEST = 2**31 - 1
_MOST_WORKERS, _MOST_THREADS = 10_000, 1024


class BatchError(Exception):
    """Something that the user can mend stands in a batch's way."""

    def __init__(self, message: str, exit_status: int = 2) -> None:
        super().__init__(message)
        self.exit_status = exit_status


@dataclass(frozen=True)
class Options:
    """No `scenarios` means all, and no `methods` those that a saving compares.

    With neither `seconds` nor `iterations`, a scenario's size sets its seconds. `start_from` is a run's id, or "best".
    """

    scenarios: tuple[str, ...] = ()
    methods: tuple[str, ...] = ()
    seconds: float | None = None
    iterations: int | None = None
    seed: int = 0
    changed_only: bool = False
    start_from: str | None = None
    delays: bool = False
    encoding: str | None = None


@dataclass(frozen=True)
class Machines:
    """How many runs go side by side, on how many threads each, here or on the Dask cluster at `dask`."""

    workers: int | None = None
    threads: int | None = None
    dask: str | None = None

    def __post_init__(self) -> None:
        if self.dask and not find_spec("prefect_dask"):
            raise BatchError('--dask needs an optional extra. Install railweave again, with ".[dask]" in place of ".".')

    def share_out(self, cores: int, most_at_once: int) -> tuple[int, int]:
        """Workers and threads on this machine. Runs that fight for a core would each get less than their seconds."""
        workers = max(1, min(self.workers or 1, most_at_once, cores // (self.threads or 1)))
        return workers, self.threads or max(1, cores // workers)


def check_numbers(
    seconds: float | None, iterations: int | None, seed: int, workers: int | None, threads: int | None
) -> None:
    if seconds is not None and iterations is not None:
        raise BatchError("--seconds and --iterations are two kinds of budget. Give one of them.")
    if seconds is not None and not 0 < seconds <= _LARGEST:
        raise BatchError(f"--seconds must be a number above 0 and at most {_LARGEST:,}, not {seconds:g}.")
    for option, value, least, most in (
        ("--iterations", iterations, 1, _LARGEST),
        ("--seed", seed, 0, _LARGEST),
        ("--workers", workers, 1, _MOST_WORKERS),
        ("--threads", threads, 1, _MOST_THREADS),
    ):
        if value is not None and not least <= value <= most:
            raise BatchError(f"{option} must be between {least} and {most:,}, not {value}.")


def flow_parameters(options: Options, machines: Machines) -> dict[str, Any]:
    """The same choices as keywords of the flow `plan_case`."""
    parameters = asdict(options) | asdict(machines)
    return {"scenario": list(parameters.pop("scenarios")), "method": list(parameters.pop("methods")), **parameters}


def chosen_scenarios(case: Case, names: Iterable[str]) -> list[str]:
    """In the case's order. A sweep's name stands for all of its scenarios."""
    wanted = list(names)
    called = {name: [each.sweep.name, name] if each.sweep else [name] for name, each in case.scenarios.items()}
    known = dict.fromkeys(name for names in called.values() for name in names)
    otherwise = "`railweave check` lists them."
    if unknown := [name for name in wanted if name not in known]:
        raise BatchError(
            "\n".join(
                f"{case.name} has no scenario {quoted(name)}. {suggestion(name, known, otherwise)}" for name in unknown
            )
        )
    return [name for name in called if not wanted or set(wanted) & set(called[name])]


def chosen_methods(names: Iterable[str], case: Case | None = None) -> tuple[str, ...]:
    """Each once, and baselines first. By default `current` runs too, where the case has duties and no scheme."""
    has_duties = case is not None and case.tables.duties and not case.tables.scheme
    wanted = dict.fromkeys(names) or (IN_TURN if has_duties else (BASELINE, COORDINATED))
    if unknown := [name for name in wanted if name not in METHODS]:
        raise BatchError("\n".join(f"There is no method {quoted(n)}. {suggestion(n, METHODS)}" for n in unknown))
    return (*(name for name in IN_TURN if name in wanted), *(name for name in wanted if name not in IN_TURN))
