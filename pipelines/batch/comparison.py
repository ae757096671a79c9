"""A batch's results as one table with notes, for the terminal and for Prefect's UI."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from railweave.pipelines.batch.options import BASELINE, COORDINATED
from railweave.pipelines.batch.outcome import BatchOutcome, Result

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
    if {result.method for result in outcome.results} == {BASELINE, COORDINATED}:
        return Comparison(
            f"EMUs that {outcome.case_name} needs, and what the saving costs",
            ("\nscenario", "units\nsequential", "units\ncoordinated", "units\nsaved", "lower\nbound", *_PRICES),
            [_saving(runs[BASELINE], runs[COORDINATED]) for runs in by_scenario.values()],
            f"{_BOUND_LEGEND} The last three columns are what coordinated planning adds over all trains of a day.",
            notes,
        )
    return Comparison(
        f"EMUs that {outcome.case_name} needs",
        ("\nscenario", "\nmethod", "\nunits", "lower\nbound", *_PRICES, "\ncost"),
        [_figures(result) for result in outcome.results],
        _BOUND_LEGEND,
        notes,
    )


def _saving(before: Result, after: Result) -> tuple[str, ...]:
    units = [f"{run.plan.figures.units:,}" if run.plan else _NONE for run in (before, after)]
    bound = _bound(max(before, after, key=lambda run: run.units_bound or 0))
    if not (before.plan and after.plan):
        return (before.scenario, *units, _NONE, bound, _NONE, _NONE, _NONE)
    old, new = before.plan.figures, after.plan.figures
    changes = new.travel_min - old.travel_min, new.unevenness - old.unevenness, new.shift_min - old.shift_min
    signed = [f"{round(change):+,}" if round(change) else "0" for change in changes]
    return (before.scenario, *units, f"{old.units - new.units:,}", bound, *signed)


def _figures(run: Result) -> tuple[str, ...]:
    if not run.plan:
        return (run.scenario, run.method, _NONE, _bound(run), *[_NONE] * 4)
    figures = run.plan.figures
    amounts = figures.travel_min, figures.unevenness, figures.shift_min, figures.cost
    return (run.scenario, run.method, f"{figures.units:,}", _bound(run), *(f"{amount:,.0f}" for amount in amounts))


def _bound(run: Result) -> str:
    return f"{run.units_bound:,}" if run.units_bound else _NONE


def _notes(by_scenario: dict[str, dict[str, Result]]) -> Iterator[str]:
    """What all of a scenario's methods have to say is said once."""
    for scenario, runs in by_scenario.items():
        sayers: dict[str, list[str]] = defaultdict(list)
        for method, run in runs.items():
            if run.message:
                sayers[run.message if run.plan else f"no plan ({run.status}): {run.message}"].append(method)
        for note, methods in sayers.items():
            who = scenario if len(methods) == len(runs) else f"{scenario}, {' and '.join(methods)}"
            yield f"{who}: {note}"
