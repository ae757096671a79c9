"""What a planner does in a stage: find a valid plan, take units away, or polish."""

import numpy as np

from railweave.solver.circulation.fleet import (
    change_units,
    fewest_days,
    minutes_without_stock,
    spare_minutes,
    yards_served,
)
from railweave.solver.kernel import Ints
from railweave.solver.pace import Pace
from railweave.solver.search.team import Planner

P = dict(
    patience=2000,
    grow=1.6,
    tidy=0.0,
    h0=3.0,
    h1=0.1,
    lh0=15.0,
    lh1=2.0,
    pstir=0.2,
    pfade=0.01,
    pkeep=0.3,
    legs=12,
    pprop=8,
    vs=-0.1,
    prise=1.0,
    pfloor=1.0,
    maxpat=60000,
    share=0.65,
    epochs=6,
    sstir=0.0,
)


def settle(planner: Planner, pace: Pace) -> None:
    """Negotiate until no rule is broken, with a unit more wherever a connection stays too short."""
    draft, patience = planner.draft, 3.0 * planner.trains + 100
    while planner.work(patience, pace, until_valid=True).faults:
        patience *= 1.05
        if pace.relink:
            for yard in _yards_in_need(planner):
                draft.suspect_connection(change_units(yard, 1, draft.circulation.trips))


def shrink(planner: Planner, pace: Pace, fewest_units: int) -> None:
    """Take units away one at a time. Where the plan does not recover, the unit goes to the yard that needs it most."""
    draft, pace = planner.draft, pace._replace(visit_share=P["vs"], stir=P["sstir"])
    planner.go_to(planner.anchor)
    # Three units fewer than the cheapest plan has: they cost more to save than they are worth.
    while draft.units > max(fewest_units, draft.best.trips["days"].sum() - 3):
        yard = _easiest_yard(planner, pace)
        if yard is None:
            return
        patience = min(P["patience"] * P["grow"] ** planner.failures[yard], P["maxpat"], 20 * planner.trains**2 + 50)
        draft.suspect_connection(change_units(yard, -1, draft.circulation.trips))
        if not planner.work(patience, pace, until_valid=True).faults:
            planner.failures[yard] /= 2
            continue
        planner.failures[yard] += 1
        needy = next(iter(_yards_in_need(planner)), yard)
        draft.suspect_connection(change_units(needy, 1, draft.circulation.trips))
        if planner.work(patience, pace, until_valid=True).faults:
            planner.go_to(planner.anchor)


def polish(planner: Planner, pace: Pace, warmth: tuple[float, float]) -> None:
    """Hold the fleet and anneal all else, from one warmth to another (1 is hot, 0 cold), ending with a valid plan."""
    planner.go_to(planner.anchor)
    begins = planner.share_spent
    length = max(planner.stage_ends - begins, 1e-9)
    gentle = pace._replace(
        stir=P["pstir"],
        fade=P["pfade"],
        proposals=float(P["pprop"]) if pace.retime else pace.proposals,
        clash_rise=pace.clash_rise * P["prise"],
        short_rise=pace.short_rise * P["prise"],
        overdue_rise=pace.overdue_rise * P["prise"],
        clash_floor=pace.clash_floor * P["pfloor"],
        short_floor=pace.short_floor * P["pfloor"],
        overdue_floor=pace.overdue_floor * P["pfloor"],
    )
    while True:
        done = (planner.share_spent - begins) / length
        now = warmth[0] + (warmth[1] - warmth[0]) * min(done, 1)
        heats = {"heat": P["h1"] * (P["h0"] / P["h1"]) ** now, "link_heat": P["lh1"] * (P["lh0"] / P["lh1"]) ** now}
        if done < 0.8:
            planner.work(planner.trains + 20, gentle._replace(**heats), until_valid=False)
        else:
            planner.work(np.inf, pace._replace(**heats), until_valid=True)
            planner.work(planner.trains, gentle._replace(**heats, **_STRICT), until_valid=False)


_STRICT = {"clash_floor": 1e4, "short_floor": 1e4, "overdue_floor": 1e3}


def _yards_in_need(planner: Planner) -> Ints:
    """The yards with a connection that is too short, dearest first."""
    circulation = planner.draft.circulation
    short = np.unique(yards_served(circulation.trips)[spare_minutes(circulation.trips) < 0])
    return short[np.argsort(-circulation.short_price[short, -1], kind="stable")]


def _easiest_yard(planner: Planner, pace: Pace) -> int | None:
    """Where a unit stands idle for most of the day, and few attempts have failed. None if no yard can spare one."""
    circulation, timetable = planner.draft.circulation, planner.draft.timetable
    trips, yards = circulation.trips, len(circulation.yards)
    can_spare = np.bincount(yards_served(trips), minlength=yards) > 0
    if not circulation.limits.empty_runs:
        latest, earliest = trips["departure"], trips["arrival"]
        if pace.retime:
            latest = timetable.trains["latest"]
            earliest = timetable.trains["earliest"] + timetable.calls["arrival"][timetable.trains["last_call"]]
        can_spare &= np.bincount(yards_served(trips), trips["days"], yards) > fewest_days(circulation, latest, earliest)
    if not can_spare.any():
        return None
    effort = np.log(minutes_without_stock(circulation) + 10) + planner.failures * np.log(P["grow"])
    return int(np.argmin(np.where(can_spare, effort + planner.draft.random.normal(0, 0.2, yards), np.inf)))
