"""The stage that holds the fleet and anneals all else."""

from functools import partial

import numpy as np

from railweave.solver.parameters import SearchParameters
from railweave.solver.search.annealing import Perturbation
from railweave.solver.search.state import Search
from railweave.solver.search.threads import CHUNK_STEPS, SearchThread, SearchThreads
from railweave.solver.timetable.layout import NONE

# Temperatures, in the scale of the weights. Where only connections change, the smallest change in cost is a depot
# visit, so the annealing starts hotter.
HOT, HOT_CIRCULATION, COOL, FREEZING = 3.0, 15.0, 0.3, 0.005
# Two trains miss a buffer on every section that they share, so a scheme's plans lie further apart if buffers have a
# price. Its temperatures are then at least these multiples of that price. Published trains do better without.
HOT_PER_BUFFER, COOL_PER_BUFFER = 30.0, 1.5
# A perturbation is given up after so many steps, and in a tiny case after so many for each trip.
PATIENCE, PATIENCE_PER_TRIP = 80, 4
# The threads compare their plans this often. A tiny case lowers its temperature after so many steps for each trip.
COMPARISONS = 8
CHUNK_STEPS_PER_TRIP = 10
# How the other trips make way after a perturbation. Prices rise and fade quickly, as they matter for that one alone.
MAKING_WAY = SearchParameters(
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
# The perturbed trip itself pays little for a broken rule. It mostly moves alone, and so may change places.
SOFT = MAKING_WAY._replace(clash_floor=1.0, short_floor=0.4, block_share=0.3)
ROUGH = SOFT._replace(short_floor=0.1, connection_temperature=100.0, block_share=0.0)
# The noise on each one's choices, as a multiple of the temperature.
MAKING_WAY_NOISE, SOFT_NOISE, ROUGH_NOISE = 0.3, 2, 10


def polish(threads: SearchThreads, parameters: SearchParameters, until: float) -> None:
    """Cool down in parts. After each, all threads take up the cheapest of their plans."""
    ends = threads.comparisons(until, COMPARISONS)
    hot, cool = _retiming_temperatures(threads.first.plan.search) if parameters.retime else (HOT_CIRCULATION, COOL)
    temperatures = [*np.geomspace(hot, cool, len(ends) + 1)[:-1], FREEZING]
    for part, end in enumerate(ends):
        threads.stage(partial(_cool, parameters=parameters, first=temperatures[part], last=temperatures[part + 1]), end)
        threads.follow(min((thread.accepted for thread in threads), key=lambda accepted: accepted.cost[0]))


def quench(threads: SearchThreads, parameters: SearchParameters, until: float) -> None:
    """Take hardly any step but one that gains, where the time is too short to heat the plan."""
    threads.stage(partial(_cool, parameters=parameters, first=COOL, last=FREEZING), until)


def _retiming_temperatures(search: Search) -> tuple[float, float]:
    trips = search.timetable.trips
    buffer = search.weights.buffer * np.count_nonzero(trips["published"] == NONE) / max(len(trips), 1)
    return max(HOT, float(HOT_PER_BUFFER * buffer)), max(COOL, float(COOL_PER_BUFFER * buffer))


def _cool(thread: SearchThread, parameters: SearchParameters, first: float, last: float) -> None:
    thread.plan.go_to(thread.accepted)
    thread.plan.forget_prices()
    begins, patience = thread.share_spent, float(min(PATIENCE, PATIENCE_PER_TRIP * thread.trips))
    length = max(thread.stage_ends - begins, np.finfo(float).eps)
    making_way, soft, rough = (
        own._replace(retime=parameters.retime, reconnect=parameters.reconnect) for own in (MAKING_WAY, SOFT, ROUGH)
    )
    while True:
        now = float(first * (last / first) ** min(1, (thread.share_spent - begins) / length))
        making_way = making_way._replace(path_temperature=MAKING_WAY_NOISE * now, connection_temperature=now)
        soft = soft._replace(path_temperature=SOFT_NOISE * now, connection_temperature=SOFT_NOISE * now)
        perturbation = Perturbation(soft, rough._replace(path_temperature=ROUGH_NOISE * now), now, patience)
        thread.work(min(CHUNK_STEPS, CHUNK_STEPS_PER_TRIP * thread.trips), making_way, perturbation)
