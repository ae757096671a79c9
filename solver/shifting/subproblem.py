"""The best shifts for some series of one group, with all other trains held still. HiGHS solves it."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_array, hstack

from railweave.solver.bounds.cliques import cliques_of
from railweave.solver.bounds.demand import Demand, Transitions, with_all_terminals
from railweave.solver.bounds.program import program_of
from railweave.solver.bounds.time_space import network_of, ragged
from railweave.solver.jit.kernel import Floats, Ints
from railweave.solver.problem.groups import TrainGroup
from railweave.solver.problem.problem import Problem
from railweave.solver.problem.shifts import Exclusion
from railweave.solver.shifting.highs_process import HighsProcess

# Beside the empty runs that the plan has, a unit may run to or from so many of the nearest terminals.
NEAREST_TERMINALS = 20
# HiGHS stops when it is this share of a unit's price from the optimum. Without a clock it looks at so many nodes.
GAP_UNITS, MOST_NODES = 1e-4, 20
# A program with no more timings than this is presolved in less time than another process needs to start.
MOST_TIMINGS_IN_PROCESS = 1000
# A smaller share of a shift in the relaxation is only rounding.
_LEAST_SHARE = 1e-6
_OPTIMAL = 0


class Incumbent(NamedTuple):
    """The plan that a subproblem starts from, as one group sees it."""

    shifts: Ints  # by series
    empty_runs: Collection[tuple[str, str]]
    free_units: int  # the owned units that no other group needs


class GroupProgram:
    """Costs are those of a period. It knows headways, single track and links, but neither tracks nor closures."""

    def __init__(
        self, problem: Problem, group: TrainGroup, ranges: Mapping[int, range], excluded: Sequence[Exclusion]
    ) -> None:
        self.group, self.ranges, self._excluded, self._settings = group, ranges, excluded, problem.settings
        self.demand = with_all_terminals(problem, group, merge_alike=False)
        self._series = np.array(list(self.demand.bundle_of))
        self._trips = np.array([sum(len(problem.trains[k].days) for k in problem.series[s]) for s in self._series])
        self._earliest = np.array([ranges[series][0] for series in self._series])
        self.stock = next(stock for stock in problem.stocks if group.fleet in stock.fleets)
        self._unit_price = self.stock.unit_cost * problem.period.days
        self._terminals = {name: number for number, name in enumerate(group.terminals)}
        self._km = _transition_km(self.demand, problem, group)
        start, goal = self.demand.transitions[:2]
        self._is_near = (_rank(start, self._km) <= NEAREST_TERMINALS) | (_rank(goal, self._km) <= NEAREST_TERMINALS)

    def best_shifts(
        self,
        offered: Mapping[int, range],
        incumbent: Incumbent,
        seconds: float | None,
        highs: HighsProcess | None = None,
    ) -> tuple[dict[int, int], bool]:
        """The shifts that differ from the incumbent's, and whether HiGHS proved them the best of those `offered`."""
        series, shift, arguments = self._subproblem(offered, incumbent)
        limit = {"node_limit": MOST_NODES} if seconds is None else {"time_limit": seconds}
        solve = highs.milp if highs and seconds is not None and len(shift) > MOST_TIMINGS_IN_PROCESS else milp
        result = solve(**arguments, options={"mip_rel_gap": GAP_UNITS / len(self._series), **limit})
        taken = () if result.x is None else np.flatnonzero(result.x[: len(shift)] > 0.5)
        chosen = {int(series[k]): int(shift[k]) for k in taken}
        return {s: value for s, value in chosen.items() if value != incumbent.shifts[s]}, result.status == _OPTIMAL

    def relaxed_shifts(self, incumbent: Incumbent, seconds: float | None) -> dict[int, range]:
        """For each series, the shifts from the first to the last that the linear relaxation uses. Empty if unsolved."""
        series, shift, arguments = self._subproblem({s: self.ranges[s] for s in self._series.tolist()}, incumbent)
        result = milp(**arguments | {"integrality": 0}, options={} if seconds is None else {"time_limit": seconds})
        used: dict[int, range] = {}
        for k in np.flatnonzero(result.x[: len(shift)] > _LEAST_SHARE) if result.status == _OPTIMAL else ():
            earlier = used.get(series[k])
            used[int(series[k])] = range(earlier.start if earlier else shift[k], shift[k] + 1)
        return used

    def _subproblem(self, offered: Mapping[int, range], incumbent: Incumbent) -> tuple[Ints, Ints, dict[str, Any]]:
        """The series and the shift of each of the first columns, and the program as `milp` takes it."""
        shifts = {s: offered.get(s) or range(shift, shift + 1) for s, shift in enumerate(incumbent.shifts.tolist())}
        offered = {series: shifts[series] for series in self._series.tolist()}
        demand, km = self._narrowed(offered, incumbent)
        network = network_of(demand, 1, sparse=True)
        first_timing = {s: network.timings_from[k] for k, (s, own) in enumerate(offered.items()) if len(own) > 1}
        program = program_of(network, cliques_of(self._excluded, shifts, first_timing), 0)
        _, bundle, place = ragged(np.diff(network.timings_from))
        shift = np.array([own[0] for own in offered.values()])[bundle] + place
        # The last column counts the units that are paid for.
        costs, whole = np.zeros((2, len(program.laps) + 1))
        settings, moves = self._settings, slice(len(shift), len(shift) + len(network.move_node))
        costs[: len(shift)] = self._trips[bundle] * (
            settings.shift_cost * abs(shift) + settings.moved_train_cost * (shift != 0)
        )
        costs[moves], costs[-1] = settings.empty_km_cost * km[network.move_transition], self._unit_price
        whole[: len(shift)] = whole[-1] = 1
        upper = np.where(np.arange(len(program.totals)) < program.equations, program.totals, np.inf)
        rows = LinearConstraint(hstack((program.matrix, csr_array((len(upper), 1)))), program.totals, upper)
        units = LinearConstraint(csr_array([[*program.laps, -1]]), -np.inf, 0)
        bounds = Bounds(np.append(np.zeros(len(program.laps)), incumbent.free_units), np.inf)
        arguments = {"c": costs, "constraints": (rows, units), "integrality": whole, "bounds": bounds}
        return self._series[bundle], shift, arguments

    def _narrowed(self, offered: Mapping[int, range], incumbent: Incumbent) -> tuple[Demand, Floats]:
        legs, transitions, terminals = self.demand[:3]
        first, count = np.array([(own[0], len(own)) for own in offered.values()]).T
        later = (first - self._earliest)[legs.bundle]
        legs = legs._replace(earliest_min=legs.earliest_min + later, leeway_min=count[legs.bundle] - 1)
        used = [self._terminals[start] * terminals + self._terminals[goal] for start, goal in incumbent.empty_runs]
        kept = self._is_near | np.isin(transitions.start * terminals + transitions.goal, used)
        transitions = Transitions(*(column[kept] for column in transitions))
        return self.demand._replace(legs=legs, transitions=transitions), self._km[kept]


def _transition_km(demand: Demand, problem: Problem, group: TrainGroup) -> Floats:
    """The terminals of through links come after the stations, and have no empty runs."""
    start, goal = demand.transitions[:2]
    km, places = np.zeros(len(start)), np.array([problem.place_numbers[name] for name in group.terminals])
    km[start != goal] = problem.connection_times.empty_km[places[start[start != goal]], places[goal[start != goal]]]
    return km


def _rank(terminal: Ints, km: Floats) -> Ints:
    """For each transition, how many of its terminal's are shorter."""
    order, rank = np.lexsort((km, terminal)), np.zeros(len(km), np.int64)
    rank[order] = np.arange(len(km)) - np.searchsorted(terminal[order], terminal[order])
    return rank
