"""The timetable as arrays: what the problem fixes, where each trip runs now, and the load that this makes.

Times count from the start of the period, so a trip on its third day has its train's times plus two days.
"""

from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from railweave.solver.jit.kernel import Flags, Floats, Ints, Records, record_type, small_step
from railweave.solver.model.clock import DAY
from railweave.solver.problem.headways import Headways, binding_headways
from railweave.solver.problem.period import day_starts_min
from railweave.solver.problem.problem import Problem
from railweave.solver.problem.sections import SectionKey
from railweave.solver.problem.trains import Train
from railweave.solver.timetable import passages
from railweave.solver.timetable.passages import CODES, FREE_OF_CLOSURE, STANDS_NEXT, STOOD

# More trains than any station holds, and than a count of 16 bits needs.
NO_LIMIT = 30_000
# Being on a closed section counts as this many clashes.
CLOSURE_CLASHES = 3
NONE = -1
# A trip's state at a station.
PASSES, STANDS = 0, 1
# The rows of `priced`.
CLASH_PRICES, TRACK_PRICES = 0, 1

# `spare` is how much slower than its quickest run the trip may be. `published` is its departure as published, or NONE.
# It is `clashing` if it was found to break a rule of the timetable since it last moved.
TRIP = record_type("first_call last_call earliest latest last_arrival spare rank published origin series clashing")
# A trip at a station, and the section that it takes next (NONE at its end). `arrival` and `departure` count from the
# trip's departure, on its quickest run. At an `optional` call it may pass or stand, and at any other it `stands` or
# not. It waits at most `longest_wait` beyond its dwell. `closure` is FREE_OF_CLOSURE or 0. A `tolerated` call was
# published too close to another train. It has `faults` as they were counted when its trip was last looked at.
CALL = record_type("trip section arrival departure optional stands longest_wait closure tolerated faults")
# A section's own kinds of passage, all kinds that those meet, and its calls. `opposite` is the section that shares its
# single track. The station at its end counts trains in the section's own row of `present`, and in `station_row`.
SECTION = record_type("first_kind end_kind first_met end_met first_user end_user opposite station_row")
# A day, a station and a first section, whose departures should be even. Its hours count as departures if `bounded`.
ORIGIN = record_type("first_trip end_trip bounded opens closes")
# The shift of `next_trip` less that of `trip` must lie between `least` and `most`. One trip stands for each train.
LINK = record_type("trip next_trip least most", floats="price")


class Rules(NamedTuple):
    period_min: int
    events: int  # the flags of a passage that matter: STOOD and STANDS_NEXT where headways depend on them, else 0
    run_slack_min: int
    other_users: int  # 1 if closures or empty runs can stand in a train's way
    buffer_min: int  # 0 unless buffers have a price
    ranks_matter: int  # 1 if a train can stand long enough for one of lower rank to overtake it


class SeriesTable(NamedTuple):
    """The links that tie each series to others, and when it last moved."""

    link_starts: Ints  # by series, and one more
    link_numbers: Ints
    links: Records
    retimed_in_round: Ints


class Timetable(NamedTuple):
    rules: Rules
    trips: Records
    calls: Records
    sections: Records
    origins: Records
    series: SeriesTable | None  # None in a simple problem, whose kernels then leave out the code for it
    kinds: Records  # the kinds of passage, and the gaps between them
    gaps: Records
    tracks: Ints  # by row of `present`
    lost_min: Ints  # by call and the states at its section's two ends: the minutes lost against the quickest run
    users: Ints  # each section's calls, roughly in the order of the period
    origin_trips: Ints  # each origin's trips, in order of departure
    series_trips: Ints  # each series' trips
    series_starts: Ints  # by series, and one more
    arrival: Ints  # by call
    departure: Ints
    kind: Ints  # by call: its kind of passage, as it was last placed in the load
    clashes: Ints  # by kind of passage and minute: the trips that an entry would clash with
    tightness: Ints  # by kind of passage and minute: the minutes of buffer that an entry would miss
    present: Ints  # by minute: the trips that came in on each section, then all in each station with total_tracks
    clash_price: Floats  # by section and minute
    track_price: Floats  # by row of `present` and minute
    priced: Flags  # by kind of price and row: whether any minute may have a price
    rank_price: Floats  # by section: the price of an overtaking at its end by a train of lower rank


@small_step
def members_of(series: int, timetable: Timetable) -> slice:
    """The series' part of `series_trips`."""
    return slice(timetable.series_starts[series], timetable.series_starts[series + 1])


