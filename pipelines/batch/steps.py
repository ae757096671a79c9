"""The steps of a batch, free of Prefect."""

from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

from railweave import sql
from railweave.pipelines.batch.job import Job, Solved
from railweave.pipelines.batch.options import BASELINE_OF, CURRENT, IN_TURN, Options, chosen_methods, chosen_scenarios
from railweave.pipelines.batch.outcome import BatchOutcome, Result, Watcher
from railweave.pipelines.batch.warm_start import WarmStarts
from railweave.solver.model.case import Case, Scenario
from railweave.solver.model.plan import NoPlanError, Plan
from railweave.solver.solve import default_seconds
from railweave.sql import disk
from railweave.sql.files import write
from railweave.sql.schema import empty_tables


def refuse_unusable(db: Path) -> None:
    """The quick part of `vet_database`: raises if the path names something else than a railweave database."""
    disk.refuse_foreign_file(disk.resolved(db))


def vet_database(db: Path) -> None:
    """Writing nothing creates or migrates the file, or raises what a real write would."""
    with empty_tables() as nothing:
        write(db, nothing)


class Batch:
    """Checks its options when made. After `ingest`, the steps of different chains may run side by side."""

    _stored: sql.Batch

    def __init__(self, case: Case, options: Options, db: Path, watcher: Watcher) -> None:
        scenarios = {name: case.scenarios[name] for name in chosen_scenarios(case, options.scenarios)}
        self.case = replace(case, scenarios=scenarios)
        self.methods = chosen_methods(options.methods, case)
        self._optional = () if options.methods else (CURRENT,)
        self.options, self.db, self.watcher = options, db, watcher
        self._starts = WarmStarts(db, options.start_from)
        self._starts.check_fit(case)
        self._results: dict[tuple[str, str], Result] = {}
        self._held_notice: str | None = None

    def chains(self) -> list[tuple[str, tuple[str, ...]]]:
        """The runs still to do: a scenario, and methods that must go in turn as each needs its baseline."""
        paired = tuple(method for method in self.methods if method in IN_TURN)
        groups = [paired, *((method,) for method in self.methods if method not in paired)]
        return [
            (scenario, left)
            for scenario in self.case.scenarios
            for group in groups
            if (left := tuple(method for method in group if (scenario, method) not in self._results))
        ]

    def ingest(self) -> None:
        self._stored = sql.begin_batch(self.db, self.case)
        self.case = self._stored.case
        if self._stored.name_warning:
            self.watcher.warn(self._stored.name_warning)
        self._tell_holder(self._stored.held_notice)
        self.watcher.begins(self.case.name, len(self.case.scenarios), self.methods)

    def reuse_unchanged(self) -> None:
        requests = [
            sql.Request(scenario, method, self._seconds(scenario), self.options.iterations, self.options.seed)
            for scenario in self.case.scenarios.values()
            for method in self.methods
        ]
        for (scenario, method), run in sql.reuse_runs(self._stored, requests).items():
            plan = sql.load_plan(self.db, run.run_id).plan if run.status == "finished" else None
            bound = plan.units_bound if plan else None
            self._tell_holder(run.held_notice)
            self._keep(Result(run.run_id, scenario, method, run.status, run.message, plan, bound, reused=True))

    def job(self, scenario_name: str, method: str, threads: int, unchecked_baseline: Plan | None = None) -> Job:
        """The baseline is the stored plan of the method before this one, or else the `unchecked_baseline`."""
        scenario = self.case.scenarios[scenario_name]
        before = self._results.get((scenario_name, BASELINE_OF.get(method, "")))
        start = self._starts.start_of(self.case.name, scenario, method)
        return Job(
            scenario,
            method,
            self._seconds(scenario),
            self.options.iterations,
            self.options.seed,
            threads,
            baseline=before.plan if before else unchecked_baseline,
            start=start.plan if start else None,
            start_run_id=start.run_id if start else None,
        )

    def check(self, job: Job, solved: Solved | Exception) -> sql.CheckedRun:
        """A plan that fails the checks makes a failed run, as does an exception."""
        request = sql.Request(
            job.scenario, job.method, job.seconds, job.iterations, job.seed, job.threads, job.start_run_id
        )
        return sql.CheckedRun(self._stored, request, _ending(solved))

    def store(self, checked: sql.CheckedRun) -> Result:
        request, run = checked.request, checked.store()
        plan = checked.outcome.plan if run.status == "finished" else None
        bound = plan.units_bound if plan else checked.outcome.units_bound
        self._tell_holder(run.held_notice)
        names = run.run_id, request.scenario.name, request.method
        return self._keep(Result(*names, run.status, run.message, plan, bound, start_run_id=request.start_run_id))

    def simulate_delays(self) -> None:
        """Of every plan, reused ones too. A simulation that is stored already is not stored again."""
        from railweave.pipelines.delays import simulate_runs

        runs = [(run.run_id, self.case.scenarios[run.scenario], run.plan) for run in self._results.values() if run.plan]
        simulations, held_notice = simulate_runs(self.db, runs)
        self._tell_holder(held_notice)
        self._results = {key: replace(run, delays=simulations.get(run.run_id)) for key, run in self._results.items()}

    def finish(self) -> None:
        if self._held_notice and (notice := sql.store_waiting(self.db)):
            self.watcher.warn(notice)

    def outcome(self) -> BatchOutcome:
        results = [self._results[scenario, method] for scenario in self.case.scenarios for method in self.methods]
        return BatchOutcome(self._stored.batch_id, self.case.name, tuple(results), self._optional)

    def _seconds(self, scenario: Scenario) -> float | None:
        if self.options.seconds is not None or self.options.iterations is not None:
            return self.options.seconds
        return default_seconds(scenario)

    def _keep(self, result: Result) -> Result:
        result = replace(result, settings=self.case.scenarios[result.scenario].settings)
        self._results[result.scenario, result.method] = result
        self.watcher.ends(result)
        if result.method in self._optional and not result.plan:
            self.watcher.warn(f"{result.scenario}: the case's duties give no plan ({result.status}). {result.message}")
        return result

    def _tell_holder(self, notice: str | None) -> None:
        if notice and notice != self._held_notice:
            self._held_notice = notice
            self.watcher.warn(notice)


def _ending(solved: Solved | Exception) -> sql.Outcome:
    if isinstance(solved, Exception):
        return sql.Outcome(datetime.now(UTC), 0, message=f"The run failed, also when tried again: {solved}.")
    result = solved.result
    if isinstance(result, NoPlanError):
        return sql.Outcome(solved.started_at, solved.seconds, None, result.status, result.message, result.units_bound)
    return sql.Outcome(solved.started_at, solved.seconds, result)
