"""A batch's results as one table with notes, for the terminal and for Prefect's UI."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from railweave.pipelines.batch.options import BASELINE, COORDINATED, CURRENT
from railweave.pipelines.batch.outcome import BatchOutcome, Result
from railweave.solver.model.plan import FleetUnits, Plan
from railweave.solver.problem.fleets import stocks_of

_NONE = "-"
_PRICES = ("travel\nmin", "\nunevenness", "shift\nmin")
_BOUND_LEGEND = "No plan can need fewer units than the lower bound."


@dataclass(frozen=True)
class Comparison:
    title: str
    headings: tuple[str, ...]
    rows: list[tuple[str, ...]]
    legend: str
    notes: list[str]


def compare(outcome: BatchOutcome) -> Comparison:
    """The saving per scenario; or, for any other choice of methods, the figures per run."""
    by_scenario: dict[str, dict[str, Result]] = defaultdict(dict)
    for result in outcome.results:
        by_scenario[result.scenario][result.method] = result
    notes = list(_notes(by_scenario))
    methods = {result.method for result in outcome.results}
    if methods - {CURRENT} == {BASELINE, COORDINATED}:
        compared = [method for method in (CURRENT, BASELINE, COORDINATED) if method in methods]
        return Comparison(
            f"EMUs that {outcome.case_name} needs, and what the saving costs",
            ("\nscenario", *(f"units\n{method}" for method in compared), "units\nsaved", "lower\nbound", *_PRICES),
            [row for runs in by_scenario.values() for row in _saving(runs, compared)],
            _saving_legend(outcome, has_duties=CURRENT in methods),
            notes,
        )
    return Comparison(
        f"EMUs that {outcome.case_name} needs",
        ("\nscenario", "\nmethod", "\nunits", "lower\nbound", *_PRICES, "\ncost"),
        [row for result in outcome.results for row in _figures(result)],
        _BOUND_LEGEND,
        notes,
    )


def _saving_legend(outcome: BatchOutcome, has_duties: bool) -> str:
    periods = {"day" if result.plan.period_days == 1 else "week" for result in outcome.results if result.plan}
    period = "the scenario's day or week" if len(periods) > 1 else f"a {min(periods, default='day')}"
    prices = f"The last three columns are what coordinated planning adds over all trains of {period}."
    duties = "Current is today's duties, and the saving counts from sequential. " * has_duties
    return f"{duties}{_BOUND_LEGEND} {prices}"


def _saving(runs: Mapping[str, Result], compared: Sequence[str]) -> Iterator[tuple[str, ...]]:
    """The scenario's row, and under it one for each fleet if it has several."""
    before, after = runs[BASELINE], runs[COORDINATED]
    plans = {method: run.plan for method, run in runs.items() if run.plan}
    prices = [_NONE] * len(_PRICES)
    if before.plan and after.plan:
        old, new = before.plan.figures, after.plan.figures
        changes = new.travel_min - old.travel_min, new.unevenness - old.unevenness, new.shift_min - old.shift_min
        prices = [f"{round(change):+,}" if round(change) else "0" for change in changes]

    def with_saving(units: Mapping[str, int]) -> list[str]:
        saved = units[BASELINE] - units[COORDINATED] if before.plan and after.plan else None
        return [_NONE if count is None else f"{count:,}" for count in (*map(units.get, compared), saved)]

    total = {method: plan.figures.units for method, plan in plans.items()}
    yield before.scenario, *with_saving(total), _bound(max(run.units_bound or 0 for run in runs.values())), *prices
    fleets: dict[str, dict[str, FleetUnits]] = defaultdict(dict)
    for method, plan in plans.items():
        for fleet in _several_fleets(plan):
            fleets[fleet.fleet][method] = fleet
    for name, own in fleets.items():
        units = with_saving({method: fleet.units for method, fleet in own.items()})
        yield _fleet_label(name), *units, _bound(max(fleet.units_bound for fleet in own.values())), *[""] * len(_PRICES)


def _figures(run: Result) -> Iterator[tuple[str, ...]]:
    if not run.plan:
        yield run.scenario, run.method, _NONE, _bound(run.units_bound), *[_NONE] * len(_PRICES), _NONE
        return
    figures = run.plan.figures
    amounts = [f"{amount:,.0f}" for amount in (figures.travel_min, figures.unevenness, figures.shift_min, figures.cost)]
    yield run.scenario, run.method, f"{figures.units:,}", _bound(run.units_bound), *amounts
    for fleet in _several_fleets(run.plan):
        yield _fleet_label(fleet.fleet), "", f"{fleet.units:,}", _bound(fleet.units_bound), *[""] * len(amounts)


def _several_fleets(plan: Plan) -> Sequence[FleetUnits]:
    return plan.fleets if len(plan.fleets) > 1 else ()


def _fleet_label(fleet: str) -> str:
    return f"  fleet {fleet}"


def _bound(units: int | None) -> str:
    return f"{units:,}" if units else _NONE


def _notes(by_scenario: dict[str, dict[str, Result]]) -> Iterator[str]:
    """What all of a scenario's methods have to say is said once."""
    for scenario, runs in by_scenario.items():
        methods_by_note: dict[str, list[str]] = defaultdict(list)
        for method, run in runs.items():
            if run.message:
                methods_by_note[run.message if run.plan else f"no plan ({run.status}): {run.message}"].append(method)
            for shortfall in _shortfalls(run):
                methods_by_note[shortfall].append(method)
        for note, methods in methods_by_note.items():
            who = scenario if len(methods) == len(runs) else f"{scenario}, {' and '.join(methods)}"
            yield f"{who}: {note}"


def _shortfalls(run: Result) -> Iterator[str]:
    """An `owned_units` of 0 is one that the case does not state."""
    if not (run.plan and run.settings):
        return
    units = {fleet.fleet: fleet.units for fleet in run.plan.fleets}
    for stock in stocks_of(list(units), run.settings):
        is_all = len(stock.fleets) == len(units)
        needed = run.plan.figures.units if is_all else sum(units[fleet] for fleet in stock.fleets)
        if 0 < stock.owned_units < needed:
            of_fleet = "" if is_all else f" of fleet {stock.fleets[0]}"
            figures = f"{needed:,}, and owned_units is {stock.owned_units:,}"
            yield f"the plan needs more units{of_fleet} than are owned: {figures}."
