"""The report: one page that needs no network."""

from collections.abc import Iterable, Iterator, Sequence
from html import escape
from pathlib import Path
from statistics import fmean

import plotly.graph_objects as go
from plotly.offline import get_plotlyjs

from railweave.pipelines.reproduce import charts
from railweave.pipelines.reproduce.claims import HEADINGS, RULE, Claim, lead_of_coordinated, mean_and_spread
from railweave.pipelines.reproduce.experiments import BASE, COMPARED, INITIAL, MD_AS, Experiments
from railweave.pipelines.reproduce.routes import LONG_DWELL_MIN, route_figures
from railweave.pipelines.reproduce.trials import BB, BY_BRANCHES, DCM1T, MBB, OURS, TIGHT, TIMETABLES, Trial

_TITLE = "The paper's experiments, by railweave"
_CIRCULATIONS = {TIGHT: TIGHT, BB: "B&B", MBB: MBB, OURS: OURS}
_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1c2430; background: #fff; max-width: 68rem; margin: 2rem auto;
       padding: 0 1rem }
h2 { margin: 2.5rem 0 .3rem; font-size: 1.2rem }
.table { overflow-x: auto }
table { border-collapse: collapse; width: 100%; font-size: 14px; font-variant-numeric: tabular-nums }
th, td { padding: .35rem .6rem; border-bottom: 1px solid #dde2e8; text-align: left; vertical-align: top }
th { background: #f2f5f8 }
.figure { text-align: right }
td.figure { white-space: nowrap }
"""


def report_html(experiments: Experiments, trials: Sequence[Trial], claims: Sequence[Claim]) -> str:
    parts = [*_opening(experiments), *_timetables(experiments), *_circulations(trials), *_methods(experiments)]
    parts += _section("The paper's claims", RULE)
    parts.append(_table(HEADINGS, [claim.row() for claim in claims], figures=range(1, 5)))
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1"><link rel="icon" href="data:,">'
        f"<title>{_TITLE}</title><style>{_STYLE}</style><script>{get_plotlyjs()}</script></head>\n"
        f"<body><h1>{_TITLE}</h1>\n" + "\n".join(parts) + "\n</body></html>\n"
    )


def is_report(file: Path) -> bool:
    """Is it an earlier report, which a new one may replace unasked?"""
    if not file.is_file():
        return False
    with file.open("rb") as opened:
        return f"<title>{_TITLE}</title>".encode() in opened.read(1000)


def _opening(experiments: Experiments) -> Iterator[str]:
    seeds = len(experiments.seeds)
    yield _paragraph(
        "The paper (Advances in Mechanical Engineering, 2017, doi 10.1177/1687814017705798) plans a timetable and its "
        "EMU circulation together. Its methods are rebuilt here from its prose, and run on its corridor with made-up "
        "trains and railweave's prices. So compare directions and sizes with the paper's, not counts."
    )
    yield _paragraph(
        f"Each run had {experiments.budget} on one thread, with {seeds} seed{'s' * (seeds != 1)}. In the figures a dot "
        "is a mean, and its line the range. In the tables ± is the standard deviation. The claims are at the end. "
        f"The runs are stored in the batches {', '.join(experiments.batch_ids)}."
    )
    yield from map(_paragraph, experiments.without_plan)


def _timetables(experiments: Experiments) -> Iterator[str]:
    yield from _section(
        "Table 2. Initial against optimised timetable, by route",
        f"On {BASE}, initial → MD-AS, as means over the seeds. A long dwell is over {LONG_DWELL_MIN} minutes. Extra "
        "overtaking is where the train has no scheduled stop. Homogeneity is the variance of the gaps between the "
        "route's departures: lower is more even.",
    )
    pairs = [[route_figures(plan.trains) for plan in pair] for pair in experiments.pairs(BASE, INITIAL, MD_AS)]
    rows = []
    for route, figures in pairs[0][0].items() if pairs else ():
        row = [route, str(figures.trains)]
        for field in ("long_dwell", "extra_overtaking", "homogeneity"):
            means = [fmean(getattr(pair[side][route], field) for pair in pairs) for side in (0, 1)]
            row.append(" → ".join(f"{mean:,.1f}" for mean in means))
            if field != "homogeneity":
                row.append(" → ".join(f"{mean / figures.trains:.0%}" for mean in means))
        rows.append(row)
    yield _table(("Route", "Trains", "Long dwell", "Share", "Extra overtaking", "Share", "Homogeneity, min²"), rows)
    yield from _section(
        "Figure 7. Convergence of MD-AS against AS",
        f"On {BASE} with slots = false, one line a seed. MD-AS keeps each train to its slot all the same.",
    )
    yield _chart(charts.convergence(experiments))


def _circulations(trials: Sequence[Trial]) -> Iterator[str]:
    yield from _section(
        "Figure 8. Branch and bound with 4, 5 and 6 branches",
        "On the initial, ordinary and MD-AS timetables of every seed, each search with the same number of nodes.",
    )
    yield _chart(charts.above_dcm1t(trials, {name: name for name in BY_BRANCHES}))
    yield from _section(
        "Figure 9. The circulation methods on the same timetables",
        "Zero is DCM1-T, the shortest single circuit with maintenance ignored, which no method can beat. "
        "B&B has 5 branches; M-B&B takes 4, 5 and 6 in turn. Each begins afresh from the timetable.",
    )
    yield _chart(charts.above_dcm1t(trials, _CIRCULATIONS))
    yield from _section(
        "Table 4. Connection time by circulation method, in minutes",
        "A count in brackets says that the method found a valid circulation for only so many of the timetables.",
    )
    rows = []
    for scenario in dict.fromkeys(trial.scenario for trial in trials):
        for timetable in TIMETABLES:
            same = [trial.minutes for trial in trials if (trial.scenario, trial.timetable) == (scenario, timetable)]
            found = ([minutes[name] for minutes in same if name in minutes] for name in (DCM1T, *_CIRCULATIONS))
            rows.append((scenario, timetable, *(_cell(values, len(same), 0) for values in found)))
    yield _table(("Scenario", "Timetable", DCM1T, *_CIRCULATIONS.values()), rows, figures=range(2, 7))


def _methods(experiments: Experiments) -> Iterator[str]:
    for number, field, title in (
        (10, "connection_min", "connection time"),
        (11, "travel_min", "travel time"),
        (12, "cost", "cost"),
    ):
        yield from _section(f"Figure {number}. Total {title}", "Table 3 has the amounts.")
        yield _chart(charts.by_method(experiments, field, title))
    yield from _section("Table 3. EMUs, and the circulation time that they cover", lead_of_coordinated(experiments))
    rows = []
    for scenario in experiments.case.scenarios:
        for method in COMPARED:
            plans = experiments.plans(scenario, method).values()
            found = (plan.figures for plan in plans)
            figures = [(f.connection_min, f.travel_min, f.connection_min + f.travel_min, f.cost) for f in found]
            amounts = [mean_and_spread([values[k] for values in figures], 0) for k in range(4)]
            units = _cell([plan.figures.units for plan in plans], len(experiments.seeds), 1)
            rows.append((scenario, method, units, str(max((p.units_bound for p in plans), default="-")), *amounts))
    headings = "Scenario", "Method", "EMUs", "Lower bound", "Connection, min", "Travel, min", "Circulation, min", "Cost"
    yield _table(headings, rows, figures=range(2, 8))


def _cell(values: Sequence[float], tried: int, digits: int) -> str:
    return mean_and_spread(values, digits) + f" ({len(values)} of {tried})" * (len(values) < tried)


def _section(heading: str, text: str) -> tuple[str, str]:
    return f"<h2>{escape(heading)}</h2>", _paragraph(text)


def _paragraph(text: str) -> str:
    return f"<p>{escape(text)}</p>"


def _chart(figure: go.Figure) -> str:
    return str(figure.to_html(full_html=False, include_plotlyjs=False, config={"displaylogo": False}))


def _table(headings: Sequence[str], rows: Iterable[Sequence[str]], figures: range = range(1, 7)) -> str:
    def line(tag: str, cells: Sequence[str]) -> str:
        kinds = ("figure" if k in figures else "text" for k in range(len(cells)))
        return "".join(f'<{tag} class="{kind}">{escape(cell)}</{tag}>' for kind, cell in zip(kinds, cells, strict=True))

    lines = [line("th", headings), *(line("td", row) for row in rows)]
    return '<div class="table"><table>' + "\n".join(f"<tr>{cells}</tr>" for cells in lines) + "</table></div>"
