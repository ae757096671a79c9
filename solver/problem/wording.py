"""How the solver's messages name times, places, fleets and lists."""

from collections.abc import Sequence

from railweave.solver.model.clock import DAY, DAY_NAMES, clock, weekdays_text
from railweave.solver.problem.period import Period
from railweave.solver.problem.problem import Problem
from railweave.solver.problem.sections import SectionKey

_MOST_NAMED = 5


def period_name(period: Period) -> str:
    return "day" if period.days == 1 else "week"


def moment(minute: int, period: Period) -> str:
    """A minute of the period. In a week it has its weekday."""
    if period.days == 1:
        return clock(minute)
    return f"{DAY_NAMES[minute // DAY % period.days]} {clock(minute % DAY)}"


def hours_between(first: int, last: int, period: Period) -> str:
    if first == last:
        return f"at {moment(first, period)}"
    return f"between {moment(first, period)} and {moment(last, period)}"


def station_name(problem: Problem, code: str) -> str:
    return problem.stations[code].name or code


def closure_name(problem: Problem, section: SectionKey) -> str:
    closes, opens = problem.section_rules.closures[section]
    return f"the closure of {'-'.join(section)} from {clock(closes)} to {clock(opens % DAY)}"


def opening_hours(problem: Problem, depot: str) -> str:
    """A depot's rows of depot_hours, such as `A is open Mon-Fri 22:00-05:00 with 2 tracks`."""
    rows = []
    for row in problem.tables.depot_hours:
        if row.station == depot and problem.period.days_of(row.days):
            hours = f" {clock(row.span_min[0])}-{clock(row.span_min[1] % DAY)}" if row.span_min else ""
            tracks = f" with {counted(row.tracks, 'track')}" if row.tracks else ""
            rows.append(f"{weekdays_text(row.days)}{hours}{tracks}")
    return f"{station_name(problem, depot)} is {f'open {listed(rows)}' if rows else 'always open'}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (int(count) != 1)}"


def on_day(day: int, period: Period) -> str:
    """What follows a train's name to say which of its trips is meant."""
    return "" if period.days == 1 else f" on {DAY_NAMES[day - 1]}"


def of_fleet(fleet: str, preposition: str = "of") -> str:
    return "" if fleet == "default" else f" {preposition} fleet {fleet}"


def all_of(names: Sequence[str]) -> str:
    return " and ".join(filter(None, (", ".join(names[:-1]), *names[-1:])))


def listed(names: Sequence[str]) -> str:
    """The same, but a long list is cut short."""
    shown = names if len(names) <= _MOST_NAMED else [*names[: _MOST_NAMED - 1], f"{len(names) - _MOST_NAMED + 1} more"]
    return all_of(shown)
