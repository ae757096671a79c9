"""Proofs that the links between trains cannot be kept (rules T12 and C8)."""

from collections import Counter, defaultdict, deque
from collections.abc import Iterator, Sequence
from itertools import chain

from railweave.solver.model.clock import DAY
from railweave.solver.problem.links import TimedLink
from railweave.solver.problem.parts import connected_parts
from railweave.solver.problem.problem import Problem, Trip
from railweave.solver.problem.wording import listed, of_fleet, on_day

_MOVE_THEM = "Change its least_min or most_min, or the trains' times, or let them move further (max_shift_min)."


def broken_links(problem: Problem) -> Iterator[str]:
    return chain(_changes_of_fleet(problem), _too_many_through_units(problem), _impossible_gaps(problem))


def closed_through_cycles(problem: Problem) -> Iterator[str]:
    """Units that through links never let go cannot visit a depot, nor run any other train."""
    settings = problem.settings
    for trips in _closed_cycles(problem) if settings.maintenance or settings.single_rotation else ():
        fleet = problem.trains[trips[0].train].fleet
        names = listed(list(dict.fromkeys(problem.trains[trip.train].name for trip in trips)))
        cycle = f"the through links of {names} form a circle that their units never leave"
        if settings.maintenance:
            yield f"{cycle}, so they cannot visit a depot. Take one link out, or set maintenance = false."
        elif len(trips) < sum(len(train.days) for train in problem.trains if train.units and train.fleet == fleet):
            yield (
                f"{cycle}, so one rotation cannot hold all trains{of_fleet(fleet)}. "
                "Take one link out, or set single_rotation = false."
            )


def gap_range_min(problem: Problem, link: TimedLink) -> tuple[int, int]:
    """The least and the most minutes that shifts can put between the link's trains, whatever the link asks."""
    (one_earliest, one_latest), (earliest, latest) = (
        problem.trains[n].shifts_min for n in (link.train, link.next_train)
    )
    return link.published_gap_min + earliest - one_latest, link.published_gap_min + latest - one_earliest


def _name(problem: Problem, link: TimedLink) -> str:
    kind = "through link" if link.kind == "through" else link.kind
    return f"the {kind} from {problem.trains[link.train].name} to {problem.trains[link.next_train].name}"


def _changes_of_fleet(problem: Problem) -> Iterator[str]:
    for link in problem.links:
        one, other = problem.trains[link.train].fleet, problem.trains[link.next_train].fleet
        if link.units and one != other:
            yield (
                f"{_name(problem, link)} would take a unit of fleet {one} into a train of fleet {other}. "
                "Give both trains one fleet, or make the link a transfer."
            )


def _too_many_through_units(problem: Problem) -> Iterator[str]:
    asked: dict[tuple[Trip, str], list[tuple[Trip, int]]] = defaultdict(list)
    for trip, next_trip, link in problem.through_trips():
        asked[trip, "go on to"].append((next_trip, link.units))
        asked[next_trip, "come from"].append((trip, link.units))
    for (trip, verb), others in asked.items():
        train, units = problem.trains[trip.train], sum(units for _, units in others)
        if units > train.units:
            names = listed([problem.trains[other.train].name for other, _ in others])
            yield (
                f"through links ask {units} units of train {train.name}{on_day(trip.day, problem.period)} to {verb} "
                f"{names}, and it has {train.units}. Raise its units, or make one of the links a transfer."
            )


def _impossible_gaps(problem: Problem) -> Iterator[str]:
    """Each link alone, and then all together. A link that shifts could also keep on another day proves nothing."""
    links = []
    for link in problem.links:
        shortest, longest = gap_range_min(problem, link)
        if problem.series_numbers[link.train] == problem.series_numbers[link.next_train]:
            shortest = longest = link.published_gap_min
        if link.days and link.most_min - DAY < shortest and longest < link.least_min + DAY:
            yield from _impossible_gap(problem, link, shortest, longest)
            links.append(link)
    if clash := _clashing_links(problem, links):
        names = listed([_name(problem, link) for link in clash])
        together = " Trains of one series or clock face move together." * (len(problem.series) < len(problem.trains))
        yield (
            f"no allowed shifts keep all of {names}.{together} "
            "Loosen the least_min or most_min of one, or let the trains move further (max_shift_min)."
        )


def _impossible_gap(problem: Problem, link: TimedLink, shortest: int, longest: int) -> Iterator[str]:
    name, least_min = f"{_name(problem, link)} at {link.station}", problem.least_link_min(link)
    one, other = problem.trains[link.train], problem.trains[link.next_train]
    tied = shortest == longest and one.earliest_min < one.latest_min
    why = ", as they move together in one series or clock face" * tied
    at_most, at_least = ("", "") if shortest == longest else ("at most ", "at least ")
    if link.least_min > longest:
        yield f"{name} needs {link.least_min} min, and its trains are {at_most}{longest} min apart{why}. {_MOVE_THEM}"
    elif link.most_min < shortest:
        yield f"{name} allows {link.most_min} min, and its trains are {at_least}{shortest} min apart{why}. {_MOVE_THEM}"
    elif least_min > min(longest, link.most_min):
        work = "to turn round" if one.units == other.units else "to turn round and to split or join"
        has = f"its trains are {at_most}{longest} min apart{why}"
        yield (
            f"the units of {name} need {least_min} min {work}, and "
            f"{has if longest <= link.most_min else f'its most_min is {link.most_min}'}. "
            "Give the link a least_min, which takes the place of that time."
        )


def _clashing_links(problem: Problem, links: Sequence[TimedLink]) -> list[TimedLink]:
    """Some links that no shifts keep together, or none if all can be kept.

    Every series starts at its earliest shift, and is put off only as far as a link demands (Bellman and Ford). If that
    takes one beyond its latest shift, the links that drove it there are the cause.
    """
    demands = defaultdict(list)
    limits: dict[int, tuple[int, int]] = {}
    for link in links:
        one, other = problem.series_numbers[link.train], problem.series_numbers[link.next_train]
        limits[one], limits[other] = problem.trains[link.train].shifts_min, problem.trains[link.next_train].shifts_min
        demands[one].append((other, problem.least_link_min(link) - link.published_gap_min, link))
        demands[other].append((one, link.published_gap_min - link.most_min, link))
    shift = {series: earliest for series, (earliest, _) in limits.items()}
    causes: dict[int, tuple[TimedLink, ...]] = dict.fromkeys(limits, ())
    waiting = deque(limits)
    while waiting:
        series = waiting.popleft()
        for other, later_min, link in demands[series]:
            if shift[series] + later_min > shift[other]:
                shift[other] = shift[series] + later_min
                causes[other] = causes[series] if link in causes[series] else (*causes[series], link)
                if shift[other] > limits[other][1]:
                    return list(causes[other])
                waiting.append(other)
    return []


def _closed_cycles(problem: Problem) -> list[list[Trip]]:
    """The sets of trips among which every unit goes through from one to the next."""
    through = list(problem.through_trips())
    part_of = connected_parts((trip, next_trip) for trip, next_trip, _ in through)
    parts: dict[Trip, list[Trip]] = defaultdict(list)
    free_units = Counter[Trip]()
    for trip, part in part_of.items():
        parts[part].append(trip)
        free_units[part] += problem.trains[trip.train].units
    for trip, _, link in through:
        free_units[part_of[trip]] -= link.units
    return [trips for part, trips in parts.items() if not free_units[part]]
