"""What a time-distance diagram is made of."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

DAY = 1440

Span = tuple[int, int]  # the first and last minute shown


class Closure(NamedTuple):
    """The daily hours in which a section is closed: both ways, or if `is_down` is set, only that way."""

    upper: str
    lower: str
    first_min: int
    last_min: int
    is_down: bool | None


@dataclass(frozen=True)
class Corridor:
    """`km` holds its stations' codes from top to bottom; `names` those of the whole network."""

    km: Mapping[str, float]
    names: Mapping[str, str]
    single_track: tuple[tuple[str, str], ...] = ()
    closures: tuple[Closure, ...] = ()

    @property
    def places(self) -> dict[str, int]:
        return {station: k for k, station in enumerate(self.km)}

    @property
    def length_km(self) -> float:
        return max(self.km.values())

    def towards(self, is_down: bool) -> str:
        return self.names[list(self.km)[-1 if is_down else 0]]


class Call(NamedTuple):
    """A train at a station that it stops at or passes. It has no arrival at its first, and no departure at its last."""

    seq: int
    station: str
    arrival_min: int | None
    departure_min: int | None
    is_stop: bool

    @property
    def minutes(self) -> list[int]:
        """Two where the train stands, else one."""
        minutes = [minute for minute in (self.arrival_min, self.departure_min) if minute is not None]
        return minutes[:1] if self.arrival_min == self.departure_min else minutes


@dataclass(frozen=True)
class TrainPath:
    """The path of a trip or an empty run along a corridor, in one direction.

    The fields before `is_down` are those of the whole trip. An empty run has no route and no class.
    """

    train: str
    route: str
    train_class: str
    shift_min: int
    day: int
    units: tuple[int, ...]
    from_station: str
    to_station: str
    departure_min: int
    arrival_min: int
    is_down: bool
    calls: tuple[Call, ...]
    is_empty: bool = False

    @property
    def start_min(self) -> int:
        return self.calls[0].minutes[0]

    @property
    def end_min(self) -> int:
        return self.calls[-1].minutes[-1]

    def is_within(self, start_min: int, end_min: int) -> bool:
        return self.start_min < end_min and self.end_min > start_min

    def moved(self, minutes: int) -> "TrainPath":
        def later(minute: int | None) -> int | None:
            return None if minute is None else minute + minutes

        calls = (c._replace(arrival_min=later(c.arrival_min), departure_min=later(c.departure_min)) for c in self.calls)
        ends = self.departure_min + minutes, self.arrival_min + minutes
        return replace(self, departure_min=ends[0], arrival_min=ends[1], calls=tuple(calls))
