"""A plan played through many random days."""

import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from railweave.solver.delays.disturbances import Risks, draw_primary, risks_of
from railweave.solver.delays.events import TRANSFER, Events, events_of
from railweave.solver.delays.results import ConnectionDelay, Estimate, Simulation, Spell, TrainDelay
from railweave.solver.delays.spread import ACTUAL, ALONE, ON_TIME_MIN, WITH_FEEDERS, punctual_past, spread
from railweave.solver.jit.kernel import Floats, kernel
from railweave.solver.model.case import Scenario
from railweave.solver.model.plan import Plan
from railweave.solver.problem.problem import Problem
from railweave.solver.search.budget import usable_cores

# One day hands its delay to the next, so days are not independent samples. They are played in this many spells, which
# are. A spell is a whole number of periods, and is what one thread works on.
_SPELLS = 50
# Spells begin this many days apart, so that none meets the disturbances of another.
_DAYS_APART = 1 << 24
# A spell begins with days that do not count. These lengths are tried in turn, each on a few spells, until a past twice
# as long raises the delay by no more than the factor.
_WARM_UP_DAYS = (2, 4, 8, 16, 32)
_TRIAL_SPELLS = 8
_SETTLED_FACTOR = 1.001
_CONFIDENCE = 0.95

# What is summed for each train, and for each connection.
_PRIMARY, _HEADWAY, _TURNAROUND, _PUNCTUAL, _LATE_START_MIN, _LATE_STARTS = _TALLIES = range(6)
_PASSED_ON_MIN, _PASSED_ON_COUNT = _CONNECTION_TALLIES = range(2)


class _Sums(NamedTuple):
    """By spell, then by train or by connection, then by tally."""

    trains: Floats
    connections: Floats


def simulate(scenario: Scenario, plan: Plan, *, days: int, seed: int = 0, threads: int | None = None) -> Simulation:
    """The plan's delays under the scenario's delay settings. The result does not depend on `threads`.

    The plan of a week is played for whole weeks, so `days` may be rounded up.
    """
    if days < 1 or not plan.trains:
        raise ValueError("a simulation needs a day and a train")
    problem = Problem(scenario)
    events, sections = events_of(problem, plan)
    risks, punctual_min = risks_of(problem, events, sections, seed), float(scenario.settings.punctual_min)

    def periods_in(days: int) -> int:
        return math.ceil(days / problem.period.days)

    def play(lengths: Sequence[int], warm_up: int) -> _Sums:
        """Play spells of so many periods, each after `warm_up` periods."""

        def play_spell(spell: int) -> None:
            first = (spell + 1) * periods_in(_DAYS_APART)
            periods = first - warm_up, first, first + lengths[spell]
            own_sums = _Sums(sums.trains[spell], sums.connections[spell])
            _play(*periods, events, risks, punctual_min, punctual_past(events), own_sums)

        sums = _Sums(
            np.zeros((len(lengths), len(plan.trains), len(_TALLIES))),
            np.zeros((len(lengths), len(plan.connections), len(_CONNECTION_TALLIES))),
        )
        with ThreadPoolExecutor(threads or usable_cores()) as executor:
            list(executor.map(play_spell, range(len(lengths))))
        return sums

    def is_enough(warm_up: int) -> bool:
        """Whether a past twice as long leaves the same delay in the first period that counts."""
        short, long = (_delay(play([1] * _TRIAL_SPELLS, past).trains).sum() for past in (warm_up, 2 * warm_up))
        return bool(long <= short * _SETTLED_FACTOR)

    warm_ups, periods = list(dict.fromkeys(map(periods_in, _WARM_UP_DAYS))), periods_in(days)
    warm_up = next(filter(is_enough, warm_ups), None)
    lengths = [len(range(spell, periods, _SPELLS)) for spell in range(min(periods, _SPELLS))]
    return _summary(problem, plan, seed, lengths, play(lengths, warm_up or warm_ups[-1]), warm_up is None)


def change(before: Simulation, after: Simulation) -> tuple[Estimate, Estimate, Estimate]:
    """The change in punctual share, in mean delay and in knock-on delay.

    Each spell had the same disturbances in both simulations, which narrows the margins.
    """
    if (before.days, before.seed) != (after.days, after.seed):
        raise ValueError("two simulations compare only with the same days and seed")
    old, new = ([(s.punctual_share, s.mean_delay_min, s.knock_on_min) for s in one.spells] for one in (before, after))
    punctual, delay, knock_on = (_estimate(means, [s.days for s in after.spells]) for means in np.subtract(new, old).T)
    return punctual, delay, knock_on


