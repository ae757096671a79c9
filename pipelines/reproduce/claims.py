"""The paper's claims, each beside what was measured."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from math import sqrt
from statistics import fmean, stdev

from railweave.pipelines.batch.options import COORDINATED
from railweave.pipelines.reproduce.experiments import AS, BASE, INITIAL, MD_AS, NO_SLOTS, ORDINARY, Experiments
from railweave.pipelines.reproduce.trials import BB, DCM1T, MBB, TIGHT, Trial
from railweave.solver.model.plan import Figures

HELD, SMALLER, FAILED, UNTESTED = "held", "held, but smaller", "did not hold", "not tested"
HEADINGS = ("Claim", "Paper", "Here: mean ± s.d.", "Range", "Pairs", "Verdict", "Likely reason")
RULE = (
    "A claim holds if our mean is more than two standard errors above zero and at least half the paper's figure; if "
    "it is under half, it holds but smaller. The distance from DCM1-T holds if it is at most the paper's."
)


@dataclass(frozen=True)
class Claim:
    """`measured` has one value per pair of results, by scenario. `reason` is shown unless the claim holds.

    `paper` is the paper's figure as it is shown, and `size` the number that ours is held against: from below, unless
    it `is_ceiling`.
    """

    text: str
    paper: str
    size: float
    measured: Mapping[str, Sequence[float]]
    reason: str
    unit: str = ""
    is_ceiling: bool = False

    @property
    def values(self) -> list[float]:
        return [value for values in self.measured.values() for value in values]

    @property
    def verdict(self) -> str:
        if not (values := self.values):
            return UNTESTED
        if self.is_ceiling:
            return HELD if fmean(values) <= self.size else FAILED
        if fmean(values) <= (2 * stdev(values) / sqrt(len(values)) if len(values) > 1 else 0):
            return FAILED
        return HELD if fmean(values) >= self.size / 2 else SMALLER

    def row(self) -> tuple[str, ...]:
        """The cells under HEADINGS."""
        values, digits = self.values, 2 if self.unit else 1
        extremes = f"{min(values):z,.{digits}f} to {max(values):z,.{digits}f}" if values else "-"
        reason = {HELD: "", UNTESTED: "No pair of runs found plans."}.get(self.verdict, self.reason)
        here = mean_and_spread(values, digits, self.unit)
        return self.text, self.paper, here, extremes, str(len(values)), self.verdict, reason


def mean_and_spread(values: Sequence[float], digits: int, unit: str = "") -> str:
    if not values:
        return "-"
    spread = f" ± {stdev(values):,.{digits}f}" if len(values) > 1 else ""
    return f"{fmean(values):z,.{digits}f}{spread}{unit}"


def claims_of(experiments: Experiments, trials: Sequence[Trial]) -> list[Claim]:
    scenarios = list(experiments.case.scenarios)

    def gain(on: str, names: Iterable[str], measure: Callable[[Figures, Figures], float]) -> dict[str, list[float]]:
        return {s: [measure(a.figures, b.figures) for a, b in experiments.pairs(s, MD_AS, on)] for s in names}

    def percent_above(method: str, sign: int) -> dict[str, list[float]]:
        both = [trial for trial in trials if MBB in trial.minutes and method in trial.minutes]
        return {
            scenario: [sign * 100 * (t.minutes[MBB] / t.minutes[method] - 1) for t in both if t.scenario == scenario]
            for scenario in scenarios
        }

    too_short = "The annealing had too few candidates; one run of the paper took hours."
    return [
        Claim("MD-AS: EMUs fewer than initial, on base", "5", 5, gain(INITIAL, [BASE], _units_fewer), too_short),
        Claim(
            "MD-AS: travel minutes fewer than initial, on base",
            "686",
            686,
            gain(INITIAL, [BASE], lambda ours, other: other.travel_min - ours.travel_min),
            "A unit costs as much as 1,440 minutes here, so the annealing spends travel time on units.",
        ),
        Claim("MD-AS: EMUs fewer than ordinary", "1 to 4", 2, gain(ORDINARY, scenarios, _units_fewer), too_short),
        Claim("MD-AS: cost below ordinary", "5.32%", 5.32, gain(ORDINARY, scenarios, _cheaper), too_short, "%"),
        Claim("MD-AS: cost below initial", "8.87%", 8.87, gain(INITIAL, scenarios, _cheaper), too_short, "%"),
        Claim(
            "M-B&B: connection time above DCM1-T",
            "1.13%",
            1.13,
            percent_above(DCM1T, 1),
            "The gap is on two-depots, where a unit must be steered to a depot and branching on one maintenance "
            "interval at a time misses good circuits (see Table 4). The paper has a depot at every terminal, as do our "
            "other scenarios.",
            "%",
            is_ceiling=True,
        ),
        Claim(
            "M-B&B: connection time below tight connection",
            "22.24%",
            22.24,
            percent_above(TIGHT, -1),
            "Our tight connection counts any long wait at a depot as a visit. Where every terminal has a depot, "
            "the night is such a wait, and little is left to gain.",
            "%",
        ),
        Claim(
            "M-B&B: connection time below B&B",
            "2.73%",
            2.73,
            percent_above(BB, -1),
            "Both search as many nodes here. Where every terminal has a depot, B&B already meets DCM1-T.",
            "%",
        ),
        Claim(
            "MD-AS: cost below AS, without slots",
            "ahead",
            0,
            gain(AS, [NO_SLOTS], _cheaper),
            "Our candidates redraw one train, so AS does not lose its way; free of slots it may bunch trains to "
            "save units, and uneven departures are cheap at our prices.",
            "%",
        ),
    ]


def lead_of_coordinated(experiments: Experiments) -> str:
    """How far railweave's own search is ahead of the paper's."""
    pairs = [
        (ours.figures, paper.figures)
        for scenario in experiments.case.scenarios
        for ours, paper in experiments.pairs(scenario, COORDINATED, MD_AS)
    ]
    if not pairs:
        return "No pair of runs compares coordinated with MD-AS."
    units = mean_and_spread([_units_fewer(*pair) for pair in pairs], 1)
    cost = mean_and_spread([_cheaper(*pair) for pair in pairs], 2, "%")
    return f"At the same budget, coordinated needs {units} EMUs fewer than MD-AS, and costs {cost} less."


def as_markdown(claims: Iterable[Claim]) -> str:
    rows = [HEADINGS, ["---"] * len(HEADINGS), *(claim.row() for claim in claims)]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def _units_fewer(ours: Figures, other: Figures) -> float:
    return other.units - ours.units


def _cheaper(ours: Figures, other: Figures) -> float:
    return 100 * (1 - ours.cost / other.cost)
