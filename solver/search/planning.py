"""The two methods. They share the timetabler and the circulation solver, and differ in when trains may move."""

from collections.abc import Sequence
from functools import partial

from railweave.solver.bound import cost_bound
from railweave.solver.budget import LEAST_STEPS
from railweave.solver.circulation.fleet import change_units, yards_served
from railweave.solver.pace import Pace
from railweave.solver.plan import NoPlanError, Plan, TimedTrain
from railweave.solver.search import plans
from railweave.solver.search.stages import P, polish, settle, shrink
from railweave.solver.search.team import Planner, Team
from railweave.solver.task import Task

TIMETABLE = Pace(relink=False)
CIRCULATION = Pace(retime=False)
TOGETHER = Pace()
# Of sequential's budget. The circulation of a given timetable needs less time than the timetable.
TIMETABLE_SHARE = 0.6
# A small case is through shrinking and polishing after this many steps per pair of trains, and begins again.
CYCLE_STEPS = 200


def sequential(task: Task) -> Plan:
    """The best timetable by its own figures, published trains unmoved, and then the best circulation for it."""
    team = _team(task, move_published=False)
    _find_timetable(team, task)
    if any(not train.published_min for train in task.railway.trains):
        _polish(team, TIMETABLE, TIMETABLE_SHARE)
        team.follow(team.leader.draft.best)
    return _circulate(team, task, CIRCULATION)


def coordinated(task: Task) -> Plan:
    if task.railway.no_train_can_move:
        return sequential(task)
    team = _team(task, move_published=True)
    _find_timetable(team, task)
    return _circulate(team, task, TOGETHER)


def circulation_for(trains: Sequence[TimedTrain], task: Task) -> Plan:
    """The best circulation for a valid timetable."""
    team = _team(task, move_published=True)
    for planner in team.planners:
        plans.take_times(planner.draft, task.railway, trains)
    return _circulate(team, task, CIRCULATION)


def _team(task: Task, move_published: bool) -> Team:
    team = Team(task.railway, move_published, task.budget, task.seed, task.threads, task.progress)
    for planner in team.planners if task.start else ():
        plans.take_times(planner.draft, task.railway, task.start.trains if task.start else ())
    return team


def _find_timetable(team: Team, task: Task) -> None:
    _settle(team, TIMETABLE, 0.95)
    if not team.has_plan:
        raise _timed_out(task, plans.clashes_left(team.leader.draft, task.railway))


def _settle(team: Team, pace: Pace, until: float) -> None:
    """All planners go on from the first valid plan that any of them finds."""
    for share in (until * 0.1, until * 0.3, until * 0.6, until):
        team.stage(partial(settle, pace=pace), max(share, min(until, team.share_spent + until * 0.1)))
        if team.has_plan:
            team.follow(team.leader.draft.best)
            return


def _circulate(team: Team, task: Task, pace: Pace) -> Plan:
    railway, first = task.railway, team.planners[0].draft
    exact = first.connect(task.budget.seconds_until((1 + team.share_spent) / 2))
    if task.start:
        plans.take_connections(first, railway, task.start.connections)
    for planner in team.planners:
        planner.draft.begin_circulation(first.snapshot())
    limits = first.circulation.limits
    exact &= not (
        pace.retime
        or task.start
        or limits.maintenance
        or limits.visits_help
        or limits.single_rotation
        or first.tariff.buffer
    )
    team.stop_at(cost_bound(railway, task.units_bound))
    _settle(team, pace._replace(visit_share=P["vs"]), 1.0)
    if not team.has_plan:
        draft = team.leader.draft
        raise _timed_out(task, f"{plans.clashes_left(draft, railway)} {plans.circulation_faults_left(draft, railway)}")
    if not exact:
        _improve(team, pace, max(task.units_bound, limits.owned_units))
    best = team.leader.draft.best
    trains = plans.timed_trains(railway, best.arrival, best.departure)
    optimal = team.proved_optimal or (exact and railway.no_train_can_move)
    note = "Proved optimal: no plan costs less." if optimal else None
    return task.plan(trains, plans.connections(railway, trains, best), team.convergence(), note)


def _improve(team: Team, pace: Pace, fewest_units: int) -> None:
    """Shrink the fleet and polish. A small case does so many times, from time to time with a unit more."""
    first, cycles = team.planners[0], 0
    while team.share_spent < 1 and not team.proved_optimal:
        begins = team.share_spent
        steps = CYCLE_STEPS * first.trains**2
        if team.budget.iterations:
            length = steps / max(first.trains, LEAST_STEPS) / team.budget.iterations
        else:
            length = steps * 1e-5 / (team.budget.seconds or 1)
        length = length if begins + 2 * length < 1 else 1 - begins
        if cycles % 2:
            team.stage(partial(_add_unit, pace=pace), begins + length / 4)
        if cycles % 4 != 3:
            for epoch in range(1, P["epochs"] + 1):
                team.stage(
                    partial(shrink, pace=pace, fewest_units=fewest_units),
                    begins + length * P["share"] * epoch / P["epochs"],
                )
                _follow_fewest_units(team)
            if cycles == 0:
                team.follow(team.leader.draft.best)
        _polish(team, pace, begins + length)
        cycles += 1
        if cycles % 4 == 0:
            team.follow(team.leader.draft.best)


def _add_unit(planner: Planner, pace: Pace) -> None:
    planner.go_to(planner.anchor)
    trips = planner.draft.circulation.trips
    planner.draft.suspect_connection(change_units(planner.draft.random.choice(yards_served(trips)), 1, trips))
    planner.work(20 * planner.trains, pace._replace(stir=0.5, link_heat=100.0, heat=10.0), until_valid=False)
    settle(planner, pace)


def _follow_fewest_units(team: Team) -> None:
    units = [planner.anchor.trips["days"].sum() for planner in team.planners]
    ahead = team.planners[units.index(min(units))]
    for planner, count in zip(team.planners, units, strict=True):
        if count > min(units):
            planner.go_to(ahead.anchor)
            planner.failures = ahead.failures.copy()


def _polish(team: Team, pace: Pace, until: float) -> None:
    begins, legs = team.share_spent, int(P["legs"])
    for planner in team.planners:
        planner.draft.scale_prices(P["pkeep"])
    for leg in range(legs if begins < until else 0):
        warmth = 1 - leg / legs, 1 - (leg + 1) / legs
        team.stage(partial(polish, pace=pace, warmth=warmth), begins + (until - begins) * (leg + 1) / legs)
        team.follow(min((planner.anchor for planner in team.planners), key=lambda anchor: anchor.cost[0]))


def _timed_out(task: Task, faults: str) -> NoPlanError:
    found = f"No valid plan was found in time. {faults.strip()}".strip()
    return NoPlanError("timed_out", f"{found} Allow more time, or loosen the case there.", task.units_bound)