@kernel
def _play(
    start: int, counted: int, end: int, events: Events, risks: Risks, punctual_min: float, late: Floats, sums: _Sums
) -> None:
    """Play the periods from `start` to `end`, and add those from `counted` on to the sums of one spell."""
    primary, overnight, wrap = np.zeros(len(events.train)), np.zeros(len(risks.key), np.bool_), len(late) - 1
    by_train, by_connection = sums
    for period in range(start, end):
        draw_primary(period, risks, overnight, primary)
        spread(period, events, primary, late)
        if period < counted:
            continue
        for event in range(len(primary)):
            train, now = events.train[event], (period * len(primary) + event) & wrap
            if events.is_first[event]:
                by_train[train, _LATE_START_MIN] += late[now, WITH_FEEDERS]
                by_train[train, _LATE_STARTS] += late[now, WITH_FEEDERS] > ON_TIME_MIN
                for feeder in range(events.feeders_from[event], events.feeders_from[event + 1]):
                    waits = late[(now - events.feeder_back[feeder]) & wrap, ACTUAL] - events.feeder_slack[feeder]
                    if waits > 0 and events.feeder_connection[feeder] != TRANSFER:
                        by_connection[events.feeder_connection[feeder], _PASSED_ON_MIN] += waits
                        by_connection[events.feeder_connection[feeder], _PASSED_ON_COUNT] += waits > ON_TIME_MIN
            elif events.is_last[event]:
                by_train[train, _PRIMARY] += late[now, ALONE]
                by_train[train, _TURNAROUND] += late[now, WITH_FEEDERS] - late[now, ALONE]
                by_train[train, _HEADWAY] += late[now, ACTUAL] - late[now, WITH_FEEDERS]
                by_train[train, _PUNCTUAL] += late[now, ACTUAL] <= punctual_min + ON_TIME_MIN


def _summary(problem: Problem, plan: Plan, seed: int, lengths: list[int], sums: _Sums, builds_up: bool) -> Simulation:
    """`lengths` are the periods of each spell."""
    trips = np.array([len(train.days) for train in plan.trains])
    means = sums.trains / np.outer(lengths, trips)[..., None]
    by_spell, by_train = np.average(means, axis=1, weights=trips), np.average(means, axis=0, weights=lengths)
    overall = np.average(by_train, axis=0, weights=trips).tolist()
    delay, knock_on = _delay(by_spell), by_spell[:, _HEADWAY] + by_spell[:, _TURNAROUND]
    punctual = by_spell[:, _PUNCTUAL]
    own_delays = (_estimate(own, lengths) for own in _delay(means).T)
    passed_on = np.average(sums.connections / np.array(lengths)[:, None, None], axis=0, weights=lengths).tolist()
    spell_days = [periods * problem.period.days for periods in lengths]
    return Simulation(
        days=sum(spell_days),
        seed=seed,
        settings=problem.settings,
        mean_delay_min=_estimate(delay, lengths),
        knock_on_min=_estimate(knock_on, lengths),
        punctual_share=_estimate(punctual, lengths),
        primary_min=overall[_PRIMARY],
        headway_knock_on_min=overall[_HEADWAY],
        turnaround_knock_on_min=overall[_TURNAROUND],
        builds_up=builds_up,
        t_factor=_t_factor(len(lengths)),
        trains=tuple(
            TrainDelay(train.name, own.mean, own.margin, *tallies)
            for train, own, tallies in zip(plan.trains, own_delays, by_train.tolist(), strict=True)
        ),
        spells=tuple(map(Spell, spell_days, delay.tolist(), knock_on.tolist(), punctual.tolist())),
        connections=tuple(
            ConnectionDelay(connection.train, connection.day, connection.position, *tallies)
            for connection, tallies in zip(plan.connections, passed_on, strict=True)
        ),
    )


def _delay(tallies: Floats) -> Floats:
    return tallies[..., _PRIMARY] + tallies[..., _HEADWAY] + tallies[..., _TURNAROUND]


def _estimate(means: Floats, lengths: Sequence[int]) -> Estimate:
    """The mean and its margin, from the means of spells of these lengths."""
    weights = np.array(lengths) / sum(lengths)
    mean = float(weights @ means)
    if (t_factor := _t_factor(len(lengths))) is None:
        return Estimate(mean, None)
    variance = np.sum((weights * (means - mean)) ** 2) * len(lengths) / (len(lengths) - 1)
    return Estimate(mean, t_factor * float(np.sqrt(variance)))


def _t_factor(spells: int) -> float | None:
    return float(stdtrit(spells - 1, (1 + _CONFIDENCE) / 2)) if spells > 1 else None
