"""The prices of a plan's figures, on the scale that the search works in."""

from typing import NamedTuple

from railweave.solver.problem.problem import Problem

# About how much of each figure one minute's move of a train changes. The dearest such change is made to cost 1, so that
# the search's temperatures and penalties suit any currency.
_PER_MINUTE = {"unevenness": 10, "overtaking": 1 / 10, "visit": 1 / 30, "empty_km": 2, "moved_train": 1 / 30}


class CostWeights(NamedTuple):
    """A cost in these weights is that of the whole period. Multiplied by `scale`, it is the plan's cost for a day."""

    scale: float
    travel: float
    unevenness: float
    overtaking: float
    visit: float
    empty_km: float
    shift: float
    moved_train: float
    buffer: float


def weights_of(problem: Problem) -> CostWeights:
    """The price of a figure that cannot arise is left at 0. A unit's weight is its price divided by `scale`."""
    settings = problem.settings
    has_scheme = any(not train.published_min for train in problem.trains)
    prices = {
        "travel": settings.travel_cost,
        "unevenness": settings.unevenness_cost * has_scheme,
        "overtaking": settings.overtaking_cost,
        "visit": settings.maintenance_cost,
        "empty_km": settings.empty_km_cost * settings.empty_runs,
        "shift": settings.shift_cost * problem.may_shift,
        "moved_train": settings.moved_train_cost * problem.may_shift,
        "buffer": settings.buffer_cost * (settings.buffer_min > 0),
    }
    per_minute = _PER_MINUTE | {"travel": has_scheme}
    dearest = max(price * per_minute.get(name, 1) for name, price in prices.items()) or 1.0
    return CostWeights(dearest / problem.period.days, **{name: price / dearest for name, price in prices.items()})
