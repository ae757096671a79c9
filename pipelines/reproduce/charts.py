"""The paper's figures, from our runs."""

from collections.abc import Mapping, Sequence
from statistics import fmean

import plotly.graph_objects as go

from railweave.pipelines.reproduce.experiments import AS, COMPARED, INITIAL, MD_AS, NO_SLOTS, Experiments
from railweave.pipelines.reproduce.trials import DCM1T, Trial

# Okabe and Ito's colours, which the colour-blind can tell apart.
_ORANGE, _BLUE = "#E69F00", "#0072B2"
_COLOURS = ("#999999", _ORANGE, _BLUE, "#CC79A7", "#009E73")


def convergence(experiments: Experiments) -> go.Figure:
    timed = experiments.seconds is not None
    figure = _figure("seconds" if timed else "iterations", "cost of the best plan so far")
    for method, colour in ((MD_AS, _BLUE), (AS, _ORANGE)):
        for place, (seed, plan) in enumerate(experiments.plans(NO_SLOTS, method).items()):
            spent = [point.seconds if timed else point.iterations for point in plan.convergence]
            figure.add_scatter(
                x=[*spent, max(experiments.seconds or experiments.iterations or 0, spent[-1] or 0)],
                y=[*(point.cost for point in plan.convergence), plan.figures.cost],
                mode="lines",
                line={"color": colour, "shape": "hv"},
                name=method,
                legendgroup=method,
                showlegend=place == 0,
                hovertext=f"seed {seed}",
            )
    return figure


def above_dcm1t(trials: Sequence[Trial], methods: Mapping[str, str]) -> go.Figure:
    """`methods` gives the label of each circulation method to be shown."""
    figure = _figure(None, "connection time above DCM1-T, %")
    for (method, label), colour in zip(methods.items(), _COLOURS[-len(methods) :], strict=True):
        values: dict[str, list[float]] = {trial.scenario: [] for trial in trials}
        for trial in trials:
            if method in trial.minutes:
                values[trial.scenario].append(100 * (trial.minutes[method] / trial.minutes[DCM1T] - 1))
        _add_ranges(figure, label, colour, values)
    return figure


def by_method(experiments: Experiments, field: str, title: str) -> go.Figure:
    """One of the plans' Figures, against that of the initial solution of the same seed."""
    figure = _figure(None, f"{title} against {INITIAL}, %")
    for method, colour in zip(COMPARED, _COLOURS, strict=True):
        values = {
            scenario: [
                100 * (getattr(plan.figures, field) / getattr(initial.figures, field) - 1)
                for plan, initial in experiments.pairs(scenario, method, INITIAL)
            ]
            for scenario in experiments.case.scenarios
        }
        _add_ranges(figure, method, colour, values)
    return figure


def _add_ranges(figure: go.Figure, name: str, colour: str, values: Mapping[str, Sequence[float]]) -> None:
    """For each scenario a dot at the mean, on a line from the least value to the greatest."""
    found = {scenario: some for scenario, some in values.items() if some}
    figure.add_scatter(
        x=list(found),
        y=[fmean(some) for some in found.values()],
        error_y={
            "array": [max(some) - fmean(some) for some in found.values()],
            "arrayminus": [fmean(some) - min(some) for some in found.values()],
        },
        mode="markers",
        marker={"color": colour, "size": 10},
        name=name,
        offsetgroup=name,
        cliponaxis=False,
    )
    figure.update_layout(scattermode="group", scattergap=0.4)
    figure.update_xaxes(categoryarray=list(values), showgrid=True, tickson="boundaries")


def _figure(x_title: str | None, y_title: str) -> go.Figure:
    return go.Figure(
        layout={
            "template": "plotly_white",
            "height": 380,
            "margin": {"l": 70, "r": 10, "t": 40, "b": 50},
            "legend": {"orientation": "h", "y": 1.12},
            "xaxis": {"title": x_title},
            "yaxis": {"title": y_title, "tickformat": ",~f", "hoverformat": ",.2~f"},
        }
    )
