"""What a planner does in a stage: find a valid plan, take units away, polish, or shake things up."""

from statistics import fmean

import numpy as np

from railweave.solver.circulation.fleet import fewest_days, minutes_without_stock, spare_minutes, yards_served
from railweave.solver.kernel import Ints
from railweave.solver.pace import Pace
from railweave.solver.search.kicks import Kick
from railweave.solver.search.team import CHUNK_STEPS, Planner, units_of

P = dict(
    patience=2000,
    grow=1.5,
    h0=3.0,
    h1=0.3,
    legs=6,
    maxpat=60000,
    share=0.6,
    epochs=6,
    dis=1.0,
    forget=0,
    klen=80,
    tr=1.0,
    hard=10.0,
    back=1,
    tidy=0,
)
ATTEMPTS, DISCOURAGEMENT = 0, 1


def settle(planner: Planner, pace: Pace) -> None:
    """Negotiate until no rule is broken, with a unit more wherever a connection stays too short."""
    patience = 3.0 * planner.trains + 30
    while planner.work(patience, pace).faults:
        patience *= 1.05
        for yard in _yards_in_need(planner) if pace.relink else ():
            planner.draft.change_units(yard, 1)


def shrink(planner: Planner, pace: Pace, fewest_units: int) -> None:
    """Take units away one at a time. Where the plan does not recover, the unit goes to the yard that needs it most."""
    draft = planner.draft
    draft.go_to(planner.anchor)
    # Three units fewer than the cheapest plan has: they cost more to save than they are worth.
    while draft.units > max(fewest_units, units_of(planner.best) - 3):
        yard = _easiest_yard(planner, pace)
        if yard is None:
            return
        patience = min(
            P["patience"] * P["grow"] ** min(planner.setbacks[ATTEMPTS, yard], 20), P["maxpat"], 10 * planner.trains**2
        )
        draft.change_units(yard, -1)
        faults = _faults_left(planner, patience, pace)
        if not faults:
            planner.setbacks[:, yard] /= 2
            continue
        planner.setbacks[:, yard] += 1, 0.5 * np.log10(3 + faults) ** (2 * P["dis"])
        needy = next(iter(_yards_in_need(planner)), yard)
        if needy != yard or not P["back"]:
            draft.change_units(needy, 1)
            if not planner.work(patience * P["tr"], pace).faults:
                continue
        draft.go_to(planner.anchor)
        if P["forget"]:
            draft.forget_prices()
        if P["tidy"]:
            polish(planner, pace, 2.0, 2.0, patience * P["tidy"])


def polish(planner: Planner, pace: Pace, from_heat: float, to_heat: float, limit=np.inf) -> None:
    """Hold the fleet and anneal all else."""
    planner.draft.go_to(planner.anchor)
    planner.draft.forget_prices()
    begins = planner.share_spent
    length = max(planner.stage_ends - begins, 1e-9)
    limit += planner.steps
    while planner.steps < limit:
        heat = float(from_heat * (to_heat / from_heat) ** min(1, (planner.share_spent - begins) / length))
        repair = _REPAIR._replace(retime=pace.retime, relink=pace.relink, heat=0.3 * heat, link_heat=heat)
        soft = repair._replace(heat=2 * heat, link_heat=2 * heat, clash_floor=1.0, short_floor=0.4)
        hard = soft._replace(heat=P["hard"] * heat, link_heat=100.0, short_floor=0.1)
        planner.work(
            min(CHUNK_STEPS, 10 * planner.trains),
            repair,
            Kick(soft, hard, heat, float(min(P["klen"], 4 * planner.trains))),
        )


def shake(planner: Planner, pace: Pace) -> None:
    """Leave the anchor for a valid plan far from it, with a unit more."""
    draft = planner.draft
    draft.go_to(planner.anchor)
    draft.forget_prices()
    draft.change_units(draft.random.choice(yards_served(draft.search.circulation.trips)), 1)
    planner.work(10 * planner.trains, pace._replace(stir=0.5, heat=100.0, link_heat=300.0))
    settle(planner, pace)


# After a kick, prices rise and fade quickly: they matter for that kick alone.
_REPAIR = Pace(
    neighbours=0.1,
    proposals=12.0,
    fade=0.1,
    clash_floor=20.0,
    clash_rise=15.0,
    short_floor=4.0,
    short_rise=1.5,
    foresight=0.0,
    visit_share=1.0,
)


def _faults_left(planner: Planner, steps: float, pace: Pace) -> float:
    """0 if the plan becomes valid in so many steps. Otherwise how many faults it has towards the end."""
    faults = []
    while len(faults) < 8:
        faults.append(planner.work(steps / 8, pace).faults)
        if not faults[-1]:
            return 0
    return fmean(faults[3:])


def _yards_in_need(planner: Planner) -> Ints:
    """The yards with a connection that is too short, dearest first."""
    circulation = planner.draft.search.circulation
    short = np.unique(yards_served(circulation.trips)[spare_minutes(circulation.trips) < 0])
    return short[np.argsort(-circulation.short_price[short, -1], kind="stable")]


def _easiest_yard(planner: Planner, pace: Pace) -> int | None:
    """Where a unit stands idle for most of the day, and few attempts have failed. None if no yard can spare one."""
    circulation, timetable = planner.draft.search.circulation, planner.draft.search.timetable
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
    effort = np.log(minutes_without_stock(circulation) + 10) + planner.setbacks[DISCOURAGEMENT]
    return int(np.argmin(np.where(can_spare, effort + planner.draft.random.normal(0, 0.2, yards), np.inf)))
