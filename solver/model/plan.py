"""What the solver returns: a plan with its figures, or the reason why there is none."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True, slots=True)
class TimedTrain:
    """A train with its times at every station, passed ones too. At its two ends, arrival and departure are equal.

    `stops` marks the scheduled stops. Scheme trains have a `direction` and a `number`, published ones a `shift_min`.
    `days` are the days of the period on which the train runs, and `units` is how many of our units run it coupled.
    """

    name: str
    route: str
    train_class: str
    stations: tuple[str, ...]
    stops: tuple[bool, ...]
    arrival_min: tuple[int, ...]
    departure_min: tuple[int, ...]
    direction: str | None = None
    number: int | None = None
    shift_min: int | None = None
    days: tuple[int, ...] = (1,)
    units: int = 1

    @property
    def travel_min(self) -> int:
        return self.arrival_min[-1] - self.departure_min[0]


@dataclass(frozen=True, slots=True)
class EmptyRun:
    """A unit's run without passengers, with its times at every station on its path.

    `leg` is 2 for the run that follows a depot visit or a stay at `stabled_at`, and otherwise 1.
    """

    leg: int
    stations: tuple[str, ...]
    arrival_min: tuple[int, ...]
    departure_min: tuple[int, ...]


@dataclass(frozen=True, slots=True)
class Connection:
    """From a trip's arrival to the departure of the next trip of the same unit.

    A trip is a train on one `day` of the period, and its coupled units are numbered by `position`. The start of the
    depot visit and the times of the empty runs count from the midnight of the first trip's day. A unit without a
    visit may go by way of one other station, `stabled_at`, to stand there.
    """

    train: str
    next_train: str
    minutes: int
    maintenance_at: str | None = None
    day: int = 1
    position: int = 1
    next_day: int = 1
    next_position: int = 1
    maintenance_start_min: int | None = None
    empty_runs: tuple[EmptyRun, ...] = ()
    stabled_at: str | None = None


@dataclass(frozen=True, slots=True)
class Figures:
    units: int
    travel_min: int
    connection_min: int
    unevenness: float
    overtakings: int
    maintenance_visits: int
    empty_km: float
    shift_min: int
    missing_buffer_min: int
    cost: float
    moved_trains: int = 0


@dataclass(frozen=True, slots=True)
class FleetUnits:
    """How many units of one fleet a plan needs, and a proven lower bound on that."""

    fleet: str
    units: int
    units_bound: int


@dataclass(frozen=True, slots=True)
class Progress:
    """The best plan so far, if there is one. `seconds` is None when the budget is in iterations."""

    seconds: float | None
    iterations: int
    units: int | None
    cost: float | None


@dataclass(frozen=True)
class Plan:
    """`convergence` holds each improvement. `note` is what a planner should know of how the plan came about."""

    trains: tuple[TimedTrain, ...]
    connections: tuple[Connection, ...]
    figures: Figures
    units_bound: int
    convergence: tuple[Progress, ...] = ()
    note: str | None = None
    fleets: tuple[FleetUnits, ...] = ()
    period_days: int = 1


class NoPlanError(Exception):
    """There is provably no plan (`infeasible`), none was found in time, or the method cannot take the case."""

    def __init__(
        self, status: Literal["infeasible", "timed_out", "unsupported"], message: str, units_bound: int = 0
    ) -> None:
        super().__init__(status, message, units_bound)
        self.status = status
        self.message = message
        self.units_bound = units_bound

    def __str__(self) -> str:
        return self.message