def lay_out(problem: Problem) -> Timetable:
    """Every trip on its quickest run in the middle of its hours, or as published. The load is still empty."""
    settings, period_min, section_numbers = problem.settings, problem.period.minutes, passages.sections_of(problem)
    trips = _trips(problem)
    calls, lost_min, codes = _calls(problem, section_numbers)
    table = passages.passage_table(problem, section_numbers, codes)
    leaves = np.where(trips["published"] == NONE, (trips["earliest"] + trips["latest"]) // 2, trips["published"])
    arrival, departure = (calls[time] + leaves[calls["trip"]] for time in ("arrival", "departure"))

    users, user_spans = _grouped(calls["section"], departure % period_min, len(section_numbers))
    origin_trips, origin_spans = _grouped(trips["origin"], leaves, len(problem.scheme_hours))
    origins = [
        (*span, not settings.slots, opens + day_starts_min(day), closes + day_starts_min(day))
        for span, ((day, *_), (opens, closes)) in zip(origin_spans, problem.scheme_hours.items(), strict=True)
    ]
    series_trips = np.argsort(trips["series"], kind="stable")
    limits, single = problem.track_limits, problem.section_rules.single_tracks
    rows = {group: row for row, group in enumerate([*section_numbers, *(g for g in limits if g[0] is None)])}
    sections = [
        (
            *table.own[k],
            *table.met[k],
            *user_spans[k],
            rows[b, a] if (a, b) in single else NONE,
            rows.get((None, b), NONE),
        )
        for (a, b), k in section_numbers.items()
    ]
    buffer_min = settings.buffer_min if settings.buffer_cost else 0
    return Timetable(
        rules=Rules(
            period_min=period_min,
            events=_events(problem),
            run_slack_min=settings.run_slack_min,
            other_users=int(bool(problem.section_rules.closures) or problem.times_empty_runs),
            buffer_min=buffer_min,
            ranks_matter=int(_ranks_matter(trips, calls, problem)),
        ),
        trips=trips,
        calls=calls,
        sections=np.array(sections, SECTION),
        origins=np.array(origins, ORIGIN),
        series=None if problem.is_simple else _series_table(problem, trips),
        kinds=table.kinds,
        gaps=table.gaps,
        tracks=np.array([min(limits.get(group, NO_LIMIT), NO_LIMIT) for group in rows], np.int16),
        lost_min=lost_min,
        users=users,
        origin_trips=origin_trips,
        series_trips=series_trips,
        series_starts=np.searchsorted(trips["series"][series_trips], np.arange(len(problem.series) + 1)),
        arrival=arrival,
        departure=departure,
        kind=np.zeros(len(calls), np.int32),
        clashes=_closed_entries(table.kinds, period_min),
        tightness=np.zeros((len(table.kinds) if buffer_min else 0, period_min), np.int32),
        present=np.zeros((len(rows), period_min), np.int16),
        clash_price=np.zeros((len(sections), period_min), np.float32),
        track_price=np.zeros((len(rows), period_min), np.float32),
        priced=np.zeros((2, len(rows)), np.bool_),
        rank_price=np.zeros(len(sections), np.float32),
    )


def _events(problem: Problem) -> int:
    return (STOOD | STANDS_NEXT) * bool(problem.tables.headways)


def _closed_entries(kinds: Records, period_min: int) -> Ints:
    clashes = np.zeros((len(kinds), period_min), np.int16)
    for kind in np.flatnonzero(kinds["closed_min"]):
        closed = (np.arange(period_min) - kinds["closed_from"][kind]) % DAY < kinds["closed_min"][kind]
        clashes[kind, closed] = CLOSURE_CLASHES
    return clashes


def _trips(problem: Problem) -> Records:
    origins = {origin: k for k, origin in enumerate(problem.scheme_hours)}
    rows, first_call = [], 0
    for number, day in problem.trips:
        train, midnight = problem.trains[number], day_starts_min(day)
        last_call = first_call + len(train.stations) - 1
        hours = (midnight + minute for minute in (train.earliest_min, train.latest_min, train.last_arrival_min))
        spare = min(train.spare_min, train.last_arrival_min - train.earliest_min)
        published = midnight + train.published_min[0][1] if train.published_min else NONE
        origin = origins.get((day, train.stations[0], train.stations[1]), NONE)
        rank = train.train_class.rank
        rows.append((first_call, last_call, *hours, spare, rank, published, origin, problem.series_numbers[number], 0))
        first_call = last_call + 1
    return np.array(rows, TRIP)


def _calls(problem: Problem, section_numbers: dict[SectionKey, int]) -> tuple[Records, Ints, list[set[int]]]:
    """All trips' calls, the minutes lost at each, and the codes of each section's kinds of passage."""
    timed = problem.times_empty_runs
    codes = [set(passages.empty_run_codes(section, problem) if timed else ()) for section in section_numbers]
    shapes: dict[object, tuple[Records, Ints]] = {}
    of_trips = []
    for number, _ in problem.trips:
        train = problem.trains[number]
        key = train.published_min or train.stops, train.stations, train.train_class.name
        if key not in shapes:
            sections = [section_numbers[section] for section in pairwise(train.stations)]
            shapes[key] = _shape(train, sections, problem, codes)
        of_trips.append(shapes[key])
    calls = np.frombuffer(bytearray().join(own.tobytes() for own, _ in of_trips), CALL).copy()
    calls["trip"] = np.repeat(np.arange(len(of_trips)), [len(own) for own, _ in of_trips])
    return calls, np.concatenate([lost for _, lost in of_trips]), codes


def _shape(train: Train, sections: list[int], problem: Problem, codes: list[set[int]]) -> tuple[Records, Ints]:
    """One train's calls and the minutes lost at each. The kinds of passage that it can take are added to `codes`."""
    times, spare, events = train.quickest_run(), train.spare_min, _events(problem)
    stands = [train.must_stand(call) for call in range(len(times))]
    longest_wait = [min(spare, most) for most in train.most_extra_dwell_min]
    optional = [wait > 0 and not must for wait, must in zip(longest_wait, stands, strict=True)]
    states = [(False, True) if may else (must,) for may, must in zip(optional, stands, strict=True)]
    lost_min, closure = np.zeros((len(times), 2, 2), np.int16), [0] * len(times)
    for call, section in enumerate(sections):
        quickest = times[call + 1][0] - times[call][1]
        if train.stations[call : call + 2] in problem.section_rules.closures:
            closure[call] = FREE_OF_CLOSURE * (not problem.closed_entries_min(train, call, quickest))
        for stood, will_stand in product(states[call], states[call + 1]):
            least = train.running_min(call, stood, will_stand)
            if least > quickest:
                # A call that is not optional has the same entry in both its states.
                at = (int(state) if optional[call + k] else slice(None) for k, state in enumerate((stood, will_stand)))
                lost_min[call, *at] = least - quickest
            flags = (STOOD * stood + STANDS_NEXT * will_stand) & events | closure[call]
            slowest = max(least, min(least + problem.settings.run_slack_min, quickest + spare))
            codes[section].update(range(least * CODES + flags, (slowest + 1) * CODES, CODES))
    rows = [
        (0, section, *times[k], optional[k], stands[k], longest_wait[k], closure[k], 0, 0)
        for k, section in enumerate([*sections, NONE])
    ]
    return np.array(rows, CALL), lost_min


def _series_table(problem: Problem, trips: Records) -> SeriesTable:
    first_trips = np.cumsum([0, *(len(train.days) for train in problem.trains)])
    rows = [
        (
            0.0,
            first_trips[link.train],
            first_trips[link.next_train],
            problem.least_link_min(link) - link.published_gap_min,
            link.most_min - link.published_gap_min,
        )
        for link in problem.links
    ]
    links, count = np.array(rows, LINK), len(problem.series)
    link_ends = trips["series"][np.concatenate((links["trip"], links["next_trip"]))]
    ends = np.argsort(link_ends, kind="stable")
    return SeriesTable(
        link_starts=np.searchsorted(link_ends[ends], np.arange(count + 1)),
        link_numbers=ends % max(len(links), 1),
        links=links,
        retimed_in_round=np.full(count, NONE),
    )


def _ranks_matter(trips: Records, calls: Records, problem: Problem) -> bool:
    """To be overtaken, a train must stand for an arrival headway and a departure headway."""
    least_stay = sum(binding_headways(Headways(0, 0)) if problem.tables.headways else problem.binding_headways)
    can_be_overtaken = calls["departure"] - calls["arrival"] + calls["longest_wait"] >= least_stay
    return bool((can_be_overtaken & (trips["rank"][calls["trip"]] < trips["rank"].max())).any())


def _grouped(group: Ints, minute: Ints, groups: int) -> tuple[Ints, list[tuple[int, int]]]:
    """The members in order of group and minute, and where each group begins and ends among them."""
    members = np.lexsort((minute, group)).astype(np.int32)
    return members, list(pairwise(np.searchsorted(group[members], np.arange(groups + 1)).tolist()))
