"""The proof that an empty run which a plan needs finds no path (rules C2 and T10)."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from railweave.solver.bounds.passages import passages_over
from railweave.solver.jit.kernel import Ints
from railweave.solver.model.clock import DAY
from railweave.solver.model.network import shortest_paths
from railweave.solver.problem.connections import section_empty_min
from railweave.solver.problem.groups import TrainGroup, surplus
from railweave.solver.problem.problem import Problem
from railweave.solver.problem.sections import SectionKey
from railweave.solver.problem.wording import closure_name, counted, listed, of_fleet, period_name

# What an empty run must keep clear of on a section. To go first, it enters and leaves by the first two minutes. To go
# after, it enters and leaves no earlier than the last two.
_Hindrance = tuple[int, int, int, int]


def stranded_units(problem: Problem, groups: Sequence[TrainGroup]) -> Iterator[str]:
    """Some stations get more units than their trains take away, and no section that leads out has a path."""
    for group in groups if problem.settings.empty_runs else ():
        spare = surplus(group)
        if not any(spare.values()) or not (blocked := blocked_sections(problem, group.fleet)):
            continue
        neighbours = defaultdict(list)
        for a, b in problem.network.sections.keys() - blocked:
            neighbours[a].append((b, 1.0))
        for terminal in (terminal for terminal in spare if spare[terminal] > 0):
            reach = shortest_paths([terminal], neighbours)
            if (units := sum(spare.get(station, 0) for station in reach)) > 0:
                exits = sorted((a, b) for a, b in blocked if a in reach and b not in reach)
                yield (
                    f"{counted(units, 'unit')}{of_fleet(group.fleet)} must run empty from {terminal} each "
                    f"{period_name(problem.period)}, and {_no_path(problem, exits)}"
                )


def blocked_sections(problem: Problem, fleet: str) -> set[SectionKey]:
    """The sections on which no empty run of the fleet fits at any hour, however the trains move."""
    rules, sections, period_min = problem.section_rules, problem.network.sections, problem.period.minutes
    hindrances: dict[SectionKey, list[_Hindrance]] = defaultdict(list)
    for key, (closes, opens) in rules.closures.items():
        hindrances[key] += [(closes + m - 1, closes + m, opens + m, opens + m) for m in range(0, period_min, DAY)]
    for (a, b), passages in passages_over(problem, sections if problem.settings.empty_paths else ()).items():
        entering_min, leaving_min = rules.shortest_headways((a, b))
        for _, enters, leaves, *_ in passages:
            ahead = enters[1] - entering_min, leaves[1] - leaving_min
            hindrances[a, b].append((*ahead, enters[0] + entering_min, leaves[0] + leaving_min))
            if (a, b) in rules.single_tracks:
                clear_by, free_from = enters[1] - rules.crossing_min, leaves[0] + rules.crossing_min
                hindrances[b, a].append((clear_by, clear_by, free_from, free_from))
    # The minutes of a run are rounded up as a sum, so a single section may be rounded down.
    speed_kmh = problem.fleets[fleet].empty_speed_kmh
    return {
        key
        for key, found in hindrances.items()
        if not _has_gap(np.array(found), int(section_empty_min(sections[key], speed_kmh) - 1e-6), period_min)
    }


def _has_gap(hindrances: Ints, running_min: int, period_min: int) -> bool:
    """If a run fits at all, it fits right after some hindrance. It slows down for those that it has to follow."""
    hindrances = hindrances - hindrances[:, 2:3] // period_min * period_min
    around = np.concatenate([hindrances + laps * period_min for laps in (-1, 0, 1, 2)])
    enter_by, leave_by, enter_from, leave_from = around.T
    for enters in np.unique(hindrances[:, 2])[::-1]:
        leaves = enters + running_min
        while not (enter_from[follows := (enters > enter_by) | (leaves > leave_by)] > enters).any():
            if leaves == (leaves := leave_from[follows].max(initial=leaves)):
                return True
    return False


def _no_path(problem: Problem, sections: Sequence[SectionKey]) -> str:
    causes = ["the trains"] * problem.settings.empty_paths
    causes += [closure_name(problem, section) for section in sections if section in problem.section_rules.closures]
    names = listed([f"{a}-{b}" for a, b in sections])
    remedy = (
        "let trains move further, or set empty_paths = false" if problem.settings.empty_paths else "shorten a closure"
    )
    return (
        f"{listed(causes)} {'leaves' if len(causes) == 1 and not problem.settings.empty_paths else 'leave'} no path "
        f"on {names} at any hour. Balance the trains, or {remedy}."
    )
